"""Search for the offsets and thresholds that give the best Heidke skill score."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from satpy_cloudtype.ancillary.surface import Category
from satpy_cloudtype.scoring.scores import heidke

FEWEST = 10  # rows of the rarer class; with fewer, nothing is tuned
LEAST_SKILL = 0.05

BIN_CENTRES_K = np.arange(200.0, 311.0, 5.0, dtype=np.float32)
TRIALS_K = np.arange(-160, 241) * 0.05
TRIAL_SMOOTHING_STEPS = 1.0
# Each surface's bin also counts this much of all surfaces' rows: a number of rows, or a share if that is more.
BORROWED_ROWS, BORROWED_SHARE = 20.0, 0.05
# What a step of 1 K between neighbouring bins costs, in rows wrongly classed: a number, plus a share of the table.
STEP_COST_ROWS, STEP_COST_SHARE = 2.0, 1e-4
TIE_BREAK = 1e-3  # rows for each K away from the starting value
TABLE_ROUNDS = 4

TRIAL_THRESHOLDS = np.arange(20, 101) * 0.1  # standard deviations; real clear sky has fat tails, so none is below 2
AS_GOOD = 0.0005  # skill within this of the best is no worse
MASK_ROUNDS = 4


class Curve(NamedTuple):
    """The skill of the whole test as one bin's offset or one threshold moves, for a picture."""

    trials: np.ndarray
    skill: np.ndarray  # [bin or test, trial]; NaN where there are no rows
    chosen: np.ndarray  # [bin or test]
    rows: int


def _skill(passed: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The Heidke score, from how many (non-events, events) pass along the last axis, and how many there are."""
    return np.nan_to_num(heidke(np.stack([totals - passed, passed], axis=-2)))


def _false_alarm_cost(totals: np.ndarray, skill: float) -> float:
    """The w for which hits - w false alarms peaks where the Heidke score does, if ``skill`` is its peak.

    For fixed totals the score is a ratio of two linear functions of hits and false alarms (Dinkelbach's method).
    """
    others, events = totals
    return (2 * events + skill * (others - events)) / (2 * others - skill * (others - events))


def fit_table(
    value: np.ndarray, event: np.ndarray, t112: np.ndarray, category: np.ndarray, start: np.ndarray, caution: float = 1
) -> tuple[np.ndarray, Curve] | None:
    """Return the [Category, bin] offsets for which ``value <= offset`` predicts ``event`` best, if any has skill.

    The score is that of all rows together. A bin's own score would, where nearly all cloud is of one class,
    give up many of that class to find a few of the other. ``caution`` multiplies the cost of a false alarm.
    """
    totals = np.bincount(event, minlength=2).astype(float)
    if totals.min() < FEWEST:
        return None
    own = _passed(value, event, t112, category)
    pooled = own.sum(axis=0)
    rows = pooled[:, -1].sum(axis=-1)
    borrowed = np.clip(BORROWED_ROWS / np.maximum(rows, 1), BORROWED_SHARE, 1)[:, None, None]
    counts = gaussian_filter1d(own + borrowed * pooled, TRIAL_SMOOTHING_STEPS, axis=2, mode="nearest")
    step_cost = STEP_COST_ROWS + STEP_COST_SHARE * value.size

    def best(counts: np.ndarray, start: np.ndarray, skill: float) -> np.ndarray:
        gain = counts[..., 1] - caution * _false_alarm_cost(totals, skill) * counts[..., 0]
        return _best_path(gain - TIE_BREAK * np.abs(TRIALS_K - start[:, None]), step_cost)

    def at(counts: np.ndarray, trials: np.ndarray) -> np.ndarray:
        return np.take_along_axis(counts, trials[..., None, None], axis=-2)[..., 0, :]

    skill = 0.5
    for _ in range(TABLE_ROUNDS):
        chosen = np.array([best(*surface, skill) for surface in zip(counts, start, strict=True)])
        skill = float(_skill(at(own, chosen).sum(axis=(0, 1)), totals))
    if skill < LEAST_SKILL:
        return None
    common = best(pooled, start.mean(axis=0), skill)
    other_bins = at(pooled, common).sum(axis=0) - at(pooled, common)
    curves = np.where(rows[:, None] > 0, _skill(other_bins[:, None] + pooled, totals), np.nan)
    return TRIALS_K[chosen], Curve(TRIALS_K, curves, TRIALS_K[common], value.size)


def _passed(value: np.ndarray, event: np.ndarray, t112: np.ndarray, category: np.ndarray) -> np.ndarray:
    """Count the rows that pass as [Category, bin, trial, event]. Two bins share a row as they do when interpolated."""
    counts = np.zeros((len(Category), BIN_CENTRES_K.size, TRIALS_K.size + 1, 2))
    position = np.interp(t112, BIN_CENTRES_K, np.arange(BIN_CENTRES_K.size))
    below, first = np.minimum(position.astype(int), BIN_CENTRES_K.size - 2), np.searchsorted(TRIALS_K, value)
    for index, share in ((below, below + 1 - position), (below + 1, position - below)):
        np.add.at(counts, (category, index, first, event.astype(int)), share)
    return np.cumsum(counts, axis=2)[:, :, :-1]


def _best_path(gain: np.ndarray, step_cost: float) -> np.ndarray:
    """Return each bin's trial that maximises the sum of [bin, trial] gains, less the cost of the squared steps.

    Well-filled bins get their own optimum, and thin or empty ones follow their neighbours.
    """
    cost = step_cost * (TRIALS_K[:, None] - TRIALS_K) ** 2
    total, origins = gain[0], []
    for row in gain[1:]:
        options = total - cost
        origins.append(options.argmax(axis=1))
        total = row + options.max(axis=1)
    path = [total.argmax()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])


def fit_thresholds(scores: np.ndarray, cloudy: np.ndarray, start: np.ndarray) -> Curve:
    """Tune each test of [row, MaskTest] scores in turn for the skill of the whole mask.

    Clear and cloudy rows count equally, however cloudy the table is. Each threshold moves no further from its
    start than the gain requires, so a test that the table does not try stays put.
    """
    chosen, skill = start.astype(float), np.full((start.size, TRIAL_THRESHOLDS.size), np.nan)
    fired, size = scores > chosen, TRIAL_THRESHOLDS.size + 1
    for _ in range(MASK_ROUNDS):
        for test in np.flatnonzero(~np.isnan(scores).all(axis=0)):
            others = fired.sum(axis=1) > fired[:, test]
            score = np.where(others, np.inf, np.nan_to_num(scores[:, test], nan=-np.inf))
            counts = np.bincount(2 * np.searchsorted(TRIAL_THRESHOLDS, score) + ~cloudy, minlength=2 * size)
            called_clear = np.cumsum(counts.reshape(size, 2), axis=0)
            skill[test] = _skill(called_clear[:-1] / called_clear[-1], np.ones(2))
            good = TRIAL_THRESHOLDS[skill[test] >= skill[test].max() - AS_GOOD]
            chosen[test] = good[np.abs(good - start[test]).argmin()]
            fired[:, test] = scores[:, test] > chosen[test]
    return Curve(TRIAL_THRESHOLDS, skill, chosen, cloudy.size)
