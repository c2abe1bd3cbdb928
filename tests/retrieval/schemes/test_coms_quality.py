import numpy as np
import pytest

from satpy_cloudtype.retrieval.classes import Quality, TopFlag
from satpy_cloudtype.retrieval.schemes.coms_quality import quality_flags


def flags(code=3, quality=0, top=0, uncertainty=500, missing=()):
    channels = {name: np.float32([np.nan if name in missing else 1]) for name in ("r064", "t39", "t62")}
    tops = {"quality": np.uint16([top]), "altitude_uncertainty": np.float32([uncertainty])}
    return quality_flags(np.uint8([code]), np.uint16([quality]), tops, channels).item()


@pytest.mark.parametrize(
    ("changes", "processing", "conditions", "input_data"),
    [
        ({}, 1, 3, 1),
        ({"code": 0, "uncertainty": np.nan}, 0, 3, 1),
        ({"quality": Quality.NIGHT, "missing": ["r064", "t39"]}, 1, 1, 1),
        ({"quality": Quality.TWILIGHT | Quality.GLINT}, 1, 2, 1),
        ({"quality": Quality.GLINT}, 1, 4, 1),
        ({"missing": ["t39"]}, 2, 3, 2),
        ({"quality": Quality.NIGHT, "missing": ["t62"]}, 2, 1, 2),
        ({"quality": Quality.LOW_CONFIDENCE}, 2, 3, 1),
        ({"top": TopFlag.POOR_FIT}, 2, 3, 1),
        ({"uncertainty": 2000}, 2, 3, 1),
        ({"uncertainty": 3000}, 3, 3, 1),
        ({"top": TopFlag.NOT_CONVERGED}, 3, 3, 1),
    ],
)
def test_the_codes_of_table_8(changes, processing, conditions, input_data):
    assert flags(**changes) == processing + 4 * conditions + 32 * input_data


def test_a_pixel_without_a_class_is_fill():
    assert flags(code=128) == 128
