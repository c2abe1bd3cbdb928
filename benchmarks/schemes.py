"""Draw docs/images/schemes.png and print the COMS against ISCCP table for the typhoon scene.

Usage: python -m benchmarks.schemes [--cost]

With --cost, print instead the CPU time that each scheme adds to the products that it rests on.
"""

import argparse
import logging
import time
from pathlib import Path

import dask
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from dask.callbacks import Callback
from matplotlib.patches import Patch
from PIL import Image
from satpy import Scene
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_cloudtype.pictures.palettes import label_of
from satpy_cloudtype.retrieval.classes import FILL
from satpy_cloudtype.retrieval.schemes.classes import Coms, Consistency, Isccp
from tools.reference import DATA, ROOT

SCENES = {"jp02-20230815": "Typhoon, 15 August 2023", "jp02-20150125": "Winter, 25 January 2015 (no visible band)"}
RESTS_ON = {
    "cloud_type_isccp": "cloud_optical_depth",
    "cloud_type_coms": "cloud_top_air_pressure",
    "cloud_type_hcai": "cloud_top_air_pressure",
    "cloud_type_split_window": "cloud_mask",
}
CONSISTENCY = "cloud_type_coms_consistency"
# The order of table 4 of KMA's paper.
COLUMNS = {"Cu": 7, "Sc": 8, "St": 9, "Ac": 4, "As": 5, "Ns": 6, "Ci": 1, "Cs": 2, "Cb": 3}
PANEL_STRIDE = 2
LARGEST_PICTURE_BYTES = 500_000
REPEATS = 2  # the first run also loads the kernels


def load(folder: Path, names: list[str]) -> dict[str, xr.DataArray]:
    scene = Scene(filenames=[str(path) for path in folder.iterdir()], reader="ahi_hsd")
    scene.load(names)
    lazy = {name: scene[name] for name in names if name in scene}
    return dict(zip(lazy, dask.compute(*lazy.values()), strict=True))


def imagery(data: dict[str, xr.DataArray]) -> np.ndarray:
    """Reflectance in red and green, coldness in blue: low cloud is yellow, cirrus blue and deep cloud white."""
    sunlight = data["B02"].coarsen(y=2, x=2).mean().values / 80 if "B02" in data else data["B05"].values / 40
    coldness = (300 - data["B14"].values) / 85
    rgb = np.stack([sunlight, 0.75 * sunlight + 0.25 * coldness, coldness], axis=-1).clip(0, 1) ** 0.8
    return np.where(np.isnan(rgb).any(axis=-1, keepdims=True), 1.0, np.round(rgb * 15) / 15)


