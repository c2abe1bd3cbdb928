"""The three classical heights, chosen by cloud type. Each gives the level that a cloud radiates from."""

import math
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.jit import inline, pixel_loop, subroutine
from satpy_cloudtype.retrieval.classes import CloudType, Method, TopFlag
from satpy_cloudtype.retrieval.jma.cloud_type import is_opaque
from satpy_cloudtype.retrieval.pixels.column import level_at
from satpy_cloudtype.retrieval.pixels.records import Record
from satpy_cloudtype.retrieval.top.bands import T62, T73, T112, T133
from satpy_cloudtype.retrieval.top.black_clouds import Nodes, fill_column
from satpy_cloudtype.retrieval.top.results import report_top

# A channel must be this much colder than clear sky for its ratio to the window to mean anything.
LEAST_WINDOW_SIGNAL_K = 2.0
LEAST_VAPOUR_SIGNAL_K = 2.0
LEAST_CO2_SIGNAL_K = 2.0
LOWEST_SLICE_M = 3000.0  # above the ground; below it, no channel but the window sees the cloud
# Uncertainties, which include that a cloud radiates from below its top.
BLACK_BODY_ERROR_M, BLACK_BODY_ERROR_PER_M = 300.0, 0.06
RATIO_ERROR_M = 1700.0
FALLBACK_ERROR_M = 3000.0


class Guess(NamedTuple):
    """A classical height."""

    altitude: float  # m
    uncertainty: float  # m
    flags: int  # a Method, and perhaps TopFlag.FALLBACK


@subroutine
def black_body_altitude(column: Record) -> float:
    """The highest level where a black cloud would show the observed 11.2 µm radiance; failing that, the nearest."""
    seen, first = column.observed[T112], level_at(column, column.highest).above
    above = warmest = column.black[first, T112]
    altitude = column.highest
    for k in range(first + 1, level_at(column, column.lowest).above + 2):
        if above >= seen:
            break
        below = column.black[k, T112]
        if below > warmest:
            share = min((seen - above) / (below - above), 1.0)
            warmest, altitude = below, column.altitude[k - 1] + share * (column.altitude[k] - column.altitude[k - 1])
        above = below
    return min(max(altitude, column.lowest), column.highest)


@subroutine
def ratio_altitude(column: Record, channel: int, least_signal_k: float, lowest: float) -> float:
    """The level above ``lowest`` where a cloud equally grey in ``channel`` and the window explains both; else NaN.

    (R - R_clear) / (R_11 - R_clear,11) = (R_black - R_clear) / (R_black,11 - R_clear,11)

    At 13.3 µm this is CO2 slicing (Menzel et al. 1982). In a water-vapour channel it is the intercept
    (Schmetz et al. 1993): where the line from clear sky through the pixel meets the curve of black clouds.
    """
    signal, window = column.clear[channel] - column.observed[channel], column.clear[T112] - column.observed[T112]
    if not (signal > least_signal_k * column.per_kelvin[channel]):
        return math.nan
    if not (window > LEAST_WINDOW_SIGNAL_K * column.per_kelvin[T112]):
        return math.nan
    first, above = level_at(column, column.tropopause).above, 0.0
    for k in range(first, level_at(column, lowest).above + 2):
        excess = (column.clear[channel] - column.black[k, channel]) * window
        excess -= (column.clear[T112] - column.black[k, T112]) * signal
        if excess <= 0.0:
            share = 1.0 if k == first else above / (above - excess)
            altitude = column.altitude[k - 1] + share * (column.altitude[k] - column.altitude[k - 1])
            return max(min(altitude, column.tropopause), lowest)
        above = excess
    return math.nan


@inline
def _semi_transparent_top(column: Record, black_body: float) -> Guess:
    lowest = max(black_body, column.lowest + LOWEST_SLICE_M)
    for channel in (T62, T73, T133):
        least = LEAST_CO2_SIGNAL_K if channel == T133 else LEAST_VAPOUR_SIGNAL_K
        altitude = ratio_altitude(column, channel, least, lowest)
        if not math.isnan(altitude):
            return Guess(
                altitude, RATIO_ERROR_M, Method.CO2_SLICING.value if channel == T133 else Method.INTERCEPT.value
            )
    return Guess(black_body, FALLBACK_ERROR_M, Method.BLACK_BODY.value | TopFlag.FALLBACK.value)


@subroutine
def classical_top(column: Record, cloud_type: int, black_body: float) -> Guess:
    """Black body for opaque and fractional cloud. For the rest the intercept, else CO2 slicing, else black body."""
    if is_opaque(cloud_type) or cloud_type == CloudType.FRACTIONAL.value:
        error = BLACK_BODY_ERROR_M + BLACK_BODY_ERROR_PER_M * (black_body - column.lowest)
        return Guess(black_body, error if is_opaque(cloud_type) else 2.0 * error, Method.BLACK_BODY.value)
    return _semi_transparent_top(column, black_body)


@pixel_loop
def classical_tops(pixels: np.ndarray, nodes: Nodes, bands: Record, column: Record, results: np.ndarray) -> None:
    """Fill a RESULT for each PIXEL."""
    for n in range(pixels.size):
        fill_column(column, nodes, bands, pixels[n])
        guess = classical_top(column, pixels[n].type, black_body_altitude(column))
        report_top(results[n], column, pixels[n], guess.altitude, guess.uncertainty, guess.flags)
