"""The mean of each square of fine pixels. One missing value makes it missing: the rest is not the same ground."""

import numpy as np

from satpy_cloudtype.jit import inline, kernel


@inline
def _add_across(sums: np.ndarray, factor: int, weight: np.float32, out: np.ndarray) -> None:
    for i in range(out.size):
        total = np.float32(0)
        for column in range(factor):
            total += sums[np.uintp(i * factor + column)]
        out[i] = total * weight


@kernel
def mean_of_values(fine: np.ndarray, factor: int, scale: float) -> np.ndarray:
    """Return ``scale`` times the means of a float32 image."""
    out = np.empty((fine.shape[0] // factor, fine.shape[1] // factor), np.float32)
    sums = np.empty(fine.shape[1], np.float32)
    for j in range(out.shape[0]):
        sums[:] = 0
        for line in range(j * factor, (j + 1) * factor):
            for i in range(sums.size):
                sums[i] += fine[line, i]
        _add_across(sums, factor, np.float32(scale / factor**2), out[j])
    return out


@kernel
def mean_of_counts(counts: np.ndarray, table: np.ndarray, factor: int, scale: float, out: np.ndarray) -> None:
    """Give ``out`` what ``mean_of_values`` makes of ``table[counts]``, bit for bit."""
    sums, weight = np.empty(counts.shape[1], np.float32), np.float32(scale / factor**2)
    for j in range(out.shape[0]):
        if factor == 1:
            for i in range(sums.size):
                out[j, i] = table[counts[j, i]] * weight
            continue
        sums[:] = 0
        for line in range(j * factor, (j + 1) * factor):
            row = counts[line]
            for i in range(sums.size):
                sums[i] += table[row[i]]
        _add_across(sums, factor, weight, out[j])
