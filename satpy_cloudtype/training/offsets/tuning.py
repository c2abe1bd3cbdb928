"""The appendix of Mouri et al. (2016): which pixels and which true classes judge each offset."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from satpy_cloudtype.ancillary.geometry import DAY_BELOW_SUN_ZENITH_DEG, NIGHT_ABOVE_SUN_ZENITH_DEG
from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.retrieval.jma.cloud_type import LOWEST_UPPER_LEVEL, Opacity
from satpy_cloudtype.retrieval.jma.offsets import Offset, Offsets
from satpy_cloudtype.retrieval.jma.phase import ICE_BELOW_K, WATER_ABOVE_K
from satpy_cloudtype.retrieval.mask.tests import Ground
from satpy_cloudtype.scoring.collocation_columns import COLUMNS, SCORES, cloudy_of
from satpy_cloudtype.training.offsets.skill_search import BIN_CENTRES_K, FEWEST, Curve, fit_table, fit_thresholds

PHASE_CAUTION = 1.5  # a wrong phase counts this much more than one left to the next test
ROUNDS = 2


class Tuned(NamedTuple):
    """The result. What has no curve had too few collocations, and kept its starting values."""

    offsets: Offsets
    tables: dict[Offset, Curve]  # for all surfaces together
    mask: dict[Ground, Curve]


def tune(table: pd.DataFrame, start: Offsets) -> Tuned:
    """Derive the five tables and the mask's thresholds from a table with the columns of ``collocation_columns``."""
    table = table.reindex(columns=[name for name in COLUMNS if name != "time"])
    cloudy = cloudy_of(table)
    tables = np.array([[np.interp(BIN_CENTRES_K, start.t112, row) for row in rows] for rows in start.tables])
    usable = (cloudy == 1) & table[["t112", "t124", "surface", "level", "sun_zenith"]].notna().all(axis=1)
    curves = _tune_tables(table[usable], tables)

    thresholds, mask = start.mask_thresholds.copy(), {}
    for ground in Ground:
        rows = (table["ground"] == ground) & cloudy.notna() & table[list(SCORES)].notna().any(axis=1)
        truth = cloudy[rows].to_numpy() == 1
        if min(truth.sum(), (~truth).sum()) >= FEWEST:
            mask[ground] = fit_thresholds(table.loc[rows, list(SCORES)].to_numpy(), truth, thresholds[:, ground])
            thresholds[:, ground] = mask[ground].chosen
    return Tuned(Offsets(BIN_CENTRES_K, tables.astype(np.float32), thresholds), curves, mask)


def _tune_tables(table: pd.DataFrame, tables: np.ndarray) -> dict[Offset, Curve]:
    """Tune ``tables`` in place, each on the pixels that the published trees bring to its test."""
    x = {name: table[name].to_numpy(float) for name in table}
    t112, category, curves = x["t112"], x["surface"].astype(int), {}

    def anomaly(channel: str) -> np.ndarray:
        return x[channel] - t112 - (x[f"clear_{channel}"] - x["clear_t112"])

    def offset(which: Offset) -> np.ndarray:
        return np.choose(category, [np.interp(t112, BIN_CENTRES_K, row) for row in tables[which]])

    def fit(which: Offset, value: np.ndarray, event: np.ndarray, rows: np.ndarray, caution: float = 1.0) -> None:
        rows = rows & ~np.isnan(value)
        if found := fit_table(value[rows], event[rows], t112[rows], category[rows], tables[which], caution):
            tables[which], curves[which] = found

    split, low = -anomaly("t124"), x["level"] > LOWEST_UPPER_LEVEL
    low_at_night = low & (x["sun_zenith"] > NIGHT_ABOVE_SUN_ZENITH_DEG)
    dim = low & (x["sun_zenith"] < DAY_BELOW_SUN_ZENITH_DEG) & (x["r064"] <= x["max_cirrus_r064"])
    opaque, labelled = x["opacity"] == Opacity.OPAQUE, ~np.isnan(x["opacity"])
    # The opaque test is a conjunction, so each half is tuned in turn with the other's veto. At first there is none.
    veto = dim
    for _ in range(ROUNDS):
        fit(Offset.OPAQUE_112, np.where(veto, np.inf, split), opaque, labelled)
        value = np.where(split >= offset(Offset.OPAQUE_112), np.inf, 0.0) + anomaly("t39")
        fit(Offset.OPAQUE_39, value, opaque, labelled & low_at_night)
        veto = dim | (low_at_night & (anomaly("t39") >= offset(Offset.OPAQUE_39)))
    called_opaque = (split < offset(Offset.OPAQUE_112)) & ~veto

    # Fractional cloud becomes water and semi-transparent cloud ice, so the true phase judges the test between them.
    ice, water, has_phase = x["phase"] == Phase.ICE, x["phase"] == Phase.WATER, x["phase"] > Phase.CLEAR
    fit(Offset.FRACTIONAL_86, anomaly("t86"), water, (ice | water) & low & ~called_opaque)
    # With two true classes both offsets would coincide, and no pixel would reach the reflectance test.
    undecided = has_phase & called_opaque & (t112 >= ICE_BELOW_K) & (t112 <= WATER_ABOVE_K)
    difference = x["t86"] - t112 - x["black_cloud_difference"]
    fit(Offset.ICE_86, difference, ~ice, undecided, 1 / PHASE_CAUTION)
    fit(Offset.WATER_86, difference, water, undecided, PHASE_CAUTION)
    return curves
