"""Random fields."""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], scale: float | tuple[float, ...]) -> np.ndarray:
    """Return a float32 field of mean 0 and variance 1 that varies over ``scale`` elements."""
    return gaussian_filter(rng.standard_normal(shape, np.float32), scale, mode="wrap") / _gain(shape, scale)


@cache
def _gain(shape: tuple[int, ...], scale: float | tuple[float, ...]) -> np.floating:
    impulse = np.zeros(shape, np.float32)
    impulse.flat[0] = 1.0
    return np.linalg.norm(gaussian_filter(impulse, scale, mode="wrap"))


def rough_noise(rng: np.random.Generator, shape: tuple[int, ...], scale: float) -> np.ndarray:
    """Like ``smooth_noise``, with detail at a third of the scale too, as clouds and landscapes have."""
    return np.float32(0.9) * smooth_noise(rng, shape, scale) + np.float32(0.436) * smooth_noise(rng, shape, scale / 3)
