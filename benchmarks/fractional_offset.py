"""What it costs to tune the fractional offset on opacity, as JMA does: ``python -m benchmarks.fractional_offset``."""

import pandas as pd

from benchmarks.accuracy import SEED, show
from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.retrieval.jma.cloud_type import Opacity
from satpy_cloudtype.retrieval.jma.offsets import Offset
from satpy_cloudtype.retrieval.jma.offsets_file import load_offsets
from satpy_cloudtype.scoring.accuracy import figures, found_cloud, outcomes
from satpy_cloudtype.scoring.collocations import simulated_collocations
from satpy_cloudtype.scoring.scores import Contingency
from satpy_cloudtype.simulation.simulator import simulate
from satpy_cloudtype.training.offsets.tuning import tune
from tools.real_weather import weathers

TUNING_REGIONS, SCORING_REGIONS = 180, 120


def main() -> None:
    """Tune that one table in both ways on the same regions, and score both on others."""
    shipped = load_offsets()
    table = simulated_collocations(simulate(0, TUNING_REGIONS, weathers(held_out=False)))
    # The tuning parts water from ice, so the two classes of opacity go in under those names.
    stand_in = pd.Series(float("nan"), table.index)
    stand_in[(table["cloudy"] == 1) & table["opacity"].isna()] = Phase.WATER  # simulated tables leave fractional empty
    stand_in[table["opacity"] == Opacity.SEMI_TRANSPARENT] = Phase.ICE
    cases, rows = list(simulate(SEED, SCORING_REGIONS, weathers(held_out=True))), {}
    for title, phase in {"on phase": table["phase"], "on opacity": stand_in}.items():
        tables = shipped.tables.copy()
        tables[Offset.FRACTIONAL_86] = tune(table.assign(phase=phase), shipped).offsets.tables[Offset.FRACTIONAL_86]
        found = pd.concat([outcomes(case, shipped._replace(tables=tables)) for case in cases], ignore_index=True)
        called, real = (
            found_cloud(found)[name].to_numpy() != Opacity.FRACTIONAL for name in ("opacity", "true_opacity")
        )
        rows[title] = {name: figures(found)[name] for name in ("ice capture", "water capture")}
        rows[title]["fractional Heidke"] = Contingency.of(called, real, ("fractional", "other")).heidke
    show("The fractional offset, tuned", rows)


if __name__ == "__main__":
    main()
