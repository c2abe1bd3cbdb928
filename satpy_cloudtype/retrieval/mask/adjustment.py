"""Adjust the clear-sky reference to the scene's own confidently clear pixels, regionally and smoothly."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from satpy_cloudtype.ancillary.grid import Grid
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.radiation.clear_sky import Adjustment
from satpy_cloudtype.radiation.infrared import CHANNELS
from satpy_cloudtype.retrieval.channel_sets import ANALYSIS_CHANNELS
from satpy_cloudtype.retrieval.mask.mask import score_tests
from satpy_cloudtype.retrieval.mask.tests import Ground, MaskTest
from satpy_cloudtype.retrieval.pixels.state import State

SAMPLE_SPACING_KM = 10.0
# Highest scores of a clear sample. They are fixed, so that tuning the mask does not move its own reference.
HIGHEST_SCORE = 2.0
HIGHEST_COLD_SCORE = 3.5
HIGHEST_COLD_SCORE_UNVERIFIED = 1.3  # where nothing could reveal low cloud, it must not pass for cool ground
WIDEST_SPREAD_K = 0.8, 4.0  # among the neighbours, over water and land
# Between these, sunlight fills in the low emissivity of droplets at 3.9 µm, and is too weak to show them bright.
BLIND_COS_SUN = 0.0, 0.17
FAINT_GLINT = 0.005  # a sea that reflects less shows its own emission at 3.9 µm, even by day
WARM_SHARE = 0.4, 0.8  # of a cell's samples over water and land: the rest may hold unseen cloud
FULL_WEIGHT_SAMPLES = 12
COLD_CELL_TOLERANCE_K = 0.7, 2.0  # a cell this far below its region counts half
VERIFIED_TOLERANCE_K = 1.1  # further, when its samples are verified
WIDE_DEG, NARROW_DEG = 4.0, 1.0  # standard deviations of the two smoothing scales
PRIOR_WEIGHT = 0.3  # of no shift, in cells
LEAST_REMAINING = 0.45  # share of the uncertainty that lies within a region, and that no adjustment removes
_THIN_CLOUD_TESTS = [
    MaskTest.EXCESS_39,
    MaskTest.ABSORPTION_112_124,
    MaskTest.ABSORPTION_104_124,
    MaskTest.ABSORPTION_86,
]


class Samples(NamedTuple):
    """Pixels that look clear."""

    latitude: np.ndarray
    longitude: np.ndarray
    land: np.ndarray  # bool
    verified: np.ndarray  # bool: a channel that would show low cloud shows none
    departure: np.ndarray  # K: observed minus clear sky, [sample, ANALYSIS_CHANNELS]; NaN for a missing channel


def clear_samples(state: State) -> Samples:
    """Pick the pixels that pass every test by a margin, from a state without adjustment."""
    scores, ground = score_tests(state, wary=True)
    observed, geometry, surface = state.observed, state.geometry, state.surface
    land = surface.land_fraction > 0.5
    lit = geometry.cos_sun > BLIND_COS_SUN[1]
    verified = (lit | (geometry.cos_sun < BLIND_COS_SUN[0])) & ~np.isnan(observed.t39)
    verified |= lit & (~np.isnan(observed.r064) | ((ground == Ground.WATER) & ~np.isnan(observed.r16)))
    # Unusually dry or moist air trips these two, and is just what the samples are to reveal.
    scores[verified, MaskTest.ATMOSPHERE_73] = scores[verified, MaskTest.ATMOSPHERE_124] = np.nan
    scores[..., MaskTest.EMISSIVITY_124_39] = np.nan  # dry air trips it too, and the other deficit shows low cloud
    cold = scores[..., MaskTest.TOP_TEMPERATURE]
    scores[..., _THIN_CLOUD_TESTS] += np.minimum(cold, 0)[..., None]  # thin cloud cools: a warm pixel is excused
    clear = (
        (cold < np.where(verified, HIGHEST_COLD_SCORE, HIGHEST_COLD_SCORE_UNVERIFIED))
        & ~(np.delete(scores, MaskTest.TOP_TEMPERATURE, axis=-1) > HIGHEST_SCORE).any(axis=-1)
        & (state.texture.spread < np.where(land, WIDEST_SPREAD_K[1], WIDEST_SPREAD_K[0]))
        & ~surface.coast
        & (land | (surface.elevation < 1))
    )
    departure = [
        getattr(observed, channel.name.lower())[clear] - state.clear.temperature[channel][clear]
        for channel in ANALYSIS_CHANNELS
    ]
    reflects = (geometry.cos_sun > 0) & (land | (state.reflectance.glint > FAINT_GLINT))
    departure[ANALYSIS_CHANNELS.index(Ir.T39)][reflects[clear]] = np.nan
    return Samples(
        geometry.latitude[clear], geometry.longitude[clear], land[clear], verified[clear], np.stack(departure, axis=-1)
    )


def fit_adjustment(samples: Samples, grid: Grid) -> Adjustment:
    """Fit smooth shifts for water and for land. Far from any sample they fade to zero."""
    shift = np.zeros((grid.rows, grid.columns, 2, CHANNELS), np.float32)
    remaining = np.ones((grid.rows, grid.columns, 2), np.float32)
    window = ANALYSIS_CHANNELS.index(Ir.T112)
    for land in (0, 1):
        own = Samples(*(field[samples.land == land] for field in samples))
        # Other channels are fitted as differences from the window, so that one with gaps still moves with it.
        values = own.departure.astype(float) - own.departure[:, [window]]
        values[:, window] = own.departure[:, window]
        means, weights = _cell_means(own, np.column_stack([values, own.verified]), grid, WARM_SHARE[land])
        tolerance = COLD_CELL_TOLERANCE_K[land] + VERIFIED_TOLERANCE_K * means[-1]
        trust = _trust_warm_cells(means[window], weights[window], grid, tolerance)
        common, unexplained = _smooth(means[window], weights[window] * trust, grid)
        remaining[..., land] = np.sqrt(LEAST_REMAINING**2 + (1 - LEAST_REMAINING**2) * unexplained)
        for k, channel in enumerate(ANALYSIS_CHANNELS):
            shift[..., land, channel] = (
                common if k == window else common + _smooth(means[k], weights[k] * trust, grid)[0]
            )
    return Adjustment(grid, shift, remaining)


def _cell_means(samples: Samples, values: np.ndarray, grid: Grid, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Average the warmest ``share`` of the samples around each node. Returns [channel, row, column] twice."""
    row = np.rint((samples.latitude - grid.south) / grid.step).clip(0, grid.rows - 1).astype(int)
    column = np.rint((samples.longitude - grid.west) / grid.step).clip(0, grid.columns - 1).astype(int)
    cell, cells = row * grid.columns + column, grid.rows * grid.columns
    order = np.lexsort((-values[:, ANALYSIS_CHANNELS.index(Ir.T112)], cell))
    cell, values, count = cell[order], values[order], np.bincount(cell, minlength=cells)
    warm = np.arange(len(cell)) - (np.cumsum(count) - count)[cell] < share * count[cell]
    means, weights = np.zeros((2, values.shape[1], cells))
    for k, channel in enumerate(values.T):
        valid = warm & ~np.isnan(channel)
        used = np.bincount(cell[valid], minlength=cells)
        means[k] = np.bincount(cell[valid], channel[valid], minlength=cells) / np.maximum(used, 1)
        weights[k] = np.minimum(used / (share * FULL_WEIGHT_SAMPLES), 1) ** 2
    return means.reshape(-1, grid.rows, grid.columns), weights.reshape(-1, grid.rows, grid.columns)


