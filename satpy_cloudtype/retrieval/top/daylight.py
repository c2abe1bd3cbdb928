"""What its brightness says of the cloud under thin cirrus, for a fit that has no sunlight among its measurements.

Low cloud is nearly as warm as the sea, so the infrared often cannot tell whether any lies under cirrus.
"""

import math

import numpy as np

from satpy_cloudtype.ancillary.geometry import COS_DAY
from satpy_cloudtype.jit import inline
from satpy_cloudtype.retrieval.pixels.records import Record

COS_FULL_DAY = math.cos(math.radians(60.0))
CIRRUS_BACKSCATTER = 0.08  # b in the two-stream albedo b tau / (1 + b tau), for sun and satellite overhead
ALBEDO_MARGIN, ALBEDO_MARGIN_SHARE = 0.04, 0.1  # the excess at which brightness favours neither sky
COST_PER_MARGIN, MOST_COST = 3.0, 8.0
OPAQUE_FROM_EMISSIVITY = 0.8, 0.95  # between these, the infrared loses sight of the cirrus's optical depth


def daylight(cos_sun: np.ndarray) -> np.ndarray:
    """Return the weight of a daytime test. It fades to 0 as the sun sinks, to leave no line at the terminator."""
    return np.clip((cos_sun - COS_DAY) / (COS_FULL_DAY - COS_DAY), 0, 1)


@inline
def cost_of_one_layer(pixel: Record, log_depth: float, emissivity: float) -> float:
    """Positive if the pixel is brighter than the ice that the infrared found, and negative if it is not."""
    if not pixel.daylight > 0.0:
        return 0.0
    backscatter = CIRRUS_BACKSCATTER * math.exp(log_depth) / math.sqrt(pixel.cos_sun * pixel.cos_view)
    expected = backscatter / (1.0 + backscatter)
    margins = (pixel.cloud_albedo - expected) / (ALBEDO_MARGIN + ALBEDO_MARGIN_SHARE * expected) - 1.0
    thin = (OPAQUE_FROM_EMISSIVITY[1] - emissivity) / (OPAQUE_FROM_EMISSIVITY[1] - OPAQUE_FROM_EMISSIVITY[0])
    return pixel.daylight * min(max(thin, 0.0), 1.0) * min(max(COST_PER_MARGIN * margins, -MOST_COST), MOST_COST)
