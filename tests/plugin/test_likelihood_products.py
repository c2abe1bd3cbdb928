import datetime as dt
import subprocess
import sys

import dask
import numpy as np
import pytest
import satpy

from benchmarks.likelihood import least_of_cold_cloud, real_scores
from benchmarks.real_scenes import GK2A, TYPHOON
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.tables import FOLDER
from tests.small_inputs import CLEAR_SEA, DEEP_CLOUD, SEA_AND_CLOUD, SHAPE, TIME, sea_and_cloud, write_slot

NIGHT = TIME + dt.timedelta(hours=11)
# Cloudless tropical sea at night, a low deck over it, and a deep cloud: kelvin.
SEA_DECK_AND_CLOUD = {"t39": (297.0, 287.0, 210.0), "t112": (294.2, 290.0, 205.0), "t124": (290.5, 287.7, 204.9)}


def product(files, name="cloud_likelihood", **settings):
    with satpy.config.set(cloudtype=settings):
        scene = satpy.Scene(filenames=list(map(str, files)), reader="ahi_hsd")
        scene.load([name])
    return scene[name]


@pytest.mark.parametrize("channels", [tuple(SEA_AND_CLOUD), ("r064", "t112", "t124"), ("t112", "t124")])
def test_sea_and_cloud_with_many_bands_or_few(tmp_path, channels):
    found = product(write_slot(tmp_path, channels))
    assert (found.dtype, found.attrs["units"], found.attrs["cloudtype_classifier"]) == (np.float32, "1", "default")
    assert found.chunks
    assert found.values[CLEAR_SEA].max() < 0.5
    assert found.values[DEEP_CLOUD].min() > 0.95


def test_a_gap_in_an_optional_band_is_bridged_and_one_in_a_required_band_is_fill(tmp_path):
    channels = sea_and_cloud()
    channels["t39"][10], channels["r064"][15], channels["t124"][20], channels["t112"][25] = [np.nan] * 4
    files = write_slot(tmp_path, channels)
    values = product(files).values
    assert np.flatnonzero(np.isnan(values).any(axis=1)).tolist() == [20, 25]
    assert np.isnan(values[[20, 25]]).all()
    with dask.config.set({"array.chunk-size": "1KiB"}):
        np.testing.assert_array_equal(product(files).values, values)


def test_fog_at_night(tmp_path):
    channels = {name: np.tile(np.repeat(values, 20), (SHAPE[0], 1)) for name, values in SEA_DECK_AND_CLOUD.items()}
    fog = product(write_slot(tmp_path, channels, NIGHT), "fog_likelihood")
    assert fog.values[:, :18].max() < 0.2
    assert fog.values[:, 22:38].min() > 0.6
    assert np.isnan(fog.values[:, 40:]).all()


def test_fog_by_day_and_its_need_of_band_7(tmp_path):
    channels = sea_and_cloud()
    deck = {
        "r064": 0.55,
        "r16": 0.45,
        "t39": 310.0,
        "t73": 257.0,
        "t86": 288.2,
        "t104": 291.0,
        "t112": 290.0,
        "t124": 287.7,
    }
    for name, value in deck.items():
        channels[name][:, 22:38] = value
    files = write_slot(tmp_path, channels)
    fog = product(files, "fog_likelihood").values
    assert fog[CLEAR_SEA].max() < 0.2
    assert fog[:, 24:36].min() > 0.6
    assert np.isnan(fog[DEEP_CLOUD]).all()
    with pytest.raises(CloudTypeError, match="B07"):
        product([file for file in files if "B07" not in file.name], "fog_likelihood")


def test_a_wrong_classifier_is_an_error_on_loading(tmp_path):
    with pytest.raises(CloudTypeError, match="it is for fog_likelihood"):
        product(write_slot(tmp_path), cloud_classifier=FOLDER / "fog_likelihood.npz")


def test_the_products_need_no_scikit_learn():
    code = "import sys; sys.modules['sklearn'] = None; import satpy_cloudtype.retrieval.products.likelihood"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.usefixtures("reference_data")
def test_the_real_scenes_agree_with_their_model_labels():
    scores = real_scores()
    clear, cloudy = (
        scores[f"Himawari-9, summer, {label}: all pixels with this label"] for label in ("clear", "cloudy")
    )
    assert (1 - clear["cloud"] + cloudy["cloud"]) / 2 >= 0.94
    assert min(row["fog"] for name, row in scores.items() if ", fog:" in name) > 0.9
    assert max(row["fog"] for name, row in scores.items() if ", clear:" in name) < 0.05


@pytest.mark.usefixtures("reference_data")
@pytest.mark.parametrize("scene", [TYPHOON, GK2A])
def test_no_coast_shows_through_a_typhoon(scene):
    assert least_of_cold_cloud(scene) > 0.99
