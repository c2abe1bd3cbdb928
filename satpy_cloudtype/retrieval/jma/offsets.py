"""The tunable numbers: the paper's five offset tables and the mask's thresholds."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.jit import inline


class Offset(IntEnum):
    """The five tables of the paper's appendix."""

    OPAQUE_112 = 0
    OPAQUE_39 = 1
    FRACTIONAL_86 = 2
    ICE_86 = 3
    WATER_86 = 4


class Offsets(NamedTuple):
    """Float32 arrays."""

    t112: np.ndarray  # K: evenly spaced bin centres
    tables: np.ndarray  # K, [Offset, Category, bin]
    mask_thresholds: np.ndarray  # [MaskTest, Ground]


@inline
def offset_at(offsets: Offsets, table: int, category: int, t112: float) -> float:
    """Interpolate between bin centres, so that bin edges leave no contours in the picture."""
    last = offsets.t112.size - 1
    position = min(max((t112 - offsets.t112[0]) / (offsets.t112[1] - offsets.t112[0]), 0.0), last)
    k = min(int(position), last - 1)
    lower, upper = offsets.tables[table, category, k], offsets.tables[table, category, k + 1]
    return lower + (position - k) * (upper - lower)
