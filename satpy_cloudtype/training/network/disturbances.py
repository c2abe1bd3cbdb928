"""What real data do to a pixel that the simulator does not, drawn afresh each time that the network sees it."""

import numpy as np

from satpy_cloudtype.channels import INFRARED, Ir
from satpy_cloudtype.retrieval.channel_sets import NETWORK_SOLAR_CHANNELS
from satpy_cloudtype.retrieval.refined.readings import (
    NEARBY_BANDS,
    WARMEST_BANDS,
    as_table,
)
from satpy_cloudtype.training.network.examples import NetworkExamples


def _by_band(**values: float) -> np.ndarray:
    return np.array([values.get(name, 0) for name in INFRARED], np.float32)


# Standard deviations against 11.2 µm, on top of the simulator's own errors.
BIAS_K = _by_band(t39=0.6, t62=1.4, t69=1.4, t73=1.4, t86=0.3, t104=0.25, t124=0.25, t133=1.0)
SPECTRUM_ERROR = _by_band(t39=0.15, t86=0.12, t104=0.15, t124=0.12)  # of what the cloud does to a difference
VAPOUR_ERROR_K = _by_band(t62=3.0, t69=2.6, t73=1.8)  # of clear sky, in all these bands at once
BRIGHTNESS_ERROR, COLOUR_ERROR, TEXTURE_ERROR = 0.08, 0.05, 0.25  # of the logarithm
NOISIEST_133_K, NOISE_LEFT_NEARBY = 1.5, 0.3  # some of it is stripes, which a mean over five lines does not remove
# Shares of the pixels.
NOISY = 0.2
WITH_GAPS, GAP_IN_BAND, WITH_NEEDED_BANDS_ONLY = 0.4, 0.27, 0.04
POINTS, COARSE = 0.08, 0.04
NONSENSE = 0.08
# A fault of one band is at least this large, and at most eight times larger.
LEAST_FAULT_K = _by_band(t39=25, t62=18, t69=18, t73=18, t86=7, t104=6, t124=6, t133=12)
_OTHER_BANDS = np.flatnonzero(LEAST_FAULT_K)
_OPTIONAL_BANDS = np.setdiff1d(_OTHER_BANDS, [Ir.T86, Ir.T124])
_WINDOWS = np.isin(tuple(Ir), [Ir.T39, Ir.T86, Ir.T104, Ir.T112, Ir.T124])
WILD_K = 165.0, 335.0


def disturb(examples: NetworkExamples, rng: np.random.Generator) -> None:
    """Add errors, take bands away and take neighbours away, in place."""
    readings, count = examples.readings, examples.readings.size
    observed, clear = readings["observed"], readings["clear"]

    def normal(*shape: int) -> np.ndarray:
        return rng.standard_normal((count, *shape), np.float32)

    departure = observed - clear
    clouds_part = departure - departure[:, [Ir.T112]]
    _move(readings, np.hypot(BIAS_K, SPECTRUM_ERROR * np.nan_to_num(clouds_part)) * normal(len(Ir)))
    clear += VAPOUR_ERROR_K * normal(1)
    readings["reflectance"] *= np.exp(BRIGHTNESS_ERROR * normal(1) + COLOUR_ERROR * normal(len(NETWORK_SOLAR_CHANNELS)))
    noise = NOISIEST_133_K * rng.random(count, np.float32) * (rng.random(count) < NOISY)
    own, nearby = noise * normal(), noise * normal()
    observed[:, Ir.T133] += own
    readings["nearby"][:, 2 + NEARBY_BANDS.index(Ir.T133)] += NOISE_LEFT_NEARBY * (0.3 * own + nearby)
    readings["noise"] = np.hypot(readings["noise"], noise)
    rougher = np.exp(TEXTURE_ERROR * normal())
    for name in ("colder", "spread", "brighter"):
        readings[name] *= rougher

    luck = rng.random((count, 1), np.float32)
    chance = np.where(luck < WITH_NEEDED_BANDS_ONLY, 1, (luck < WITH_GAPS) * GAP_IN_BAND)
    gaps = rng.random((count, len(NETWORK_SOLAR_CHANNELS)), np.float32) < chance
    readings["reflectance"][gaps] = np.nan
    observed[:, _OPTIONAL_BANDS] += np.where(rng.random((count, _OPTIONAL_BANDS.size), np.float32) < chance, np.nan, 0)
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
    one_band = np.arange(len(Ir)) == rng.choice(_OTHER_BANDS, (count, 1))
    size = LEAST_FAULT_K * 8 ** rng.random((count, 1)) ** 2 * rng.choice([-1, 1], (count, 1))
    size[:, Ir.T39] = -np.abs(size[:, Ir.T39])  # fires and glint make it hot
    change = np.select(
        [fault[:, None] == k for k in range(3)],
        [one_band * size, rng.uniform(*WILD_K, observed.shape) - observed, rng.permutation(observed) - observed],
    )
    change[:, Ir.T112] = 0
    change[np.isnan(change + observed)] = 0
    change[(fault == 0) & (observed[:, Ir.T112] < 240), Ir.T39] = 0  # it is only noise there
    _move(readings, change)
    is_nonsense = (np.abs(change) >= LEAST_FAULT_K)[:, _OTHER_BANDS].any(axis=1)

    # All bands alike, and too cold or too hot for any cloud.
    far, cold = fault == 3, rng.random(count) < 0.5
    window = np.where(cold, rng.uniform(150, 168, count), readings["clear"][:, Ir.T112] + rng.uniform(35, 120, count))
    for around in ("nearby", "warmest"):
        readings[around][:, 0] += far * (window - observed[:, Ir.T112])
    alike = (rng.random((count, 1)) < 0.5) | _WINDOWS
    observed += (far * (window - observed[:, Ir.T112]))[:, None] * alike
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
