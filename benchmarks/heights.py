"""Print every figure of docs/cloud-top.md.

Usage: python -m benchmarks.heights [--regions N] [--only simulated|real]
"""

import argparse
import time
from collections.abc import Callable
from unittest import mock

import dask
import numpy as np
import pandas as pd
import satpy
import xarray as xr

from benchmarks.accuracy import TYPHOON, show
from satpy_cloudtype.ancillary.geometry import COS_DAY
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.classes import Phase, TopFlag
from satpy_cloudtype.retrieval.jma.cloud_type import Opacity
from satpy_cloudtype.retrieval.products import stages
from satpy_cloudtype.retrieval.products.results import published
from satpy_cloudtype.retrieval.top import retrieve
from satpy_cloudtype.retrieval.top.retrieve import Cloudscape, retrieve_tops
from satpy_cloudtype.retrieval.top.skies import Sky, sky_chances
from satpy_cloudtype.simulation.clouds import Kind
from satpy_cloudtype.simulation.simulator import Case, simulate
from tools.real_weather import weathers
from tools.reference import DATA

SEED = 72  # the priors and errors were chosen on seed 70, and on the other half of the atmospheres
REGIONS = 360
EVERY_LINE = 3  # neighbours add time, and hardly any information
# Lines and columns of the GOES-17 day scene, model-labelled from its imagery.
UNDER_CIRRUS, THIN_CIRRUS = np.s_[450:496, 90:161], np.s_[380:393, 112:151]
BARE_DECKS = {"west": np.s_[440:496, 5:40], "east": np.s_[460:496, 260:300], "far east": np.s_[440:491, 395:431]}
METHODS = ("classical", "two_layer", "oca")
LIGHTS = (("day", True), ("no sun", False))
# By label: the method, whether it has NWP, and whether it may use two layers.
RUNS = {
    "two_layer": ("two_layer", True, True),
    "two_layer, climatology": ("two_layer", False, True),
    "two_layer held to one layer": ("two_layer", True, False),
    "classical": ("classical", True, True),
    "oca": ("oca", True, True),
    "oca, climatology": ("oca", False, True),
}
# The channels that Optimal Cloud Analysis can do without, and is also run without.
WITHOUT = {f"oca without {', '.join(names)}": names for names in (["t39"], ["t104"], ["r086"], ["r047"])}
WITHOUT["oca without all four"] = [name for names in WITHOUT.values() for name in names]


def opaque_alone(rows: pd.DataFrame) -> pd.Series:
    """Single layers that fill the pixel, with an optical depth of 3 or more."""
    return (rows.true_opacity == Opacity.OPAQUE) & (rows.true_layers == 1)


def cirrus(rows: pd.DataFrame) -> pd.Series:
    """Cirrus of optical depth 0.5 to 3, alone or over lower cloud."""
    return rows.kind.isin([Kind.CIRRUS, Kind.TWO_LAYER]) & rows.upper_depth.between(0.5, 3.0)


CLOUDS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "Opaque, one layer": opaque_alone,
    "Opaque, with those under cirrus thinner than 0.3": lambda rows: rows.true_opacity == Opacity.OPAQUE,
    "Cirrus of optical depth 0.5 to 3, all": cirrus,
    "Cirrus alone": lambda rows: cirrus(rows) & (rows.true_layers == 1),
    "Cirrus over lower cloud": lambda rows: cirrus(rows) & (rows.true_layers == 2),
    "Thin or part-filled liquid": lambda rows: (rows.true_phase == Phase.WATER) & (rows.true_opacity != Opacity.OPAQUE),
    "All cloud": lambda rows: rows.true_cloudy == 1,
}


def held_to_one_layer(scene: Cloudscape, method: str) -> dict[str, np.ndarray]:
    """Retrieve, with no chance for ice over liquid."""
    allowed = np.arange(len(Sky)) != Sky.ICE_OVER_LIQUID
    with mock.patch.object(retrieve, "sky_chances", lambda ice_share: sky_chances(ice_share) * allowed):
        return retrieve_tops(scene, method)


