"""Print every figure of docs/likelihood.md, and draw its picture.

Usage: python -m benchmarks.likelihood [--regions N] [--only simulated|real] [--picture FILE]
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import satpy
import xarray as xr
from matplotlib.figure import Figure

from benchmarks.accuracy import LIGHTS, SEED, TYPHOON, show
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG, PRODUCTS, Model, apply_model
from satpy_cloudtype.retrieval.likelihood.model_file import load_model
from satpy_cloudtype.retrieval.likelihood.strata import Terrain, shares
from satpy_cloudtype.simulation.clouds import Kind
from satpy_cloudtype.simulation.mosaic import INTERIOR
from satpy_cloudtype.simulation.simulator import Case, illumination_of, simulate
from satpy_cloudtype.training.classifiers.cases import true_classes
from tools.real_weather import weathers
from tools.reference import DATA

REGIONS = 720
BINS, FEWEST_IN_BIN = 10, 1000
INPUTS = {  # the channels, and whether there is NWP
    "all bands, NWP": (None, True),
    "all bands, climatology": (None, False),
    "B05 to B16, climatology": (("r16", "t39", "t73", "t86", "t104", "t112", "t124"), False),
    "B07, B14, B15, climatology": (("t39", "t112", "t124"), False),
    "B14, B15, climatology": (("t112", "t124"), False),
}
FULL = next(iter(INPUTS))
EVERY_PIXEL = 3


def outcomes(case: Case, models: Mapping[str, Model], given: str) -> pd.DataFrame:
    """Return both likelihoods and their truths for a region's pixels."""
    channels, nwp = INPUTS[given]
    state, _ = case._replace(channels={name: case.channels[name] for name in channels or case.channels}).gather(nwp=nwp)
    columns = {
        "light": illumination_of(state.geometry.cos_sun),
        "terrain": shares(state).reshape(len(LIGHTS), len(Terrain), -1).sum(axis=0).argmax(axis=0).astype(np.uint8),
        "kind": case.kind,
    }
    for product, model in models.items():
        columns |= {product: apply_model(model, state), f"true {product}": true_classes(case, product)[0]}
    pixels = np.flatnonzero(INTERIOR)[::EVERY_PIXEL]
    return pd.DataFrame({name: image.ravel()[pixels] for name, image in columns.items()})


def reliability(rows: pd.DataFrame, product: str) -> pd.DataFrame:
    """Return the mean likelihood and the true frequency in each tenth of the range that has enough pixels."""
    bins = rows.groupby(np.minimum(np.floor(BINS * rows[product]), BINS - 1))
    return bins[[product, f"true {product}"]].mean()[bins.size() >= FEWEST_IN_BIN]


def figures(rows: pd.DataFrame, product: str) -> dict[str, float]:
    """Return the captures at 0.5, the Brier score, and the reliability curve's greatest distance from the diagonal."""
    rows = rows.dropna(subset=product)
    value, true, curve = rows[product], rows[f"true {product}"], reliability(rows, product)
    return {
        "capture of present": (value[true] > 0.5).mean(),
        "capture of absent": (value[~true] <= 0.5).mean(),
        "Brier score": ((value - true) ** 2).mean(),
        "off the diagonal": (curve[product] - curve[f"true {product}"]).abs().max(),
        "share of bins judged": len(curve) / BINS,
    }


def simulated(regions: int, picture: Path | None) -> None:
    """Print the figures on held-out simulated regions."""
    models, parts = {product: load_model(product) for product in PRODUCTS}, defaultdict(list)
    for case in simulate(SEED, regions, weathers(held_out=True)):
        for given in INPUTS:
            parts[given].append(outcomes(case, models, given))
    tables = {given: pd.concat(own, ignore_index=True) for given, own in parts.items()}
    full = tables[FULL]
    print(f"{regions} simulated regions, {len(full):,} pixels, {full[f'true {CLOUD}'].mean():.0%} of them cloudy")
    for product in PRODUCTS:
        rows = {given: own for given, own in tables.items() if own[product].notna().any()}
        if product == CLOUD:
            rows |= {f"{FULL}: {name}": full[full["light"] == light] for light, name in enumerate(LIGHTS)}
        rows |= {f"{FULL}: {terrain.name.lower()}": full[full["terrain"] == terrain] for terrain in Terrain}
        show(product, {name: figures(own, product) for name, own in rows.items()})
    low = full[(full["light"] == LIGHTS.index("night")) & full[f"true {FOG}"]]
    kinds = {kind.name.lower(): own for kind in Kind if len(own := low.loc[low["kind"] == kind, FOG])}
    found = {name: {"above 0.5": (own > 0.5).mean(), "missing": own.isna().mean()} for name, own in kinds.items()}
    show(f"{FOG} of true fog and low cloud at night, by kind", found)
    if picture:
        draw(tables, picture)
    speed(models[CLOUD])


def draw(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Draw the reliability curves."""
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    for axes, product in zip(figure.subplots(1, 2), PRODUCTS, strict=True):
        axes.fill_between([0, 1], [-0.1, 0.9], [0.1, 1.1], color="0.9", label="within 0.1 of the diagonal")
        for given, rows in tables.items():
            if len(curve := reliability(rows, product)):
                axes.plot(*curve.to_numpy().T, marker=".", label=given)
        axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=product, ylabel="true frequency in simulation")
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=90)


def speed(model: Model) -> None:
    """Print the processor time from the state to the likelihood, on single regions."""
    states = [case.gather()[0] for case in simulate(SEED, 30)]
    start = time.process_time()
    pixels = sum(apply_model(model, state).size for state in states * 10)
    print(f"\n{CLOUD}: {1e6 * (time.process_time() - start) / pixels:.2f} µs a pixel")


def typhoon_captures() -> dict[str, float]:
    """Score the real scene, without NWP, against its model-labelled second opinion. Fill is a miss."""
    scene = satpy.Scene(filenames=sorted(map(str, (DATA / "ahi" / TYPHOON).iterdir())), reader="ahi_hsd")
    scene.load([CLOUD])
    value = scene[CLOUD].values
    with xr.open_dataset(DATA / "second-opinion" / f"{TYPHOON}.nc", mask_and_scale=False) as opinion:
        label = opinion["cloudy"].values
    cloudy, clear = (value[label == 1] > 0.5).mean(), (value[label == 0] <= 0.5).mean()
    return {"cloudy": cloudy, "clear": clear, "mean": (cloudy + clear) / 2}


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=REGIONS)
    parser.add_argument("--only", choices=["simulated", "real"])
    parser.add_argument("--picture", type=Path, help="such as docs/images/reliability.png")
    args = parser.parse_args()
    if args.only != "real":
        simulated(args.regions, args.picture)
    if args.only != "simulated" and DATA.is_dir():
        show("The typhoon scene against model labels", {"capture": typhoon_captures()})


if __name__ == "__main__":
    main()
