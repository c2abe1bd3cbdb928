"""The three skies that are tried at a cloudy pixel, and what is expected of each before measuring."""

import math
from enum import IntEnum

import numpy as np

from satpy_cloudtype.jit import inline, subroutine
from satpy_cloudtype.retrieval.jma.cloud_type import is_opaque
from satpy_cloudtype.retrieval.pixels.column import LEVELS, level_at
from satpy_cloudtype.retrieval.pixels.records import Record
from satpy_cloudtype.retrieval.top.bands import T112
from satpy_cloudtype.retrieval.top.infrared_model import (
    ALTITUDE,
    LOG_DEPTH,
    LOG_RADIUS,
    LOWER,
    ONE_LAYER,
    SKIN,
    TOP,
    TWO_LAYERS,
)
from satpy_cloudtype.retrieval.top.layers import ICE, LOG_DEPTH_RANGE, LOG_RADIUS_RANGE, WATER
from satpy_cloudtype.retrieval.top.pixels import broken


class Sky(IntEnum):
    """What a cloudy pixel may hold."""

    LIQUID = 0
    ICE = 1
    ICE_OVER_LIQUID = 2


SKIES = len(Sky)
# Where none, half and all of the cloud nearby is ice: the chance of a liquid top, and of liquid under an ice top.
LIQUID_TOP_CHANCE = np.array([0.97, 0.4, 0.1])
LIQUID_BELOW_CHANCE = np.array([0.6, 0.6, 0.3])
MIDDLE_CLOUD_HANDICAP = 1.5

COLDEST_LIQUID_K = 235.0
WARMEST_ICE_K = 268.0
WARMEST_THICK_ICE_K = 250.0
CIRRUS_FROM_K = 240.0
BETWEEN_LAYERS_K = 248.0
LEAST_LAYER_ROOM_M = 1000.0
# Medians, and standard deviations of the logarithms.
LIQUID_DEPTH, ICE_DEPTH, UPPER_DEPTH = (7.0, 1.1), (3.0, 1.6), (0.9, 1.0)
SEA_DROPLET_UM, LAND_DROPLET_UM, CRYSTAL_UM, RADIUS_SPREAD = 12.0, 9.0, 26.0, 0.35
BROKEN_DEPTH_SHARE = 0.3  # liquid cloud that leaves gaps acts as if this much thinner
# Means and standard deviations, above the ground.
LIQUID_HEIGHT_M, LOWER_HEIGHT_M = (1400.0, 1400.0), (2000.0, 1500.0)
ICE_HEIGHT_SPREAD_M, ICE_HEIGHT_SPREAD_SHARE = 900.0, 0.25  # the share is of the room for cirrus
ICE_RADIATES_BELOW_TOP_M = 800.0
LONGEST_STEPS = np.array([10.0, 3000.0, 1.2, 0.6, 2000.0, 1.2, 0.6])  # by unknown
GUESSED_EMISSIVITY = 0.03, 0.95
ABSORPTION_PER_DEPTH = 0.5  # at 11.2 µm, of the optical depth at 0.64 µm


@inline
def top_phase(sky: int) -> int:
    """The phase of a sky's top layer."""
    return WATER if sky == Sky.LIQUID.value else ICE


def sky_chances(ice_share: np.ndarray) -> np.ndarray:
    """Return how likely each sky is, as [..., Sky], from the share of ice among the cloud nearby."""
    liquid, below = (np.interp(ice_share, [0, 0.5, 1], chance) for chance in (LIQUID_TOP_CHANCE, LIQUID_BELOW_CHANCE))
    return np.stack([liquid, (1 - liquid) * (1 - below), (1 - liquid) * below], axis=-1)


@inline
def likeliest_sky(pixel: Record) -> int:
    """The sky to try first, so that the others can be given up early."""
    first = 0
    for sky in range(1, SKIES):
        first = sky if pixel.chance[sky] > pixel.chance[first] else first
    return first


@subroutine
def altitude_of(column: Record, temperature: float) -> float:
    """The highest level under the tropopause that is this warm, or else the lowest."""
    for k in range(level_at(column, column.tropopause).above + 1, LEVELS):
        if column.temperature[k] >= temperature:
            share = (column.temperature[k] - temperature) / max(column.temperature[k] - column.temperature[k - 1], 0.1)
            altitude = column.altitude[k] + share * (column.altitude[k - 1] - column.altitude[k])
            return min(max(altitude, column.lowest), column.tropopause)
    return column.lowest


@inline
def _expect(fit: Record, unknown: int, mean: float, error: float, least: float, most: float) -> None:
    fit.trial[unknown] = fit.prior[unknown] = mean
    fit.prior_error[unknown], fit.longest_step[unknown] = error, LONGEST_STEPS[unknown]
    fit.least[unknown], fit.most[unknown] = least, max(least, most)


