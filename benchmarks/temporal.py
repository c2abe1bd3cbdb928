"""Print what the temporal test gains and costs on simulated moving cloud: ``python -m benchmarks.temporal``."""

import argparse
from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.accuracy import SEED, by_light, show
from satpy_cloudtype.retrieval.classes import FILL, Mask
from satpy_cloudtype.retrieval.jma.offsets_file import load_offsets
from satpy_cloudtype.retrieval.mask.mask import detect_cloud
from satpy_cloudtype.retrieval.mask.temporal import add_arrived_cloud
from satpy_cloudtype.simulation.mosaic import INTERIOR
from satpy_cloudtype.simulation.motion import slot_before_case
from satpy_cloudtype.simulation.simulator import Case, illumination_of, simulate
from tools.real_weather import weathers

REGIONS = 120
MINUTES = 10.0, 2.5


def temporal_outcomes(cases: Iterable[Case], intervals: Iterable[float] = MINUTES) -> pd.DataFrame:
    """Return each pixel's truth, and whether it is called cloud alone and after each interval. Half have NWP."""
    thresholds, rng, parts = load_offsets(None).mask_thresholds, np.random.default_rng(SEED), []
    for number, case in enumerate(cases):
        state, _ = case.gather(nwp=number % 2 == 0)
        found, surface = detect_cloud(state, thresholds), state.surface
        columns = {
            "truth": case.truth.cloudy,
            "light": illumination_of(state.geometry.cos_sun),
            "ground": np.select([surface.coast, surface.land_fraction > 0], ["coast", "land"], "water"),
            "alone": found.mask != Mask.CLEAR,
        }
        for minutes in intervals:
            own = found._replace(mask=found.mask.copy())
            add_arrived_cloud(own, state, slot_before_case(case, minutes, rng))
            columns[f"{minutes:g} min"] = own.mask != Mask.CLEAR
        parts.append(pd.DataFrame({name: image[INTERIOR] for name, image in columns.items()}))
    return pd.concat(parts, ignore_index=True)


def shares_called_cloud(rows: pd.DataFrame) -> dict[str, float]:
    """Return the shares of cloud, of cloud too thin to count, and of clear sky that are called cloud."""
    truths = {"cloud": 1, "thin": FILL, "clear": 0}
    calls = rows.columns[rows.columns.get_loc("alone") :]
    return {
        f"{name}, {call}": rows.loc[rows["truth"] == code, call].mean()
        for name, code in truths.items()
        for call in calls
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=REGIONS)
    table = temporal_outcomes(simulate(SEED, parser.parse_args().regions, weathers(held_out=True)))
    groups = {"all": table, **by_light(table), **dict(tuple(table.groupby("ground")))}
    per_cent = {name: {key: 100 * x for key, x in shares_called_cloud(rows).items()} for name, rows in groups.items()}
    show("Per cent called cloud", per_cent)
