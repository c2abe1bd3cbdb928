"""The quality flag of KMA's table 8. The three fields and their codes are KMA's; the rules and the bits are ours."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from satpy_cloudtype.retrieval.classes import FILL, Quality
from satpy_cloudtype.retrieval.top.flags import TopFlag

POOR_FROM_UNCERTAINTY_M, BAD_FROM_UNCERTAINTY_M = 2000.0, 3000.0  # of the top; a class is about 2 km deep
DOUBTFUL = Quality.LOW_CONFIDENCE | Quality.LIMB


class Processing(IntEnum):
    """The quality of the processing itself. 0 is not processed, which is clear sky."""

    GOOD_QUALITY = 1
    POOR_QUALITY = 2
    BAD_QUALITY = 3


class Conditions(IntEnum):
    """Illumination and viewing conditions."""

    NIGHT = 1
    TWILIGHT = 2
    DAY = 3
    SUNGLINT = 4


class InputData(IntEnum):
    """Which of the channels that the tests use were there."""

    ALL_USEFUL_CHANNELS = 1
    SOME_USEFUL_CHANNELS = 2


# Each field's lowest bit and number of bits. Bit 7 is never set, so that 128 can be the fill value.
BITS: dict[type[IntEnum], tuple[int, int]] = {Processing: (0, 2), Conditions: (2, 3), InputData: (5, 2)}


def meanings() -> list[tuple[int, int, str]]:
    """Return the mask, value and meaning of each flag."""
    return [
        ((2**width - 1) << shift, code << shift, code.name.lower())
        for field, (shift, width) in BITS.items()
        for code in field
    ]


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
    packed = sum(values << BITS[field][0] for field, values in fields.items())
    return np.where(codes == FILL, FILL, packed).astype(np.uint16)
