"""The offsets file."""

from pathlib import Path

import numpy as np
import pytest

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.jma.offsets import Offset, offset_at
from satpy_cloudtype.retrieval.jma.offsets_file import load_offsets, save_offsets
from satpy_cloudtype.retrieval.mask.tests import Ground, MaskTest

SAMPLE = Path(__file__).parent / "samples" / "offsets-v1.json"


def test_the_version_1_sample():
    offsets = load_offsets(SAMPLE)
    values = [offset_at(offsets, Offset.ICE_86.value, 2, t112) for t112 in (200.0, 250.0, 300.0)]
    assert values == pytest.approx([3.2, 0.85, -1.5])
    expected = load_offsets().mask_thresholds
    expected[0, 1] = 7.25
    np.testing.assert_array_equal(offsets.mask_thresholds, expected)


def test_the_version_2_sample_sets_the_test_that_version_1_lacks():
    offsets, expected = load_offsets(SAMPLE.with_name("offsets-v2.json")), load_offsets(SAMPLE)
    expected.mask_thresholds[MaskTest.EMISSIVITY_124_39, Ground.WATER] = 4.5
    for read, known in zip(offsets, expected, strict=True):
        np.testing.assert_array_equal(read, known)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saved_offsets_come_back(tmp_path, encoding):
    path = tmp_path / "own.json"
    save_offsets(path, load_offsets(SAMPLE), "lidar [2023].csv")
    path.write_text(path.read_text(), encoding)
    for back, given in zip(load_offsets(path), load_offsets(SAMPLE), strict=True):
        np.testing.assert_array_equal(back, given)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 3', "version 3"),
        ("cloudtype offsets", "cloudtype classifier", 'lacks "format"'),
        ("[220, 280]", "[280, 220]", "rising, evenly spaced"),
        ("[220, 280]", "[220, 250, 280]", "opaque_112.water has 2 values for 3 bins"),
        ("3.2", "NaN", "ice_86.mountain_or_desert holds nan"),
        ("3.2", "true", "holds True"),
        ("7.25", "0", "mask.top_temperature.land holds 0"),
        ("top_temperature", "top_temp", "unknown key 'top_temp'"),
        ('"ice_86"', '"water_86"', "gives 'water_86' twice"),
        (', "forest": [0.3, -1.5]', "", "opaque_112 lacks 'forest'"),
        ("}}\n}", "", "not JSON"),
        ("}}\n}", "}}}" + " " * 10**6, "larger than"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(tmp_path, old, new, cause):
    (tmp_path / "own.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(CloudTypeError, match=f"own.json: .*{cause}"):
        load_offsets(tmp_path / "own.json")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CloudTypeError, match="own.json: No such file"):
        load_offsets(tmp_path / "own.json")


def test_a_quoted_version_and_a_note_in_shift_jis(tmp_path):
    text = SAMPLE.read_text().replace('"version": 1', '"version": "1"').replace('"source": "', '"source": "ライダー')
    (tmp_path / "own.json").write_bytes(text.encode("cp932"))
    np.testing.assert_array_equal(load_offsets(tmp_path / "own.json").tables, load_offsets(SAMPLE).tables)