def outcomes(case: Case) -> dict[str, pd.DataFrame]:
    """Return, for each of RUNS and WITHOUT, a row for each sampled cloudy pixel. Those that the mask misses are NaN."""
    sampled = case.scored & (case.truth.cloudy == 1) & (np.arange(len(case.scored)) % EVERY_LINE == 0)[:, None]
    known = {f"true_{name}": values for name, values in case.truth._asdict().items()}
    known |= {
        "kind": case.kind,
        "elevation": case.surface.elevation,
        "upper_depth": case.world.upper.cloud.optical_depth,
    }
    known |= {"day": case.world.geometry.cos_sun > COS_DAY, "true_top_pressure": 100 * case.truth.top_pressure}
    scenes = {}
    for nwp in (True, False):
        scene = case.scene(nwp=nwp)
        state, columns, found = scene.whole_strip(tuple(Ir)).state, scene.model.background.columns, published(scene)
        scenes[nwp] = Cloudscape(
            state, columns, case.channels, found.type * sampled, **scene.images(stages.NEARBY_ICE.fields())
        )
    results = {
        label: (retrieve_tops if two_layers else held_to_one_layer)(scenes[nwp], method)
        for label, (method, nwp, two_layers) in RUNS.items()
    }
    for label, names in WITHOUT.items():
        channels = {name: image for name, image in case.channels.items() if name not in names}
        results[label] = retrieve_tops(scenes[True]._replace(channels=channels), "oca")
    return {
        label: pd.DataFrame({name: image[sampled] for name, image in (known | images).items()})
        for label, images in results.items()
    }


def joined(cases: list[dict[str, pd.DataFrame]], label: str) -> pd.DataFrame:
    """The rows of one of RUNS, from all cases."""
    return pd.concat([case[label] for case in cases], ignore_index=True)


def inside(rows: pd.DataFrame, name: str, truth: str) -> float:
    """The share of the given values whose error is within their stated uncertainty."""
    given = rows[rows[name].notna()]
    return ((given[name] - given[truth]).abs() <= given[f"{name}_uncertainty"]).mean()


def top_figures(rows: pd.DataFrame) -> dict[str, float]:
    """Errors of the cloud that the mask found."""
    found = rows[rows.altitude.notna()]
    error = (found.altitude - found.true_top_altitude) / 1000
    return {
        "found": len(found) / len(rows),
        "bias, km": error.mean(),
        "rms, km": np.sqrt((error**2).mean()),
        **{
            f"{name} inside": inside(found, name, f"true_top_{name}")
            for name in ("altitude", "pressure", "temperature")
        },
        "multi-layer": (found.quality & TopFlag.MULTI_LAYER.value > 0).mean(),
        "not converged": (found.quality & TopFlag.NOT_CONVERGED.value > 0).mean(),
    }


def optics_figures(rows: pd.DataFrame) -> dict[str, float]:
    """A value that is missing counts as an infinite error."""
    figures = {}
    for name in ("optical_depth", "radius"):
        error = (rows[name] / rows[f"true_{name}"] - 1).abs().fillna(np.inf)
        figures[f"{name} given"], figures[f"{name} median error"] = rows[name].notna().mean(), error.median()
        figures[f"{name} inside"] = inside(rows, name, f"true_{name}")
    return figures


def lower_layer_figures(rows: pd.DataFrame) -> dict[str, float]:
    """For cirrus of optical depth 0.5 to 3, beside the simple rule that lower cloud is 2 km above the ground."""
    rows = rows[cirrus(rows) & rows.altitude.notna()]
    layered = rows[rows.true_lower_altitude.notna()]
    found = layered[layered.lower_altitude.notna()]
    error = (found.lower_altitude - found.true_lower_altitude) / 1000
    return {
        "found": len(found) / len(layered),
        "false, under cirrus alone": rows[rows.true_layers == 1].lower_altitude.notna().mean(),
        "bias, km": error.mean(),
        "rms, km": np.sqrt((error**2).mean()),
        "rms of the rule, km": np.sqrt(((found.elevation + 2000 - found.true_lower_altitude) ** 2).mean()) / 1000,
        "inside": inside(found, "lower_altitude", "true_lower_altitude"),
    }


def band_figures(rows: pd.DataFrame) -> dict[str, float]:
    """What the optional channels change."""
    thick, night = optics_figures(rows[rows.day & rows.true_optical_depth.between(4, 50)]), rows[~rows.day]
    lower = lower_layer_figures(night)
    return {
        "day: depth, median error": thick["optical_depth median error"],
        "day: radius, median error": thick["radius median error"],
        "no sun: radius given": night.radius.notna().mean(),
        "no sun: lower layer found": lower["found"],
        "no sun: lower layer false": lower["false, under cirrus alone"],
    }


