"""Print the simulated figures of docs/accuracy.md.

Usage: python -m benchmarks.accuracy [--regions N] [--offsets FILE]
"""

import argparse
from collections.abc import Mapping

import numpy as np
import pandas as pd

from satpy_cloudtype.ancillary.geometry import COS_DAY, Illumination
from satpy_cloudtype.retrieval.classes import ExtendedMask, Phase
from satpy_cloudtype.retrieval.jma.cloud_type import LEVELS, LOWEST_UPPER_LEVEL, Opacity
from satpy_cloudtype.retrieval.jma.offsets import Offsets
from satpy_cloudtype.retrieval.jma.offsets_file import load_offsets
from satpy_cloudtype.retrieval.products import stages
from satpy_cloudtype.scoring import accuracy
from satpy_cloudtype.scoring.accuracy import figures, found_cloud, kept_across, outcomes
from satpy_cloudtype.simulation.clouds import Kind
from satpy_cloudtype.simulation.simulator import Case, simulate
from tools.real_weather import weathers

SEED = 2  # the offsets are tuned on seed 0, and on the other half of the atmospheres
REGIONS = 450
FEWEST_PIXELS = 2000  # for a cell of the breakdown by surface
THICK_PLUME = 0.5  # optical depth at 0.55 µm
TERMINATOR_EVERY = 5  # regions
SUN_ZENITHS_DEG = {"day": 75.0, "twilight": 86.0, "night": 100.0}
LOW_KINDS = Kind.CUMULUS, Kind.STRATOCUMULUS, Kind.FOG
LIGHTS = [light.name.lower() for light in Illumination]
TYPHOON = "jp02-20230815"


def show(title: str, rows: Mapping[str, Mapping[str, float]]) -> None:
    """Print a table in Markdown."""
    names = list(next(iter(rows.values())))
    print(f"\n{title}\n\n| | {' | '.join(names)} |\n|{' --- |' * (len(names) + 1)}")
    for label, row in rows.items():
        print(f"| {label} | {' | '.join('-' if np.isnan(row[name]) else f'{row[name]:.3f}' for name in names)} |")


