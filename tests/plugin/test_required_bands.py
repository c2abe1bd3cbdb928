"""Only the request that lacks a band fails."""

import pytest
from pyresample import create_area_def
from satpy import Scene

from satpy_cloudtype.errors import CloudTypeError
from tests.small_inputs import write_slot

AREA = create_area_def("sea", 4326, area_extent=[134.7, 21.8, 135.3, 22.2], resolution=0.05)
SUBSETS = {
    "resample": lambda scene, names: scene.resample(AREA, datasets=names),
    "native": lambda scene, names: scene.resample(resampler="native", datasets=names),
    "copy": lambda scene, names: scene.copy(datasets=names).resample(AREA),
    "crop": lambda scene, names: scene.crop(ll_bbox=(134.6, 21.7, 135.4, 22.3), dataset_ids=names).resample(AREA),
}


def scene_of(folder, channels):
    return Scene([str(path) for path in write_slot(folder, channels)], reader="ahi_hsd")


@pytest.mark.parametrize("subset", SUBSETS)
@pytest.mark.parametrize("names", [["cloud_type"], ["B14"], ["B13", "cloud_mask"]])
def test_a_subset_is_the_subset(tmp_path, subset, names):
    scene = scene_of(tmp_path, ("t86", "t104", "t112", "t124"))
    scene.load(["cloud_type", "cloud_phase", "cloud_mask", "B13", "B14"])
    assert sorted(key["name"] for key in SUBSETS[subset](scene, names).keys()) == names  # noqa: SIM118


def test_a_subset_of_bands_before_the_products_are_made(tmp_path):
    scene = scene_of(tmp_path, ("t86", "t112", "t124"))
    scene.load(["cloud_type", "B14"], generate=False)
    assert "cloud_type" not in scene.resample(AREA, datasets=["B14"])


@pytest.mark.parametrize("then", ["load", "resample"])
def test_a_refusal_costs_only_the_refused_products(tmp_path, then):
    scene = scene_of(tmp_path, ("t104", "t112", "t124"))
    with pytest.raises(CloudTypeError, match="Missing band B11"):
        scene.load(["cloud_type", "cloud_phase", "cloud_type_isccp", "cloud_quality"])
    if then == "resample":
        assert "cloud_quality" in scene.resample(AREA)
        assert "cloud_quality" in scene.resample(AREA)
    scene.load(["cloud_mask"])
    scene.load(["B13"])
    assert sorted(key["name"] for key in scene.resample(AREA).keys()) == ["B13", "cloud_mask", "cloud_quality"]  # noqa: SIM118
    with pytest.raises(CloudTypeError, match="Missing band B11"):
        scene.load(["cloud_type"])


def test_none_of_the_required_bands(tmp_path):
    with pytest.raises(CloudTypeError, match="Missing bands B14, B15"):
        scene_of(tmp_path, ("t104",)).load(["cloud_mask"])


def test_a_chain_that_resamples_first_keeps_its_other_products(tmp_path, caplog):
    scene = scene_of(tmp_path, ("t112", "t124"))
    scene.load(["cloud_type", "cloud_mask"], generate=False)
    mapped = scene.resample(AREA)
    assert ("cloud_mask" in mapped, "cloud_type" in mapped) == (True, False)
    assert "Missing band B11" in caplog.text
