"""The mask's test of temporal uniformity: cloud that arrives cools a pixel faster than the ground can cool.

Only cooling counts. A pixel that has warmed held cloud before, which says nothing of the present.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from satpy_cloudtype.ancillary.geometry import Scan, geometry_at
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.classes import FILL, TEMPORAL_TEST_MISSING, ExtendedMask, Mask, Quality
from satpy_cloudtype.retrieval.mask.mask import MaskResult
from satpy_cloudtype.retrieval.pixels.plausible import plausible_temperature
from satpy_cloudtype.retrieval.pixels.state import State

# The cooling in K that is cloud, over water and land. Vapour drifts by, and on land gusts stir the air.
LEAST_COOLING_K = 0.7, 1.5
SUNLIT_LAND_K = 2.5  # more with the sun overhead, when gusts and the edges of shadows move the skin most
NOISE_MARGIN = 3.0  # standard deviations of the imager's noise
# K for each unit of cos(sun zenith). Land is allowed the slow warming of a forest, and the quick cooling of a desert.
SLOWEST_WARMING_K, QUICKEST_COOLING_K = 10.0, 45.0
NIGHT_COOLING_K_PER_H = 4.0  # of a desert just after sunset
# Navigation moves an image between slots. These shares of the way to the coldest neighbour are allowed for that.
JITTER_AT_COAST, JITTER_INLAND = 1.0, 0.5
SHADED_BELOW = 0.9  # of clear sky's R(0.64)


class Interval(NamedTuple):
    """What lies between two slots."""

    earlier: Scan
    hours: float


class Before(NamedTuple):
    """What some pixels showed in the slot before."""

    t112: np.ndarray  # K; NaN where the test cannot be made
    coldest: np.ndarray  # K, among the neighbours
    interval: Interval


def with_coldest_nearby(t112: np.ndarray, reach: int = 1) -> np.ndarray:
    """Return [2, line, column]: T(11.2), and its lowest value within ``reach`` pixels.

    A reach above one is for a coarser grid, whose pixel may stand for any of these. Both images are then the lowest.
    """
    t112 = plausible_temperature(t112)
    coldest = minimum_filter(np.nan_to_num(t112, nan=np.inf), 2 * reach + 1, mode="nearest")
    return np.stack([np.minimum(t112, coldest) if reach > 1 else t112, coldest])


def ground_change(cos_sun: np.ndarray, earlier_cos_sun: np.ndarray, hours: float) -> np.ndarray:
    """Return the lowest change in K that clear land makes by itself."""
    rise = np.maximum(cos_sun, 0) - np.maximum(earlier_cos_sun, 0)
    return np.where(rise > 0, SLOWEST_WARMING_K * rise, QUICKEST_COOLING_K * rise - NIGHT_COOLING_K_PER_H * hours)


def cooling_strength(state: State, before: Before) -> np.ndarray:
    """Return the cooling that the ground does not explain, over the least that is cloud. Above 1 is cloud."""
    observed, geometry, surface, clear = state.observed, state.geometry, state.surface, state.clear
    earlier_sun = geometry_at(geometry.latitude, geometry.longitude, before.interval.earlier).cos_sun
    change = ground_change(geometry.cos_sun, earlier_sun, before.interval.hours)
    solid = (surface.land_fraction > 0) | surface.coast | (clear.snow > 0)
    warms = (surface.land_fraction == 1) & ~surface.coast & (clear.snow == 0)
    change = np.where(change > 0, warms, solid) * change
    jitter = np.where(surface.coast, JITTER_AT_COAST, JITTER_INLAND * solid) * (before.t112 - before.coldest)
    # Cloud can be warmer than frosty ground, which cools the pixel as it leaves.
    start = np.minimum(before.t112 - jitter, clear.temperature[Ir.T112] + clear.uncertainty)
    least = np.where(solid, LEAST_COOLING_K[1] + SUNLIT_LAND_K * np.maximum(geometry.cos_sun, 0), LEAST_COOLING_K[0])
    strength = (start + change - observed.t112) / np.hypot(least, NOISE_MARGIN * state.noise[Ir.T112])
    shaded = solid & (observed.r064 < SHADED_BELOW * state.reflectance.r064)
    return np.where(shaded, 0, strength)


def add_arrived_cloud(found: MaskResult, state: State, before: Before) -> np.ndarray:
    """Make clear pixels of ``found`` mixed where cloud has arrived, and return the uint16 flags to add.

    Dust cools a pixel too as it arrives, and stays clear.
    """
    with np.errstate(all="ignore"):  # the state is undefined off the Earth
        strength = cooling_strength(state, before)
    arrived = (found.mask == Mask.CLEAR) & (found.seen != ExtendedMask.DUST_OR_ASH) & (strength > 1)
    found.mask[arrived], found.strength[arrived] = Mask.MIXED, strength[arrived]
    untested = (found.mask != FILL) & np.isnan(before.t112)
    return (arrived * Quality.LOW_CONFIDENCE.value + untested * TEMPORAL_TEST_MISSING).astype(np.uint16)
