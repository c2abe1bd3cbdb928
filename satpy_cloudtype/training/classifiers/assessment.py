"""What a user's examples do to a model: skill before and after, separability, and the features' weights."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from satpy_cloudtype.retrieval.likelihood.classifier import Machine, assignments, likelihood
from satpy_cloudtype.retrieval.likelihood.model import Cases, Example, Model, unpacked
from satpy_cloudtype.retrieval.likelihood.strata import STRATA
from satpy_cloudtype.training.classifiers.fitting import retrain

LOOK_ALIKES = 100
# A group is separable if this share of its held-out pixels comes right, at no more than this cost to its look-alikes.
LEAST_CAPTURE, MOST_LOSS = 0.8, 0.25


class Change(NamedTuple):
    """A share of pixels on the right side of 0.5; NaN where nothing could be measured."""

    before: float
    after: float


class Group(NamedTuple):
    """The examples of one name and label."""

    name: str
    positive: bool
    new: bool  # else they were in the model already
    pixels: int
    capture: Change  # of held-out pixels, if new
    look_alikes: Change  # of the nearest held-out simulated cases that plainly have the other label

    @property
    def separable(self) -> bool | None:
        """None if there were too few pixels to hold any out."""
        if np.isnan(self.capture.after):
            return None
        return self.capture.after >= LEAST_CAPTURE and not self.look_alikes.before - self.look_alikes.after > MOST_LOSS


class Assessment(NamedTuple):
    """The retrained model, and the report on it."""

    model: Model
    groups: list[Group]
    strata: dict[str, Change]  # mean of both classes' capture on held-out simulated cases, where it was retrained
    weights: dict[str, Change]  # each feature's weight at the new examples


def add_examples(before: Model, new: Sequence[Example]) -> Assessment:
    """Retrain with more examples. One for the same place in the same scene replaces the earlier one."""
    places = {(example.scene, example.place) for example in new}
    kept = [example for example in before.examples if (example.scene, example.place) not in places]
    after = retrain(before, [*kept, *new])
    held_out = _cross_validated(before, kept, new)
    groups = _groups(before, after, new, held_out) + _groups(before, after, kept, None)
    strata = {
        STRATA[old.stratum]: Change(*(stratum_skill(model, old.stratum) for model in (before, after)))
        for old, renewed in zip(before.classifiers, after.classifiers, strict=True)
        if old is not renewed
    }
    weights = (feature_weights(model, *_pixels(new)) for model in (before, after))
    return Assessment(after, groups, strata, dict(zip(before.features, map(Change, *weights), strict=True)))


def stratum_skill(model: Model, stratum: int) -> float:
    """Return the mean of both classes' capture on the held-out simulated cases of a stratum."""
    cases = model.cases
    own = cases.held_out & (cases.stratum == stratum)
    return sum(_case_capture(model, np.flatnonzero(own & (cases.positive == label)), label) for label in (0, 1)) / 2


def feature_weights(model: Model, features: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the root mean square projection, on each feature, of the decision surface's unit normal at some pixels.

    For a flat surface this is the index of Ishida et al. (2018). The squares sum to one.
    """
    squares, total = np.zeros(len(features)), 0.0
    for (stratum, rows, machine), pixels in assignments(model.classifiers, features, shares):
        normal = _gradient(machine, features[rows][:, pixels].T) ** 2
        if normal.any():  # a constant has no surface
            squares[rows] += shares[stratum, pixels] @ (normal / normal.sum(axis=1, keepdims=True))
            total += shares[stratum, pixels].sum()
    return np.sqrt(squares / (total or 1))


def _gradient(machine: Machine, x: np.ndarray) -> np.ndarray:
    gradient = np.tile(machine.weights.astype(float), (len(x), 1))
    for centre, strength in zip(machine.centres, machine.strengths, strict=True):
        away = (x - centre) * machine.stretch
        gradient -= 4 * strength * away * machine.stretch / (1 + (away**2).sum(axis=1, keepdims=True)) ** 3
    return gradient


def _pixels(examples: Sequence[Example]) -> tuple[np.ndarray, np.ndarray]:
    features, shares = np.hstack([x.features for x in examples]), unpacked(np.hstack([x.shares for x in examples]))
    return unpacked(features), shares / shares.sum(axis=0)


def _likelihood(model: Model, examples: Sequence[Example]) -> np.ndarray:
    return likelihood(model.classifiers, *_pixels(examples))


def _cross_validated(model: Model, kept: Sequence[Example], new: Sequence[Example]) -> list[np.ndarray]:
    """Judge each half of the new pixels by a model trained on the other half.

    Neighbours are much alike, so a box is cut into north and south, not shuffled. Points go to the halves in turn.
    """
    seen: dict[tuple[str, bool], int] = defaultdict(int)
    halves = []
    for example in new:
        size, key = example.shares.shape[1], (example.name, example.positive)
        halves.append((2 * np.arange(size) // size + seen[key]) % 2)
        seen[key] += size == 1
    results = [np.full(half.size, np.nan, np.float32) for half in halves]
    for trained in (0, 1):
        parts = [_part(example, half == trained) for example, half in zip(new, halves, strict=True)]
        trial = retrain(model, [*kept, *(part for part in parts if part.shares.size)])
        for example, half, result in zip(new, halves, results, strict=True):
            result[half != trained] = _likelihood(trial, [example])[half != trained]
    return results


def _part(example: Example, chosen: np.ndarray) -> Example:
    return example._replace(features=example.features[:, chosen], shares=example.shares[:, chosen])


def _groups(before: Model, after: Model, examples: Sequence[Example], held_out: list[np.ndarray] | None) -> list[Group]:
    members = defaultdict(list)
    for number, example in enumerate(examples):
        members[example.name, example.positive].append(number)
    groups = []
    for (name, positive), numbers in members.items():
        own = [examples[number] for number in numbers]
        now = np.concatenate([held_out[number] for number in numbers]) if held_out else _likelihood(after, own)
        testable = now.size > 1 or not held_out
        capture = Change(_capture(_likelihood(before, own), positive), _capture(now, positive) if testable else np.nan)
        rivals = _look_alikes(before.cases, *_pixels(own), not positive)
        cost = Change(*(_case_capture(model, rivals, not positive) for model in (before, after)))
        groups.append(Group(name, positive, bool(held_out), now.size, capture, cost))
    return groups


def _look_alikes(cases: Cases, features: np.ndarray, shares: np.ndarray, label: bool) -> np.ndarray:
    """The cases with this label that lie nearest to any of the pixels, in the features that all of these have."""
    strata = np.unique(shares.argmax(axis=0))
    rivals = np.flatnonzero(
        cases.held_out & cases.clear_cut & (cases.positive == label) & np.isin(cases.stratum, strata)
    )
    rows = np.isfinite(features).all(axis=1)
    distance, _ = KDTree(features[rows].T).query(np.nan_to_num(unpacked(cases.features[rows][:, rivals])).T)
    return rivals[np.argsort(distance)[:LOOK_ALIKES]]


def _case_capture(model: Model, chosen: np.ndarray, label: int) -> float:
    shares = (np.arange(len(STRATA))[:, None] == model.cases.stratum[chosen]).astype(np.float32)
    return _capture(likelihood(model.classifiers, unpacked(model.cases.features[:, chosen]), shares), label)


def _capture(values: np.ndarray, label: int) -> float:
    values = values[~np.isnan(values)]
    return float(((values > 0.5) == label).mean()) if values.size else np.nan
