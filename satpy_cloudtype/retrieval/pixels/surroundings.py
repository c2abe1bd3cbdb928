"""What lies within 4 km of a cloudy pixel. Cirrus shows between the cumuli under it, and noise averages out."""

import math
from collections.abc import Mapping

import numpy as np

from satpy_cloudtype.jit import pixel_loop
from satpy_cloudtype.retrieval.channel_sets import SURROUNDING_CHANNELS
from satpy_cloudtype.retrieval.pixels.plausible import COLDEST_K, HOTTEST_K
from satpy_cloudtype.retrieval.pixels.texture import neighbour_step

REACH_KM = 4.0
# K: the mean and the standard deviation at 11.2 µm, then the mean excess of each other channel over 11.2 µm.
NEARBY = ("nearby_mean", "nearby_deviation", "nearby_t86", "nearby_t124", "nearby_t133", "nearby_t39")
# K: the warmest pixel at 11.2 µm, and its excess in two channels. A gap in low cloud shows what lies above that cloud.
WARMEST = ("warmest_t112", "warmest_t86", "warmest_t124")
SURROUNDINGS = (*NEARBY, *WARMEST)


def surroundings_reach(pixel_km: float) -> int:
    """Return how many pixels the surroundings extend to each side: none on a coarse grid, or among points."""
    step = neighbour_step(pixel_km)
    return step * round(REACH_KM / (step * pixel_km))


def measure_surroundings(
    channels: Mapping[str, np.ndarray], wanted: np.ndarray, first_line: int, pixel_km: float
) -> dict[str, np.ndarray]:
    """Return the SURROUNDINGS of the ``wanted`` pixels, which begin at a line of the ``channels``. The rest are NaN."""
    out = np.full((len(SURROUNDINGS), *wanted.shape), np.nan, np.float32)
    if reach := surroundings_reach(pixel_km):
        missing = np.full(channels["t112"].shape, np.nan, np.float32)
        images = tuple(np.require(channels.get(name, missing), np.float32, ["C", "W"]) for name in SURROUNDING_CHANNELS)
        _average(images, wanted, first_line, reach, neighbour_step(pixel_km), out)
    return dict(zip(SURROUNDINGS, out, strict=True))


@pixel_loop
def _average(
    images: tuple[np.ndarray, ...], wanted: np.ndarray, first_line: int, reach: int, step: int, out: np.ndarray
) -> None:
    t112, t86, t124, t133, t39 = images
    lines, columns = t112.shape
    for j in range(wanted.shape[0]):
        for i in range(columns):
            if not wanted[j, i]:
                continue
            own = t112[first_line + j, i]
            count = count133 = count39 = total = squares = excess86 = excess124 = excess133 = excess39 = np.float32(0)
            warmest = warmest86 = warmest124 = np.float32(np.nan)
            for line in range(first_line + j - reach, first_line + j + reach + 1, step):
                for column in range(i - reach, i + reach + 1, step):
                    if not (0 <= line < lines and 0 <= column < columns):
                        continue
                    at = np.uintp(line), np.uintp(column)
                    window, a, b, c, d = t112[at], t86[at], t124[at], t133[at], t39[at]
                    if not (COLDEST_K < window < HOTTEST_K and COLDEST_K < a < HOTTEST_K and COLDEST_K < b < HOTTEST_K):
                        continue
                    count += np.float32(1)
                    total += window - own
                    squares += (window - own) * (window - own)
                    excess86 += a - window
                    excess124 += b - window
                    if not window <= warmest:
                        warmest, warmest86, warmest124 = window, a - window, b - window
                    if COLDEST_K < c < HOTTEST_K:
                        count133 += np.float32(1)
                        excess133 += c - window
                    if COLDEST_K < d < HOTTEST_K:
                        count39 += np.float32(1)
                        excess39 += d - window
            mean = total / count
            out[0, j, i], out[1, j, i] = own + mean, math.sqrt(max(squares / count - mean * mean, np.float32(0)))
            out[2, j, i], out[3, j, i] = excess86 / count, excess124 / count
            out[4, j, i], out[5, j, i] = excess133 / count133, excess39 / count39
            out[6, j, i], out[7, j, i], out[8, j, i] = warmest, warmest86, warmest124
