"""A model: the classifiers of one product, with the cases and examples that they were trained on."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.geometry import COS_NIGHT
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.likelihood.classifier import Classifier, likelihood
from satpy_cloudtype.retrieval.likelihood.features import FEATURES, measure
from satpy_cloudtype.retrieval.likelihood.strata import HIDDEN, STRATA, shares
from satpy_cloudtype.retrieval.pixels.lines import Strip
from satpy_cloudtype.retrieval.pixels.state import State

CLOUD, FOG = PRODUCTS = "cloud_likelihood", "fog_likelihood"
LOW_CLOUD_COLDEST_K = 20.0  # below clear sky: a top at 2 km, in cold air over a warm sea
STEPS, UNKNOWN = 127, -128  # a stored feature is this many steps to the unit, or this for NaN


class Cases(NamedTuple):
    """Simulated pixels, in the mix in which the simulator makes them."""

    features: np.ndarray  # int8 [feature, case]
    stratum: np.ndarray  # uint8
    positive: np.ndarray  # bool: cloudy, or fog or low cloud
    clear_cut: np.ndarray  # bool: only these shape the decision function
    held_out: np.ndarray  # bool: these only measure skill


class Example(NamedTuple):
    """A user's box or point, and its pixels from north to south."""

    scene: str
    place: str
    name: str  # examples of one name are reported together
    positive: bool
    features: np.ndarray  # int8 [feature, pixel]
    shares: np.ndarray  # int8 [stratum, pixel]


class Model(NamedTuple):
    """All that a classifier file holds."""

    product: str
    features: tuple[str, ...]
    classifiers: tuple[Classifier, ...]  # within a stratum, the one with most bands first
    cases: Cases
    examples: tuple[Example, ...] = ()

    @property
    def strata(self) -> tuple[str, ...]:
        """Those that it has classifiers for."""
        return tuple(dict.fromkeys(STRATA[classifier.stratum] for classifier in self.classifiers))

    @property
    def channels(self) -> tuple[str, ...]:
        """Those that its features need beside 11.2 µm."""
        return tuple(sorted({channel for name in self.features for channel in FEATURES[name].channels}))


def packed(values: np.ndarray) -> np.ndarray:
    """Store values from -1 to 1, or NaN, in a byte each."""
    return np.where(np.isfinite(values), np.rint(values * STEPS), UNKNOWN).astype(np.int8)


def unpacked(steps: np.ndarray) -> np.ndarray:
    """Undo ``packed``."""
    return np.ascontiguousarray(np.where(steps == UNKNOWN, np.nan, steps / STEPS), np.float32)


def product_shares(product: str, state: State, strata: Collection[str] = STRATA) -> np.ndarray:
    """Return the [stratum, pixel] shares for a model with these ``strata``. They are zero where it has no answer.

    The first release's models have no stratum for hidden ground, and those for fog have only the night's.
    """
    weights = shares(state, with_hidden=STRATA[HIDDEN] in strata)
    if product != FOG:
        return weights
    in_its_hours = (state.geometry.cos_sun < COS_NIGHT) | any(not name.startswith("night") for name in strata)
    return weights * (can_show_fog(state) & in_its_hours).ravel()


def can_show_fog(state: State) -> np.ndarray:
    """No cloud is in the way that is too cold to be low: colder than a black cloud at 600 hPa."""
    with np.errstate(invalid="ignore"):
        return state.observed.t112 > np.minimum(
            state.clear.t600, state.clear.temperature[Ir.T112] - LOW_CLOUD_COLDEST_K
        )


def apply_model(model: Model, strip: Strip) -> np.ndarray:
    """Return the float32 [line, column] likelihood, NaN where there is none."""
    weights, shape = product_shares(model.product, strip.state, model.strata), strip.state.observed.t112.shape
    if not (weights > 0).any():
        return np.full(shape, np.nan, np.float32)
    return likelihood(model.classifiers, measure(strip, model.features), weights).reshape(shape)
