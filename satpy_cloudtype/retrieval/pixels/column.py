"""The air over one pixel: its levels, its tropopause, and where a cloud top can be.

A ``column`` here is any record with the fields ``altitude`` and ``air_temperature``, by level.
"""

import math
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA
from satpy_cloudtype.ancillary.grid import Cell
from satpy_cloudtype.jit import inline
from satpy_cloudtype.jit.lanes import LANES, each, if_above, load, load_from, store_from, total
from satpy_cloudtype.retrieval.pixels.records import Record

GAS_CONSTANT_OVER_GRAVITY_M_PER_K = 29.27
LEVELS = LEVELS_HPA.size
LOWEST_TOP_M = 100.0  # above the ground
TROPOPAUSE_LAPSE_K_PER_M, TROPOPAUSE_TOLERANCE_K = 0.002, 8.0
HIGHEST_OVERSHOOT_M = 2000.0  # above the tropopause
OVERSHOOT_LAPSE_K_PER_M = 0.007
INVERSION_FROM_K = 1.5  # a top this much colder than the model's air is flagged
_LOG_PASCALS = np.log(100.0 * LEVELS_HPA.astype(float))
_TROPOPAUSE_FIRST, _TROPOPAUSE_END = np.searchsorted(LEVELS_HPA, [85.0, 401.0]).tolist()
Weights = tuple[np.float32, np.float32, np.float32, np.float32]  # of the four nodes


class Level(NamedTuple):
    """A place between a level and the next one down."""

    above: int
    share: float  # of the lower level


@inline
def level_at(column: Record, altitude: float) -> Level:
    """Locate an altitude in m."""
    higher, rounded, rest = each(0.0), np.float32(altitude), 0
    for part in range(LEVELS // LANES):  # counting is quicker than a search, which would branch
        higher += if_above(load(column.altitude, part), rounded, 1.0, 0.0)
    for level in range(LEVELS // LANES * LANES, LEVELS - 1):
        rest += column.altitude[level] > rounded
    k = max(int(total(higher)) + rest - 1, 0)
    return Level(k, (column.altitude[k] - altitude) / (column.altitude[k] - column.altitude[k + 1]))


@inline
def profile_at(profile: np.ndarray, level: Level) -> float:
    """Interpolate a field by level."""
    k = np.uintp(level.above)
    return profile[k] + level.share * (profile[k + np.uintp(1)] - profile[k])


@inline
def pascals_at(level: Level) -> float:
    """The pressure at a level."""
    return math.exp(profile_at(_LOG_PASCALS, level))


@inline
def corner_weights(cell: Cell) -> Weights:
    """The weights of the south-western, south-eastern, north-western and north-eastern node."""
    north_east = cell.north * cell.east
    north_west, south_east = cell.north - north_east, cell.east - north_east
    return np.float32(1) - cell.north - south_east, south_east, north_west, north_east


@inline
def interpolate(field: np.ndarray, cell: Cell, out: np.ndarray) -> None:
    """Interpolate a [row, column, level] field to a place."""
    south, north = (cell.row * field.shape[1] + cell.column) * LEVELS, field.shape[1] * LEVELS
    south_west, south_east, north_west, north_east = corner_weights(cell)
    for first in range(0, LEVELS, LANES):
        k = min(first, LEVELS - LANES)
        at = south + k
        value = south_west * load_from(field, at) + south_east * load_from(field, at + LEVELS)
        store_from(
            out,
            k,
            value + (north_west * load_from(field, at + north) + north_east * load_from(field, at + north + LEVELS)),
        )


@inline
def smooth_tropopause(column: Record) -> float:
    """The altitude above which the air cools by less than 2 K/km, shared among the levels that nearly qualify.

    Under the subtropical jet the tropopause jumps by 6 km from one node to the next. Cirrus must not jump with it.
    """
    least = math.inf
    for k in range(_TROPOPAUSE_FIRST, _TROPOPAUSE_END):
        least = min(least, column.air_temperature[k] + TROPOPAUSE_LAPSE_K_PER_M * column.altitude[k])
    total = altitude = 0.0
    for k in range(_TROPOPAUSE_FIRST, _TROPOPAUSE_END):
        excess = column.air_temperature[k] + TROPOPAUSE_LAPSE_K_PER_M * column.altitude[k] - least
        weight = max(1.0 - excess * (1.0 / TROPOPAUSE_TOLERANCE_K), 0.0) ** 2
        total, altitude = total + weight, altitude + weight * column.altitude[k]
    return altitude / total
