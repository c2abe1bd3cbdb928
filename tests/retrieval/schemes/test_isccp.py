import numpy as np
import pytest

from satpy_cloudtype.retrieval.classes import TopFlag
from satpy_cloudtype.retrieval.schemes.classes import Isccp
from satpy_cloudtype.retrieval.schemes.isccp import classify


def code(hpa, depth, cloud_type=1, quality=5):
    values = np.uint8([cloud_type]), np.float32([100 * hpa]), np.float32([depth]), np.uint16([quality])
    return classify(*values).item()


@pytest.mark.parametrize(
    ("pressures", "names"),
    [
        ((90, 439.9), "CIRRUS CIRROSTRATUS DEEP_CONVECTION"),
        ((440, 679.9), "ALTOCUMULUS ALTOSTRATUS NIMBOSTRATUS"),
        ((680, 1020), "CUMULUS STRATOCUMULUS STRATUS"),
    ],
)
def test_the_corners_of_each_box(pressures, names):
    for name, depths in zip(names.split(), [(0.01, 3.59), (3.6, 22.9), (23, 256)], strict=True):
        assert {code(hpa, depth) for hpa in pressures for depth in depths} == {Isccp[name]}


def test_codes_follow_table_8():
    assert [code(hpa, depth) for hpa in (300, 500, 900) for depth in (1, 10, 50)] == list(range(1, 10))


def test_cloud_without_sunlight_or_a_retrieval_is_fill_but_clear_sky_stays():
    assert code(300, 1, quality=5 | TopFlag.INFRARED_ONLY.value) == 128
    assert code(300, np.nan) == code(np.nan, 1) == code(np.nan, np.nan, 128, 128) == 128
    assert code(np.nan, np.nan, 0, 0) == 0
