"""What real data do to a pixel that the simulator does not, drawn afresh each time that the network sees it."""

import numpy as np

from satpy_cloudtype.retrieval.channel_sets import NETWORK_SOLAR_CHANNELS
from satpy_cloudtype.retrieval.refined.readings import (
    B39,
    B62,
    B112,
    B133,
    BANDS,
    FIRST_OPTIONAL,
    NEARBY_BANDS,
    WARMEST_BANDS,
    as_table,
)
from satpy_cloudtype.training.network.examples import NetworkExamples

# Standard deviations by BANDS, against 11.2 µm, and on top of the simulator's own errors.
BIAS_K = np.array([0, 0.3, 0.25, 0.6, 0.25, 1.4, 1.4, 1.4, 1.0], np.float32)
SPECTRUM_ERROR = np.array([0, 0.12, 0.12, 0.15, 0.15, 0, 0, 0, 0], np.float32)  # of what the cloud does to a difference
VAPOUR_ERROR_K = np.array([0, 0, 0, 0, 0, 3.0, 2.6, 1.8, 0], np.float32)  # of clear sky, in all these bands at once
BRIGHTNESS_ERROR, COLOUR_ERROR, TEXTURE_ERROR = 0.08, 0.05, 0.25  # of the logarithm
NOISIEST_133_K, NOISE_LEFT_NEARBY = 1.5, 0.3  # some of it is stripes, which a mean over five lines does not remove
# Shares of the pixels.
NOISY = 0.2
WITH_GAPS, GAP_IN_BAND, WITH_NEEDED_BANDS_ONLY = 0.4, 0.27, 0.04
POINTS, COARSE = 0.08, 0.04
NONSENSE = 0.08
# By BANDS: a fault of one band is at least this large, and at most eight times larger.
LEAST_FAULT_K = np.array([0, 7, 6, 25, 6, 18, 18, 18, 12], np.float32)
WILD_K = 165.0, 335.0


def disturb(examples: NetworkExamples, rng: np.random.Generator) -> None:
    """Add errors, take bands away and take neighbours away, in place."""
    readings, count = examples.readings, examples.readings.size
    observed, clear = readings["observed"], readings["clear"]

    def normal(*shape: int) -> np.ndarray:
        return rng.standard_normal((count, *shape), np.float32)

    departure = observed - clear
    clouds_part = departure - departure[:, [B112]]
    _move(readings, np.hypot(BIAS_K, SPECTRUM_ERROR * np.nan_to_num(clouds_part)) * normal(len(BANDS)))
    clear += VAPOUR_ERROR_K * normal(1)
    readings["reflectance"] *= np.exp(BRIGHTNESS_ERROR * normal(1) + COLOUR_ERROR * normal(len(NETWORK_SOLAR_CHANNELS)))
    noise = NOISIEST_133_K * rng.random(count, np.float32) * (rng.random(count) < NOISY)
    own, nearby = noise * normal(), noise * normal()
    observed[:, B133] += own
    readings["nearby"][:, 2 + NEARBY_BANDS.index(B133)] += NOISE_LEFT_NEARBY * (0.3 * own + nearby)
    readings["noise"] = np.hypot(readings["noise"], noise)
    rougher = np.exp(TEXTURE_ERROR * normal())
    for name in ("colder", "spread", "brighter"):
        readings[name] *= rougher

    luck = rng.random((count, 1), np.float32)
    chance = np.where(luck < WITH_NEEDED_BANDS_ONLY, 1, (luck < WITH_GAPS) * GAP_IN_BAND)
    gaps = rng.random((count, len(BANDS) - FIRST_OPTIONAL + len(NETWORK_SOLAR_CHANNELS)), np.float32) < chance
    observed[:, FIRST_OPTIONAL:][gaps[:, len(NETWORK_SOLAR_CHANNELS) :]] = np.nan
    readings["reflectance"][gaps[:, : len(NETWORK_SOLAR_CHANNELS)]] = np.nan
    readings["brighter"][gaps[:, 0] | (rng.random(count) < COARSE)] = np.nan

    layout = rng.random(count)
    readings["nearby"][layout < POINTS + COARSE] = np.nan
    points = layout < POINTS
    clear[points] -= examples.shifts[points]
    readings["adjustment"][points] = 0
    for name in ("colder", "spread", "brighter"):
        readings[name][points] = np.nan


def spoil(examples: NetworkExamples, rng: np.random.Generator) -> None:
    """Turn a share of the pixels into nonsense, which teaches the network nothing but to know it."""
    which = np.flatnonzero(rng.random(examples.readings.size) < NONSENSE)
    readings, count = examples.readings[which], which.size
    observed, fault = readings["observed"], rng.choice(5, count, p=[0.45, 0.2, 0.15, 0.1, 0.1])
    one_band = np.arange(len(BANDS)) == rng.integers(1, len(BANDS), (count, 1))
    size = LEAST_FAULT_K * 8 ** rng.random((count, 1)) ** 2 * rng.choice([-1, 1], (count, 1))
    size[:, B39] = -np.abs(size[:, B39])  # fires and glint make it hot
    change = np.select(
        [fault[:, None] == k for k in range(3)],
        [one_band * size, rng.uniform(*WILD_K, observed.shape) - observed, rng.permutation(observed) - observed],
    )
    change[:, B112] = 0
    change[np.isnan(change + observed)] = 0
    change[(fault == 0) & (observed[:, B112] < 240), B39] = 0  # it is only noise there
    _move(readings, change)
    is_nonsense = (np.abs(change[:, 1:]) >= LEAST_FAULT_K[1:]).any(axis=1)

    # All bands alike, and too cold or too hot for any cloud.
    far, cold = fault == 3, rng.random(count) < 0.5
    window = np.where(cold, rng.uniform(150, 168, count), readings["clear"][:, B112] + rng.uniform(35, 120, count))
    for around in ("nearby", "warmest"):
        readings[around][:, 0] += far * (window - observed[:, B112])
    alike = (rng.random((count, 1)) < 0.5) | (np.arange(len(BANDS)) < B62)
    observed += (far * (window - observed[:, B112]))[:, None] * alike
    readings["matching_altitude"][far] = np.where(cold, readings["tropopause"] + 4000, readings["elevation"])[far]

    # Far brighter where water and ice absorb than where they do not.
    reflectance = readings["reflectance"]
    bright = (fault == 4) & (readings["cos_sun"] > 0.3) & ~np.isnan(reflectance[:, :2]).any(axis=1)
    reflectance[bright, 1] = (reflectance[:, 0] + rng.uniform(0.6, 1.5, count))[bright]

    spoilt = is_nonsense | far | bright
    examples.readings[which[spoilt]] = readings[spoilt]
    as_table(examples.targets)[which[spoilt]] = np.nan
    examples.targets["strange"][which[spoilt]] = 1


def _move(readings: np.ndarray, kelvins: np.ndarray) -> None:
    """Change the bands other than 11.2 µm, in a pixel and around it."""
    readings["observed"] += kelvins
    readings["nearby"][:, 2:] += kelvins[:, NEARBY_BANDS]
    readings["warmest"][:, 1:] += kelvins[:, WARMEST_BANDS]
