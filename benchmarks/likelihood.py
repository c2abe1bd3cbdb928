"""Print every figure of docs/likelihood.md, and draw its picture.

Usage: python -m benchmarks.likelihood [--regions N] [--only simulated|real] [--picture FILE]
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import dask
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.accuracy import LIGHTS, SEED, show
from benchmarks.real_scenes import SCENES, analysis_of_scene, regions
from satpy_cloudtype.channels import INFRARED, SOLAR
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG, PRODUCTS, Model, apply_model
from satpy_cloudtype.retrieval.likelihood.model_file import load_model
from satpy_cloudtype.retrieval.likelihood.strata import HIDDEN, Terrain, shares
from satpy_cloudtype.retrieval.products.catalogue import make_products
from satpy_cloudtype.simulation.clouds import Kind
from satpy_cloudtype.simulation.mosaic import INTERIOR
from satpy_cloudtype.simulation.simulator import Case, illumination_of, simulate
from satpy_cloudtype.training.classifiers.cases import true_classes
from tools.real_weather import weathers
from tools.reference import DATA

REGIONS = 240
RULE_DEFICIT_K, COLD_CLOUD_K = 2.0, 235.0
SUN_ZENITHS_DEG = 60, 75, 80, 83, 86, 88, 90, 92, 95
TERMINATOR_EVERY = 10  # regions
BINS, FEWEST_IN_BIN = 10, 1000
INPUTS = {  # the channels, and whether there is NWP
    "all bands, NWP": (None, True),
    "all bands, climatology": (None, False),
    "without B12 and B16, NWP": ((*SOLAR, "t39", "t73", "t86", "t104", "t112", "t124"), True),
    "B05 to B16, climatology": (("r16", *INFRARED), False),
    "B07, B14, B15, climatology": (("t39", "t112", "t124"), False),
    "B14, B15, climatology": (("t112", "t124"), False),
}
FULL = next(iter(INPUTS))
EVERY_PIXEL = 3


def outcomes(case: Case, models: Mapping[str, Model], given: str) -> pd.DataFrame:
    """Return both likelihoods and their truths for a region's pixels."""
    channels, nwp = INPUTS[given]
    kept = {name: image for name, image in case.channels.items() if name in (channels or case.channels)}
    strip = case._replace(channels=kept).scene(nwp=nwp).whole_strip()
    state = strip.state
    terrains = shares(state, with_hidden=False)[:HIDDEN].reshape(len(LIGHTS), len(Terrain), -1).sum(axis=0)
    columns = {
        "light": illumination_of(state.geometry.cos_sun),
        "terrain": terrains.argmax(axis=0).astype(np.uint8),
        "kind": case.kind,
    }
    for product, model in models.items():
        columns |= {product: apply_model(model, strip), f"true {product}": true_classes(case, product)[0]}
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


def simulated(count: int, picture: Path | None) -> None:
    """Print the figures on held-out simulated regions."""
    models, parts = {product: load_model(product) for product in PRODUCTS}, defaultdict(list)
    by_sun = defaultdict(list)
    for number, case in enumerate(simulate(SEED, count, weathers(held_out=True))):
        for zenith in SUN_ZENITHS_DEG if number % TERMINATOR_EVERY == 0 else ():
            by_sun[f"{zenith}°"].append(outcomes(case.under_sun(zenith), {FOG: models[FOG]}, FULL))
        for given in INPUTS:
            parts[given].append(outcomes(case, models, given))
    tables = {given: pd.concat(own, ignore_index=True) for given, own in parts.items()}
    full = tables[FULL]
    print(f"{count} simulated regions, {len(full):,} pixels, {full[f'true {CLOUD}'].mean():.0%} of them cloudy")
    for product in PRODUCTS:
        rows = {given: own for given, own in tables.items() if own[product].notna().any()}
        rows |= {f"{FULL}: {name}": full[full["light"] == light] for light, name in enumerate(LIGHTS)}
        rows |= {f"{FULL}: {terrain.name.lower()}": full[full["terrain"] == terrain] for terrain in Terrain}
        show(product, {name: figures(own, product) for name, own in rows.items()})
    low = full[full[f"true {FOG}"]]
    kinds = {kind.name.lower(): own for kind in Kind if len(own := low.loc[low["kind"] == kind, FOG])}
    found = {name: {"above 0.5": (own > 0.5).mean(), "missing": own.isna().mean()} for name, own in kinds.items()}
    show(f"{FOG} of true fog and low cloud, by kind", found)
    show(f"{FOG} by sun zenith angle", {name: figures(pd.concat(own), FOG) for name, own in by_sun.items()})
    if picture:
        draw(tables, picture)
    for model in models.values():
        speed(model)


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
    strips = [case.scene().whole_strip() for case in simulate(SEED, 30)]
    start = time.process_time()
    pixels = sum(apply_model(model, strip).size for strip in strips * 10)
    print(f"\n{model.product}: {1e6 * (time.process_time() - start) / pixels:.2f} µs a pixel")


@cache
def real_images(name: str) -> dict[str, np.ndarray]:
    """Return both likelihoods of a real scene, made with the climatology, and T(3.9) and T(11.2)."""
    scene = analysis_of_scene(name)
    images = {name: product.data for name, product in make_products(scene, PRODUCTS).items()}
    return dask.compute(images | {channel: scene.channels[channel] for channel in ("t39", "t112")})[0]


def real_scores() -> dict[str, dict[str, float]]:
    """Return the share of each model-labelled region that is above 0.5, beside the usual rule for fog at night."""
    rows = {}
    for name, label, pixels, what in regions():
        own = {key: image[pixels] for key, image in real_images(name).items()}
        rule = (own["t112"] - own["t39"] > RULE_DEFICIT_K).mean() if name.endswith("night") else np.nan
        rows[f"{SCENES[name][2]}, {label}: {what}"] = {
            "cloud": (own[CLOUD] > 0.5).mean(),
            "fog": (own[FOG] > 0.5).mean(),
            "fog is NaN": np.isnan(own[FOG]).mean(),
            "fog by the rule": rule,
        }
    return rows


def least_of_cold_cloud(name: str) -> float:
    """Return the lowest ``cloud_likelihood`` of a real scene's pixels that are colder than 235 K."""
    images = real_images(name)
    return float(np.nanmin(images[CLOUD][images["t112"] < COLD_CLOUD_K], initial=1))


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
        show("Real scenes against model labels: the share above 0.5", real_scores())
        show("Pixels colder than 235 K", {name: {"lowest cloud": least_of_cold_cloud(name)} for name in SCENES})


if __name__ == "__main__":
    main()