def draw(scenes: dict[str, dict[str, xr.DataArray]], path: Path) -> None:
    figure, axes = plt.subplots(len(RESTS_ON) + 1, 3, figsize=(13, 19), width_ratios=[1, 1, 0.8])
    figure.subplots_adjust(0.01, 0.005, 1, 0.98, wspace=0.02, hspace=0.03)
    exact = [(255, 255, 255), (0, 0, 0), (90, 90, 90), (170, 170, 170)]
    for column, (title, data) in enumerate(scenes.items()):
        scanned = data["cloud_type_coms"].values != FILL
        window = tuple(slice(index.min(), index.max(), PANEL_STRIDE) for index in np.nonzero(scanned))
        axes[0, column].imshow(imagery(data)[window], interpolation="nearest")
        axes[0, column].set_title(title)
        for row, name in enumerate(RESTS_ON, start=1):
            palette = get_enhanced_image(data[name]).coloring
            axes[row, column].imshow(palette.paint(data[name].values[window]), interpolation="nearest")
            keys = [Patch(fc=palette.table[code] / 255, ec="black", label=label) for code, label in palette.swatches]
            axes[row, 2].legend(handles=keys, title=name, loc="center left", frameon=False, alignment="left")
            exact += [tuple(palette.table[code, :3].tolist()) for code, _ in palette.swatches]
    axes[0, 2].text(0.05, 0.5, "Imagery\nyellow: low cloud\nblue: cirrus\nwhite: deep cloud", va="center")
    for panel in axes.flat:
        panel.axis("off")
    figure.canvas.draw()
    save_small(Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB"), sorted(set(exact)), path)


def save_small(picture: Image.Image, exact: list[tuple[int, ...]], path: Path) -> None:
    """Save with a colour table that holds the ``exact`` colours, and the best 64 others for the imagery."""
    top = picture.crop((0, 0, picture.width, picture.height // (len(RESTS_ON) + 1)))
    table = Image.new("P", (1, 1))
    table.putpalette([*np.ravel(exact).tolist(), *top.quantize(64).getpalette()])
    path.parent.mkdir(exist_ok=True)
    picture.quantize(palette=table, dither=Image.Dither.NONE).save(path, optimize=True)
    if path.stat().st_size > LARGEST_PICTURE_BYTES:
        raise SystemExit(f"{path} is larger than {LARGEST_PICTURE_BYTES:,} bytes")


def print_table(data: dict[str, xr.DataArray]) -> None:
    """Per cent of the scanned pixels, as in table 4. "None" is clear or unclassified, the paper's "No proc."."""
    coms, isccp, flag = (data[name].values for name in ("cloud_type_coms", "cloud_type_isccp", CONSISTENCY))
    scanned = coms != FILL
    columns = [(isccp == Isccp.CLEAR) | (isccp == FILL), *(isccp == code for code in COLUMNS.values()), scanned]
    rows = {label_of(code.name.lower()): coms == code for code in Coms} | {"total": scanned}
    print("| COMS \\ ISCCP | " + " | ".join(["None", *COLUMNS, "Total"]) + " |\n| --- |" + " ---: |" * len(columns))
    for label, row in rows.items():
        shares = [100 * (row & column).sum() / scanned.sum() for column in columns]
        print(f"| {label} | " + " | ".join(f"{share:.1f}" if share >= 0.05 else "-" for share in shares) + " |")
    same, other = ((flag == code).sum() for code in (Consistency.CONSISTENT, Consistency.INCONSISTENT))
    print(f"\n{scanned.sum():,} pixels; consistent where the flag is available: {100 * same / (same + other):.0f} %")


def print_costs(folder: Path) -> None:
    """Time the tasks that only the scheme needs, in one run with the rest: a busy machine then slows both alike."""
    scene = Scene(filenames=[str(path) for path in folder.iterdir()], reader="ahi_hsd")
    scene.load([*RESTS_ON, *set(RESTS_ON.values())])
    for name, base in RESTS_ON.items():
        runs = [task_seconds(scene[name], scene[base]) for _ in range(REPEATS)]
        own, shared = runs[-1]
        print(f"{name}: {own:.2f} s on top of {shared:.2f} s for {base}, {100 * own / shared:.0f} %")


def task_seconds(scheme: xr.DataArray, base: xr.DataArray) -> tuple[float, float]:
    shared, seconds = set(base.data.dask), [0.0, 0.0]

    def start(key: object, *_: object) -> None:
        seconds[key in shared] -= time.process_time()

    def stop(key: object, *_: object) -> None:
        seconds[key in shared] += time.process_time()

    with Callback(pretask=start, posttask=stop):
        dask.compute(scheme.data, base.data, scheduler="synchronous", optimize_graph=False)
    return seconds[0], seconds[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cost", action="store_true")
    logging.getLogger("satpy").setLevel(logging.CRITICAL)
    if parser.parse_args().cost:
        print_costs(DATA / "ahi" / next(iter(SCENES)))
        return
    names = [*RESTS_ON, CONSISTENCY, "B02", "B05", "B14"]
    scenes = {title: load(DATA / "ahi" / name, names) for name, title in SCENES.items()}
    print_table(next(iter(scenes.values())))
    draw(scenes, ROOT / "docs" / "images" / "schemes.png")


if __name__ == "__main__":
    main()