def _local_mean(values: np.ndarray, weights: np.ndarray, cells: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the Gaussian-weighted mean, drawn towards zero by PRIOR_WEIGHT, and that prior's share in it."""
    prior = PRIOR_WEIGHT / (2 * np.pi * cells**2)
    total = gaussian_filter(weights, cells, mode="constant") + prior
    return gaussian_filter(weights * values, cells, mode="constant") / total, prior / total


def _trust_warm_cells(values: np.ndarray, weights: np.ndarray, grid: Grid, tolerance: np.ndarray) -> np.ndarray:
    """Discount cells colder than their region: unseen cloud cools, and hardly ever warms."""
    trust = np.ones_like(values)
    for _ in range(3):
        colder = np.maximum(_local_mean(values, weights * trust, WIDE_DEG / grid.step)[0] - values, 0)
        trust = 1 / (1 + (colder / tolerance) ** 4)
    return trust


def _smooth(values: np.ndarray, weights: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Return a wide fit refined by a narrow one, and the share of the variance that they leave unexplained."""
    wide, wide_prior = _local_mean(values, 0.2 * weights, WIDE_DEG / grid.step)
    narrow, narrow_prior = _local_mean(values - wide, weights, NARROW_DEG / grid.step)
    return wide + narrow, narrow_prior * (1 + wide_prior) / 2
