"""Measure and remove the shift of the window channels against 11.2 µm.

A third of a pixel, as in Himawari-8's first months, puts kelvins of false difference on every cloud edge.
A channel shifted by s differs from 11.2 µm by s · gradient, so a regression on the gradient finds s.
"""

from collections.abc import Mapping

import numpy as np

REGISTERED_CHANNELS = ("t86", "t104", "t124")
LEAST_SHIFT_PIXELS = 0.08  # less is left alone: sloping cloud can mimic it
LEAST_SIGNIFICANCE = 6.0  # standard errors
LEAST_SAMPLES = 2000
STEEPEST_K = 30.0  # for each pixel: beyond this lie faults of the data

Shifts = Mapping[str, tuple[float, float]]  # by channel: pixels down the lines and along them


def gradient(t112: np.ndarray, lines: slice, columns: slice, step: int = 1) -> np.ndarray:
    """Return [2, line, column] central differences in K for each ``step`` pixels; zero where a neighbour is lacking."""
    own, across = np.arange(t112.shape[0])[lines], np.arange(t112.shape[1])[columns]
    below, above = np.minimum(own + step, t112.shape[0] - 1), np.maximum(own - step, 0)
    right, left = np.minimum(across + step, t112.shape[1] - 1), np.maximum(across - step, 0)
    return _slopes(t112[below][:, columns] - t112[above][:, columns], t112[lines][:, right] - t112[lines][:, left], 1.0)


def gradient_of_squares(t112: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """Return the ``gradient`` on the imager's own grid, from the result of ``own_neighbours``."""
    return _slopes(t112[2, 1] - t112[0, 1], t112[1, 2] - t112[1, 0], spacing)


def _slopes(down: np.ndarray, along: np.ndarray, spacing: np.ndarray | float) -> np.ndarray:
    slopes = np.stack([down, along]) / (np.float32(2) * spacing)
    return np.where(np.abs(slopes) < STEEPEST_K, slopes, np.float32(0))


def edge_samples(channels: Mapping[str, np.ndarray], slopes: np.ndarray) -> np.ndarray:
    """Return [sample, 2 + channel]: the gradient, then each channel minus 11.2 µm, or NaN."""
    t112 = channels["t112"]
    excesses = [channels.get(name, np.float32(np.nan)) - t112 for name in REGISTERED_CHANNELS]
    return np.stack([*slopes, *excesses], axis=-1)[slopes.any(axis=0)]


def fit_shifts(samples: np.ndarray) -> Shifts:
    """Return the shifts that are both large and certain."""
    shifts = {}
    for name, difference in zip(REGISTERED_CHANNELS, samples[:, 2:].T, strict=True):
        valid = np.abs(difference) < STEEPEST_K
        if valid.sum() < LEAST_SAMPLES:
            continue
        slopes, values = samples[valid, :2].astype(float), difference[valid] - difference[valid].mean(dtype=float)
        inverse = np.linalg.pinv(np.einsum("ni,nj->ij", slopes, slopes))
        shift = inverse @ np.einsum("ni,n->i", slopes, values)
        # Steep edges scatter most, so the error must be weighted by them (White's estimator).
        pulls = slopes * (values - np.einsum("ni,i->n", slopes, shift))[:, None]
        error = np.sqrt(np.trace(inverse @ np.einsum("ni,nj->ij", pulls, pulls) @ inverse))
        if np.hypot(*shift) > max(LEAST_SHIFT_PIXELS, LEAST_SIGNIFICANCE * error):
            shifts[name] = round(float(shift[0]), 3), round(float(shift[1]), 3)
    return shifts


def registered(channels: Mapping[str, np.ndarray], slopes: np.ndarray, shifts: Shifts) -> dict[str, np.ndarray]:
    """Return the channels with the shifts taken out."""
    moved = {name: channels[name] - down * slopes[0] - along * slopes[1] for name, (down, along) in shifts.items()}
    return {**channels, **moved}