def simulated(regions: int) -> None:
    """Score against simulated truth."""
    cases = [outcomes(case) for case in simulate(SEED, regions, weathers(held_out=True))]
    runs = {label: joined(cases, label) for label in RUNS}
    for title, select in CLOUDS.items():
        chosen = {label: rows[select(rows)] for label, rows in runs.items()}
        show(f"{title}: {len(chosen['oca'])} pixels", {label: top_figures(rows) for label, rows in chosen.items()})
    fits = {f"{label}, {light}": runs[label][runs[label].day == day] for label in METHODS[1:] for light, day in LIGHTS}
    show("Lower layer", {label: lower_layer_figures(rows) for label, rows in fits.items()})
    show("Optional channels", {label: band_figures(joined(cases, label)) for label in ("oca", *WITHOUT)})
    for label in ("oca", "oca, climatology"):
        rows = runs[label]
        day, one = rows[rows.day & rows.true_optical_depth.between(4, 50)], rows.true_layers == 1
        groups = {
            "day, optical depth 4 to 50": day,
            "of those: liquid": day[(day.true_layers == 1) & (day.true_phase == Phase.WATER)],
            "of those: ice": day[(day.true_layers == 1) & (day.true_phase == Phase.ICE)],
            "of those: two layers": day[day.true_layers == 2],
            "day, cirrus alone": rows[rows.day & one & cirrus(rows)],
            "no sun, cirrus alone": rows[~rows.day & one & cirrus(rows)],
            "no sun, optical depth above 10": rows[~rows.day & (rows.true_optical_depth > 10)],
        }
        show(f"Optics, {label}", {title: optics_figures(group) for title, group in groups.items()})


def _computed(scene_files: list[str], name: str) -> tuple[np.ndarray, float]:
    """Return a product and the CPU seconds of its second computation."""
    scene = satpy.Scene(filenames=scene_files, reader="ahi_hsd")
    scene.load([name])
    with dask.config.set(scheduler="synchronous"):
        scene[name].compute()
        started = time.process_time()
        return scene[name].values, time.process_time() - started


def real() -> None:
    """Compare the typhoon scene, made with the climatology, with the model-labelled second opinion."""
    files = [str(path) for path in (DATA / "ahi" / TYPHOON).iterdir()]
    labels = xr.load_dataset(DATA / "second-opinion" / f"{TYPHOON}.nc")["top_altitude"].to_numpy()
    typing_seconds, rows = _computed(files, "cloud_phase")[1], {}
    for method in METHODS:
        with satpy.config.set({"cloudtype.height_method": method}):
            altitude, seconds = _computed(files, "cloud_top_altitude")
        both = np.isfinite(altitude + labels)
        rows[method] = {
            "labels matched": both.sum() / np.isfinite(labels).sum(),
            "bias, km": np.mean(altitude[both] - labels[both]) / 1000,
            "standard deviation, km": np.std(altitude[both] - labels[both]) / 1000,
            "correlation": np.corrcoef(altitude[both], labels[both])[0, 1],
            "CPU µs a cloudy pixel": 1e6 * (seconds - typing_seconds) / np.isfinite(altitude).sum(),
        }
    low, high = np.nanpercentile(labels, [5, 95]) / 1000
    show(f"Typhoon: {np.isfinite(labels).sum()} labels, nine tenths between {low:.1f} and {high:.1f} km", rows)


def real_lower_layer() -> None:
    """Compare stratocumulus under cirrus in the GOES-17 day scene with the bare deck west and east of it."""
    files, rows = [str(path) for path in (DATA / "abi" / "g17-m1-20191027-day").iterdir()], {}
    for method in METHODS[1:]:
        with satpy.config.set({"cloudtype.height_method": method}):
            scene = satpy.Scene(filenames=files, reader="abi_l1b")
            scene.load(["cloud_lower_layer_altitude", "cloud_top_altitude"])
        lower, top = dask.compute(scene["cloud_lower_layer_altitude"].data, scene["cloud_top_altitude"].data)
        rows[method] = {
            "found under cirrus": np.isfinite(lower[UNDER_CIRRUS]).mean(),
            "its median, km": np.nanmedian(lower[UNDER_CIRRUS]) / 1000,
            **{f"bare deck {side}, km": np.nanmedian(top[box]) / 1000 for side, box in BARE_DECKS.items()},
            "found under the thin cirrus": np.isfinite(lower[THIN_CIRRUS]).mean(),
        }
    show("GOES-17, lower layer", rows)


def main() -> None:
    """Run the parts asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=REGIONS)
    parser.add_argument("--only", choices=["simulated", "real"])
    arguments = parser.parse_args()
    if arguments.only != "real":
        simulated(arguments.regions)
    if arguments.only != "simulated":
        if DATA.is_dir():
            real()
            real_lower_layer()
        else:
            print(f"No reference data in {DATA}: the real scenes are left out.")


if __name__ == "__main__":
    main()
