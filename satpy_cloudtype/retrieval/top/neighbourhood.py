"""What the clouds around a pixel say of its top.

Cumulus under a sheet of cirrus looks like water, and the thin edge of altocumulus looks like ice.
The phases nearby tell the two apart better than the pixel's own.
"""

import numpy as np

from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.retrieval.top.pixels import is_cloudy

REACH_KM = 6.0


def ice_share_reach(pixel_km: float) -> int:
    """Return how many pixels the neighbourhood extends to each side: the halo that a chunk needs."""
    return round(REACH_KM / pixel_km)


def ice_share(phase: np.ndarray, pixel_km: float) -> np.ndarray:
    """Return the float32 share of ice among the cloudy pixels of a square. Unknown phase counts half."""
    halves = 2 * (phase == Phase.ICE).astype(np.int32) + (phase == Phase.UNKNOWN_OR_MIXED)
    ice, cloud = (
        _square_sum(counts, ice_share_reach(pixel_km)) for counts in (halves, is_cloudy(phase).astype(np.int32))
    )
    return np.divide(ice, np.maximum(2 * cloud, 1), dtype=np.float32)


def _square_sum(counts: np.ndarray, side: int) -> np.ndarray:
    upright = counts.copy()
    for step in range(1, side + 1):
        upright[step:] += counts[:-step]
        upright[:-step] += counts[step:]
    total = upright.copy()
    for step in range(1, side + 1):
        total[:, step:] += upright[:, :-step]
        total[:, :-step] += upright[:, step:]
    return total
