"""The illuminations and surfaces that have classifiers of their own, and how a pixel is shared between them.

Users' classifier files rest on these shares, so they must never change.
"""

import math
from enum import IntEnum

import numpy as np

from satpy_cloudtype.ancillary.geometry import Illumination
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.pixels.state import State

# Sun zenith angles between which one classifier hands over to the next. Reflectances end at 87°.
DAY_TO_TWILIGHT_DEG = 80.0, 86.5
TWILIGHT_TO_NIGHT_DEG = 89.0, 93.0
FROZEN_LIKELIHOOD = 0.0, 0.4  # of snow or ice: the classifier for frozen ground takes over between these
# Cloud begins to hide the ground, and hides it, between each pair.
HIDING_COLD_K = 0.0, 12.0  # below the coldest that ground could be
HIDING_R16 = 0.26, 0.36  # snow is darker
HIDING_EXCESS_064, HIDING_EXCESS_16 = (0.2, 0.35), (0.15, 0.3)  # above clear sky; the second where the first is lacking
COLDEST_GROUND_K, COLDEST_GROUND_ERRORS = 15.0, 2.0  # below clear sky


class Terrain(IntEnum):
    """Frozen is wherever snow or sea ice may lie."""

    WATER = 0
    LAND = 1
    FROZEN = 2


STRATA = (*(f"{light.name}/{terrain.name}".lower() for light in Illumination for terrain in Terrain), "hidden")
HIDDEN = STRATA.index("hidden")  # cloud hides the ground, so its classifiers know nothing of the ground


def _ramp(values: np.ndarray, start: float, end: float) -> np.ndarray:
    return np.clip((values.ravel() - start) / (end - start), 0, 1)


def _hidden_share(state: State, day: np.ndarray) -> np.ndarray:
    """The pixel is colder than any ground and than a black cloud at 600 hPa, or is as bright as only droplets are."""
    observed, clear, bare = state.observed, state.clear, state.reflectance
    coldest = clear.temperature[Ir.T112] - COLDEST_GROUND_K - COLDEST_GROUND_ERRORS * clear.uncertainty
    cold = _ramp(np.minimum(clear.t600, coldest) - observed.t112, *HIDING_COLD_K)
    red, infrared = (
        _ramp(observed.r064 - bare.r064, *HIDING_EXCESS_064),
        _ramp(observed.r16 - bare.r16, *HIDING_EXCESS_16),
    )
    bright = day * _ramp(observed.r16, *HIDING_R16) * np.where(np.isnan(red), infrared, red)
    return np.fmax(cold, bright) * np.isfinite(observed.t124).ravel()  # without a needed band there is no answer


def shares(state: State, *, with_hidden: bool = True) -> np.ndarray:
    """Return float32 [stratum, pixel] weights that sum to one, and change gradually with the sun and the ground."""
    with np.errstate(all="ignore"):
        dusk, night = (
            _ramp(state.geometry.cos_sun, *(math.cos(math.radians(angle)) for angle in angles))
            for angles in (DAY_TO_TWILIGHT_DEG, TWILIGHT_TO_NIGHT_DEG)
        )
        frozen, land = _ramp(state.clear.snow, *FROZEN_LIKELIHOOD), state.surface.land_fraction.ravel()
        lights = np.stack([1 - dusk, dusk - night, night])
        terrains = np.stack([(1 - frozen) * (1 - land), (1 - frozen) * land, frozen])
        hidden = _hidden_share(state, lights[0]) if with_hidden else np.zeros_like(land)
        return np.vstack([(lights[:, None] * (terrains * (1 - hidden))).reshape(HIDDEN, -1), hidden])
