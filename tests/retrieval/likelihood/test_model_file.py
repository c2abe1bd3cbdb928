import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.likelihood import model_file
from satpy_cloudtype.retrieval.likelihood.classifier import log_odds
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG
from satpy_cloudtype.retrieval.likelihood.model_file import load_model, save_model
from satpy_cloudtype.tables import FOLDER

SAMPLE = Path(__file__).with_name("classifier_v1.npz")


def altered(folder, header=None, **arrays):
    with np.load(SAMPLE) as stored:
        content = dict(stored) | arrays
    text = json.dumps(json.loads(content["header"].tobytes()) | (header or {}))
    np.savez(folder / "mine.npz", **content | {"header": np.frombuffer(text.encode(), np.uint8)})
    return folder / "mine.npz"


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_file_keeps_its_meaning(version):
    model = load_model(CLOUD, SAMPLE.with_name(f"classifier_v{version}.npz"))
    ((classifier,), (example,)) = model.classifiers, model.examples
    assert (model.features, classifier.stratum) == (("cooling", "spread"), 1)
    assert log_odds(classifier, np.array([[0.5], [0]], np.float32), np.array([0])) == pytest.approx([-1 + 2 + 2])
    assert example[:4] == ("Himawari-9 JP02 2023-08-15 04:32:30 UTC", "35 N, 140 E", "黄砂", False)
    assert example.shares.shape[0] == 10
    assert not example.shares[-1].any()
    assert model.cases.positive.tolist() == [True, False]


@pytest.mark.parametrize("source", [SAMPLE, None])
def test_nothing_is_lost_in_writing(tmp_path, source):
    save_model(tmp_path / "any name", model := load_model(CLOUD, source))
    np.testing.assert_equal(load_model(CLOUD, tmp_path / "any name"), model)


def test_the_shipped_files_are_small():
    assert sum((FOLDER / f"{product}.npz").stat().st_size for product in (CLOUD, FOG)) < 2.5e6


@pytest.mark.parametrize(
    ("header", "arrays", "cause"),
    [
        ({"version": 3}, {}, "version 3"),
        ({"version": 2}, {}, "examples do not fit"),
        ({"product": FOG}, {}, "it is for fog_likelihood"),
        ({"features": ["cooling", "sparkle"]}, {}, "'sparkle'"),
        ({"classifiers": []}, {}, "from 1 to"),
        ({"classifiers": [{"stratum": "day/land", "rows": [0, 2], "centres": 1}]}, {}, "features are wrong"),
        ({"classifiers": [{"stratum": "day/land", "rows": [0, 1], "centres": 2}]}, {}, "too few"),
        ({"classifiers": [{"stratum": "day/moon", "rows": [0, 1], "centres": 1}]}, {}, "day/moon"),
        ({"examples": []}, {}, "examples do not fit"),
        ({"examples": 3}, {}, "damaged"),
        ({}, {"coefficients": np.full(16, np.nan, np.float32)}, "not a number"),
        ({}, {"coefficients": np.array([{}], object)}, "not a plain array"),
        ({}, {"case_stratum": np.zeros(3, np.uint8)}, "cases do not fit"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, header, arrays, cause):
    with pytest.raises(CloudTypeError, match=f"mine.npz.*{cause}"):
        load_model(CLOUD, altered(tmp_path, header, **arrays))


def test_other_files_are_refused(tmp_path):
    (tmp_path / "text").write_text("label,latitude")
    causes = {tmp_path / "absent": "No such file", tmp_path: "directory", tmp_path / "text": "not a file that"}
    for path, cause in (causes | {FOLDER / "planck.npz": "not a file that"}).items():
        with pytest.raises(CloudTypeError, match=f"{path.name}.*{cause}"):
            load_model(CLOUD, path)


def test_sizes_are_checked_before_anything_is_allocated(tmp_path, monkeypatch):
    claim = io.BytesIO()
    np.lib.format.write_array_header_1_0(claim, {"descr": "|u1", "fortran_order": False, "shape": (10**15,)})
    with zipfile.ZipFile(tmp_path / "big.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("header.npy", claim.getvalue() + bytes(100_000))
    with pytest.raises(CloudTypeError, match="big.npz"):
        load_model(CLOUD, tmp_path / "big.npz")
    monkeypatch.setattr(model_file, "MAX_BYTES", 50_000)
    with pytest.raises(CloudTypeError, match="unpacks to more than 50,000"):
        load_model(CLOUD, tmp_path / "big.npz")


@given(st.integers(0, SAMPLE.stat().st_size - 1), st.booleans())
def test_damage_is_noticed_or_harmless(tmp_path_factory, position, cut):
    content, path = bytearray(SAMPLE.read_bytes()), tmp_path_factory.getbasetemp() / "damaged.npz"
    content[position] ^= 0x55
    path.write_bytes(content[:position] if cut else content)
    try:
        model = load_model(CLOUD, path)
    except CloudTypeError:
        return
    np.testing.assert_equal(model, load_model(CLOUD, SAMPLE))
