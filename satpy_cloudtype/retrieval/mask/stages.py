"""The functions of the mask's stages."""

import numpy as np

from satpy_cloudtype.retrieval.classes import FILL, Quality
from satpy_cloudtype.retrieval.mask.extended import extended_classes
from satpy_cloudtype.retrieval.mask.mask import MaskResult, detect_cloud
from satpy_cloudtype.retrieval.mask.temporal import Before, Interval, add_arrived_cloud
from satpy_cloudtype.retrieval.pixels.lines import Strip


def find_cloud(strip: Strip, thresholds: np.ndarray, interval: Interval | None) -> dict[str, np.ndarray]:
    """Return the fields of ``MaskResult``, and ``flags`` for ``cloud_quality``.

    Where the array ``own_mask`` is not FILL, it replaces our mask.
    """
    found, arrays = detect_cloud(strip.state, thresholds), strip.arrays
    flags = np.zeros(found.mask.shape, np.uint16)
    if interval:
        flags = add_arrived_cloud(found, strip.state, Before(arrays["t112_before"], arrays["coldest_before"], interval))
    if "own_mask" in arrays:
        given = (arrays["own_mask"] != FILL) & (found.mask != FILL)
        found.mask[given], found.strength[given], flags[given] = arrays["own_mask"][given], np.nan, Quality.USER_MASK
    return found._asdict() | {"flags": flags}


def name_clear_sky(strip: Strip) -> dict[str, np.ndarray]:
    """The extended mask only names what the mask leaves clear, so the two never disagree."""
    return {"classes": extended_classes(strip.state, strip.arrays, MaskResult.of(strip.arrays))}