@inline
def _expect_optics(fit: Record, pixel: Record, first: int, phase: int, depth: tuple[float, float]) -> None:
    radius = CRYSTAL_UM if phase == ICE else SEA_DROPLET_UM + pixel.land_fraction * (LAND_DROPLET_UM - SEA_DROPLET_UM)
    _expect(fit, first + LOG_DEPTH, math.log(depth[0]), depth[1], LOG_DEPTH_RANGE[0], LOG_DEPTH_RANGE[1])
    least, most = LOG_RADIUS_RANGE[phase, 0], LOG_RADIUS_RANGE[phase, 1]
    _expect(fit, first + LOG_RADIUS, math.log(radius), RADIUS_SPREAD, least, most)


@subroutine
def _black_window(column: Record, altitude: float) -> float:
    k, share = level_at(column, altitude)
    return (1.0 - share) * column.black[k, T112] + share * column.black[k + 1, T112]


@inline
def _guess_depth(fit: Record, column: Record, pixel: Record, below: float) -> None:
    """Start from the optical depth that gives the observed 11.2 µm radiance."""
    contrast = min(_black_window(column, fit.trial[TOP + ALTITUDE]) - below, -1e-3)
    emissivity = min(max((column.observed[T112] - below) / contrast, GUESSED_EMISSIVITY[0]), GUESSED_EMISSIVITY[1])
    fit.trial[TOP + LOG_DEPTH] = math.log(-math.log(1.0 - emissivity) * pixel.cos_view / ABSORPTION_PER_DEPTH)


@subroutine
def expect_sky(fit: Record, column: Record, pixel: Record, sky: int, black_body: float, guess: float) -> float:
    """Set the prior, bounds and first guess, given the altitude of a black body and a guess of the cloud's.

    Return what the sky's altitude adds to its cost, which is infinite if it cannot be.
    """
    lowest, tropopause, handicap = column.lowest, column.tropopause, 0.0
    seen = column.per_skin_kelvin[T112] / column.per_kelvin[T112]
    skin_error = pixel.clear_uncertainty / min(max(seen, 0.4), 1.0)
    _expect(fit, SKIN, 0.0, skin_error, -6.0 * skin_error, 6.0 * skin_error)
    liquid_depth = LIQUID_DEPTH[0] * (1.0 - broken(pixel) * (1.0 - BROKEN_DEPTH_SHARE)), LIQUID_DEPTH[1]
    fit.size = TWO_LAYERS if sky == Sky.ICE_OVER_LIQUID.value else ONE_LAYER
    if sky == Sky.LIQUID.value:
        highest = max(altitude_of(column, COLDEST_LIQUID_K), lowest + LEAST_LAYER_ROOM_M)
        # Middle cloud is commoner than a bell curve around low cloud allows, so the curve moves up at a bounded price.
        usual = max(lowest + LIQUID_HEIGHT_M[0], black_body)
        handicap += min(((usual - lowest - LIQUID_HEIGHT_M[0]) / LIQUID_HEIGHT_M[1]) ** 2, MIDDLE_CLOUD_HANDICAP)
        _expect(fit, TOP + ALTITUDE, usual, LIQUID_HEIGHT_M[1], lowest, highest)
        _expect_optics(fit, pixel, TOP, WATER, liquid_depth)
        fit.trial[TOP + ALTITUDE] = black_body + 200.0
        return handicap if black_body < highest else math.inf

    cirrus = altitude_of(column, CIRRUS_FROM_K)
    usual = 0.5 * (cirrus + tropopause) - ICE_RADIATES_BELOW_TOP_M
    spread = ICE_HEIGHT_SPREAD_M + ICE_HEIGHT_SPREAD_SHARE * (tropopause - cirrus)
    highest, below = min(max(tropopause, black_body + 500.0), column.highest), column.clear[T112]
    if sky == Sky.ICE.value:
        if is_opaque(pixel.type):  # likewise for thick ice at middle levels
            drop = max(usual - max(black_body, altitude_of(column, WARMEST_THICK_ICE_K)), 0.0)
            usual, handicap = usual - drop, handicap + min((drop / spread) ** 2, MIDDLE_CLOUD_HANDICAP)
        _expect(fit, TOP + ALTITUDE, usual, spread, altitude_of(column, WARMEST_ICE_K), highest)
        _expect_optics(fit, pixel, TOP, ICE, ICE_DEPTH)
    else:
        divide = max(altitude_of(column, BETWEEN_LAYERS_K), lowest + LEAST_LAYER_ROOM_M)
        _expect(fit, TOP + ALTITUDE, usual, spread, divide, highest)
        _expect_optics(fit, pixel, TOP, ICE, UPPER_DEPTH)
        _expect(fit, LOWER + ALTITUDE, lowest + LOWER_HEIGHT_M[0], LOWER_HEIGHT_M[1], lowest, divide)
        _expect_optics(fit, pixel, LOWER, WATER, liquid_depth)
        fit.trial[LOWER + ALTITUDE] = max(min(fit.prior[LOWER + ALTITUDE], black_body - 500.0, divide), lowest)
        below = _black_window(column, fit.trial[LOWER + ALTITUDE])
    guess = guess if guess > black_body + 500.0 else max(usual, black_body + 200.0)
    fit.trial[TOP + ALTITUDE] = min(max(guess, fit.least[TOP + ALTITUDE]), highest)
    _guess_depth(fit, column, pixel, below)
    return handicap