def by_light(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split outcomes into day, twilight and night."""
    return {name: rows[rows["light"] == light] for light, name in enumerate(LIGHTS)}


def other_readings(rows: pd.DataFrame) -> dict[str, float]:
    """The figures under other readings of what counts."""
    cloud = found_cloud(rows)
    filled = cloud["true_opacity"] != Opacity.FRACTIONAL
    return {
        "ice capture, mask's misses counted": accuracy.phase_capture(rows, Phase.ICE),
        "water capture, mask's misses counted": accuracy.phase_capture(rows, Phase.WATER),
        "opaque Heidke, part-filled pixels included": accuracy.opaque_skill(cloud),
        "opaque Heidke, single layers only": accuracy.opaque_skill(cloud[filled & (cloud["layers"] == 1)]),
    }


def mask_by_surface(rows: pd.DataFrame) -> dict[str, float]:
    """Clear and cloudy capture under each light."""
    scores = {
        light: figures(part if len(part) >= FEWEST_PIXELS else part[:0]) for light, part in by_light(rows).items()
    }
    return {f"{name}, {light}": scores[light][f"{name} capture"] for light in LIGHTS for name in ("clear", "cloudy")}


def by_kind(rows: pd.DataFrame) -> dict[str, float]:
    """How much of a cloud is found under each light, and how much of that gets its classes."""
    cloud = found_cloud(rows)
    return {
        **{f"found, {light}": figures(part)["cloudy capture"] for light, part in by_light(rows).items()},
        "right phase": (cloud["phase"] == cloud["true_phase"]).mean(),
        "rightly opaque or not": ((cloud["opacity"] == 0) == (cloud["true_opacity"] == 0)).mean(),
    }


def low_cloud_at_night(rows: pd.DataFrame) -> dict[str, float]:
    """How much cumulus, stratocumulus and fog the mask finds at night."""
    low = rows[(rows["light"] == Illumination.NIGHT) & rows["kind"].isin(LOW_KINDS)]
    return {"low cloud found": figures(low)["cloudy capture"]}


def tree_limits(rows: pd.DataFrame) -> dict[str, float]:
    """The errors that follow from the published trees' form, as shares of each class that the mask finds."""
    cloud = found_cloud(rows)
    upper = (cloud["type"] - 1) % LEVELS < LOWEST_UPPER_LEVEL
    single, thin = cloud["layers"] == 1, cloud["opacity"] == Opacity.SEMI_TRANSPARENT
    water, ice = (single & (cloud["true_phase"] == phase) for phase in (Phase.WATER, Phase.ICE))
    opaque = cloud["opacity"] == Opacity.OPAQUE
    overlaid = (cloud["layers"] == 2) & (cloud["true_opacity"] == Opacity.SEMI_TRANSPARENT)
    return {
        "water called ice: semi-transparent at levels 1-4": (thin & upper & (cloud["phase"] == Phase.ICE))[
            water
        ].mean(),
        "water called ice: semi-transparent at levels 5-7": (thin & ~upper & (cloud["phase"] == Phase.ICE))[
            water
        ].mean(),
        "water called ice: opaque": (opaque & (cloud["phase"] == Phase.ICE))[water].mean(),
        "ice called water: not opaque": (~opaque & (cloud["phase"] == Phase.WATER))[ice].mean(),
        "ice called water: opaque": (opaque & (cloud["phase"] == Phase.WATER))[ice].mean(),
        "phase unknown": (cloud["phase"] == Phase.UNKNOWN_OR_MIXED).mean(),
        "thin cloud over a lower layer called opaque": opaque[overlaid].mean(),
    }


def plume_outcomes(case: Case, offsets: Offsets) -> pd.DataFrame:
    """Return what becomes of each cloudless pixel under a thick plume."""
    scene, ground = case.scene(), case.world.ground
    scene.model.offsets = offsets
    classes, dusty = scene.images(stages.EXTENDED_MASK.fields())["classes"], ground.dust_depth > 0
    fields = {
        "plume": np.where(dusty, "dust", "smoke"),
        "surface": np.where(case.surface.land_fraction > 0.5, "land", "water"),
        "light": np.where(case.world.geometry.cos_sun > COS_DAY, "day", "twilight and night"),
        "left clear": ~np.isin(classes, [ExtendedMask.MIXED, ExtendedMask.CLOUDY]),
        "named": classes == np.where(dusty, ExtendedMask.DUST_OR_ASH, ExtendedMask.SMOKE),
    }
    chosen = case.scored & (case.truth.cloudy == 0) & (ground.dust_depth + ground.smoke_depth > THICK_PLUME)
    return pd.DataFrame({name: values[chosen] for name, values in fields.items()})


def simulated(regions: int, offsets_file: str | None) -> None:
    """Print the figures on held-out simulated regions."""
    offsets = load_offsets(offsets_file)
    with_nwp, without, without_39, plumes = [], [], [], []
    suns: dict[str, list[pd.DataFrame]] = {name: [] for name in SUN_ZENITHS_DEG}
    for number, case in enumerate(simulate(SEED, regions, weathers(held_out=True))):
        if case.has_plume:
            plumes.append(plume_outcomes(case, offsets))
            continue
        with_nwp.append(outcomes(case, offsets))
        without.append(outcomes(case, offsets, nwp=False))
        if (with_nwp[-1]["light"] == Illumination.NIGHT).any():
            others = {name: image for name, image in case.channels.items() if name != "t39"}
            without_39.append(outcomes(case._replace(channels=others), offsets))
        if number % TERMINATOR_EVERY == 0:
            for name, zenith in SUN_ZENITHS_DEG.items():
                suns[name].append(outcomes(case.under_sun(zenith), offsets))
    rows, bare = pd.concat(with_nwp, ignore_index=True), pd.concat(without, ignore_index=True)
    day, twilight, night = (pd.concat(parts, ignore_index=True) for parts in suns.values())
    print(f"{len(with_nwp)} regions without plumes: {len(rows):,} pixels, {rows['true_cloudy'].mean():.0%} cloudy")

    show("With NWP", {light: figures(part) for light, part in by_light(rows).items()})
    show("With the climatology", {light: figures(part) for light, part in by_light(bare).items()})
    show("With NWP, under other readings", {light: other_readings(part) for light, part in by_light(rows).items()})
    pairs = {
        "day and twilight": (day, twilight),
        "twilight and night": (twilight, night),
        "day and night": (day, night),
    }
    show("The same cloud keeps its class", {name: kept_across(pair) for name, pair in pairs.items()})
    surfaces = {name: rows[rows["surface"] == code] for code, name in enumerate(accuracy.SURFACES)}
    show("The mask's capture by surface", {name: mask_by_surface(part) for name, part in surfaces.items()})
    kinds = {kind.name.lower().replace("_", " "): rows[rows["kind"] == kind] for kind in list(Kind)[1:]}
    show("By kind of cloud", {name: by_kind(part) for name, part in kinds.items()})
    nights = {"all bands": rows, "without 3.9 µm": pd.concat(without_39, ignore_index=True)}
    show("At night", {name: low_cloud_at_night(part) for name, part in nights.items()})
    limits = pd.DataFrame({light: tree_limits(part) for light, part in by_light(rows).items()})
    show("Where the published trees are the limit", limits.T.to_dict())
    groups = pd.concat(plumes).groupby(["plume", "surface", "light"]).mean()
    show("Plumes", {", ".join(key): row.to_dict() for key, row in groups.iterrows()})


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=REGIONS)
    parser.add_argument("--offsets", help="another file than the shipped one")
    args = parser.parse_args()
    simulated(args.regions, args.offsets)


if __name__ == "__main__":
    main()
