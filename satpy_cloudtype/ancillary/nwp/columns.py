"""Interpolation along the vertical, in the logarithm of pressure."""

from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import LAPSE_RATE_K_PER_M, LEVELS_HPA
from satpy_cloudtype.ancillary.climatology import SCALE_HEIGHT_M_PER_K

LAPSE_EXPONENT = LAPSE_RATE_K_PER_M * SCALE_HEIGHT_M_PER_K  # T ~ p ** this, at the standard lapse rate
DEPARTURE_SCALE = 0.4  # in ln p: how far beyond a model's last level its departure from the background lasts

LOG_LEVELS = np.log(LEVELS_HPA)


class NwpColumns(NamedTuple):
    """A model's values on our levels, as [row, column, level]. NaN in a column without any."""

    values: np.ndarray  # beyond the model's levels, the value at its last one
    beyond: np.ndarray  # ln p from that last level: negative above it, positive below, 0 among the levels


def onto_levels(by_level: dict[float, np.ndarray]) -> NwpColumns:
    """Interpolate [row, column] fields, keyed by hPa, skipping the levels at which a column has no value."""
    pressures = sorted(by_level)
    values, logs = np.stack([by_level[p] for p in pressures], axis=-1), np.log(np.array(pressures, np.float32))
    count, valid = len(pressures), np.isfinite(values)
    number = np.arange(count, dtype=np.int16)
    last_valid = np.maximum.accumulate(np.where(valid, number, -1), axis=-1)
    next_valid = np.minimum.accumulate(np.where(valid, number, count)[..., ::-1], axis=-1)[..., ::-1]

    over, under = np.searchsorted(logs, LOG_LEVELS, "right") - 1, np.searchsorted(logs, LOG_LEVELS, "left")
    upper = np.where(over >= 0, last_valid[..., np.maximum(over, 0)], -1)
    lower = np.where(under < count, next_valid[..., np.minimum(under, count - 1)], count)
    upper, lower = np.where(upper < 0, lower, upper), np.where(lower == count, upper, lower)
    upper, lower = np.clip(upper, 0, count - 1), np.clip(lower, 0, count - 1)

    within = np.clip(LOG_LEVELS, logs[upper], logs[lower])
    share = (within - logs[upper]) / np.maximum(logs[lower] - logs[upper], np.float32(1e-6))
    above, below = np.take_along_axis(values, upper, -1), np.take_along_axis(values, lower, -1)
    return NwpColumns(above + share * (below - above), LOG_LEVELS - within)


def at_log_pressure(profiles: np.ndarray, log_pressure: np.ndarray) -> np.ndarray:
    """Interpolate [row, column, level] profiles to [row, column, any] positions, and extrapolate past the ends."""
    k = np.clip(np.searchsorted(LOG_LEVELS, log_pressure) - 1, 0, LOG_LEVELS.size - 2)
    above, below = np.take_along_axis(profiles, k, -1), np.take_along_axis(profiles, k + 1, -1)
    return above + (log_pressure - LOG_LEVELS[k]) / np.diff(LOG_LEVELS)[k] * (below - above)


def at_pressure(profiles: np.ndarray, pressure: np.ndarray | float) -> np.ndarray:
    """Return [row, column] values at one pressure in hPa for each column."""
    logs = np.broadcast_to(np.log(pressure, dtype=np.float32), profiles.shape[:2])
    return at_log_pressure(profiles, logs[..., None])[..., 0]


def log_pressure_at(altitude: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Return ln(hPa) of [row, column] heights in altitude profiles."""
    k = np.clip((altitude > height[..., None]).sum(axis=-1, keepdims=True) - 1, 0, LOG_LEVELS.size - 2)
    above, below = np.take_along_axis(altitude, k, -1), np.take_along_axis(altitude, k + 1, -1)
    return (LOG_LEVELS[k] + (above - height[..., None]) / (above - below) * np.diff(LOG_LEVELS)[k])[..., 0]


def continued(columns: NwpColumns, background: np.ndarray) -> np.ndarray:
    """Beyond the model's levels, follow the background, and let the departure from it fade."""
    departure = columns.values - at_log_pressure(background, LOG_LEVELS - columns.beyond)
    faded = background + departure * np.exp(-np.abs(columns.beyond) / DEPARTURE_SCALE)
    return np.where(columns.beyond == 0, columns.values, faded)
