"""The quality flag of KMA's table 8. The three fields and their codes are KMA's; the rules and the bits are ours."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from satpy_cloudtype.retrieval.classes import FILL, Quality, TopFlag
from satpy_cloudtype.retrieval.schemes.classes import COMS_QUALITY_BITS, Conditions, InputData, Processing

POOR_FROM_UNCERTAINTY_M, BAD_FROM_UNCERTAINTY_M = 2000.0, 3000.0  # of the top; a class is about 2 km deep
DOUBTFUL = Quality.LOW_CONFIDENCE | Quality.LIMB


def quality_flags(
    codes: np.ndarray, quality: np.ndarray, top: Mapping[str, np.ndarray], channels: Mapping[str, np.ndarray]
) -> np.ndarray:
    """Judge the COMS ``codes`` by ``cloud_quality``, the top, and the gaps in r064, t39 and t62."""
    night, twilight, glint = (quality & flag.value > 0 for flag in (Quality.NIGHT, Quality.TWILIGHT, Quality.GLINT))
    viewing = np.select(
        [night, twilight, glint], [Conditions.NIGHT, Conditions.TWILIGHT, Conditions.SUNGLINT], Conditions.DAY
    )
    lacking = np.isnan(channels["t62"]) | (~night & ~twilight & np.isnan(channels["r064"] + channels["t39"]))
    flags, uncertainty = top["quality"], top["altitude_uncertainty"]
    bad = (flags & TopFlag.NOT_CONVERGED.value > 0) | (uncertainty >= BAD_FROM_UNCERTAINTY_M)
    poor = (flags & TopFlag.POOR_FIT.value > 0) | (uncertainty >= POOR_FROM_UNCERTAINTY_M)
    poor |= lacking | (quality & DOUBTFUL.value > 0)
    grades = [0, Processing.BAD_QUALITY, Processing.POOR_QUALITY]
    fields: dict[type[IntEnum], np.ndarray] = {
        Processing: np.select([codes == 0, bad, poor], grades, Processing.GOOD_QUALITY),
        Conditions: viewing,
        InputData: np.where(lacking, InputData.SOME_USEFUL_CHANNELS, InputData.ALL_USEFUL_CHANNELS),
    }
    packed = sum(values << COMS_QUALITY_BITS[field][0] for field, values in fields.items())
    return np.where(codes == FILL, FILL, packed).astype(np.uint16)
