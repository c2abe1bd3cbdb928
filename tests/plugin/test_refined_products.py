"""The refined products through Satpy and through ``retrieve``."""

import numpy as np
import pytest
import satpy
import xarray as xr
from pyresample import create_area_def
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_cloudtype import retrieve
from satpy_cloudtype.retrieval.classes import METHOD_MASK, Method, TopFlag
from satpy_cloudtype.simulation.demo_scene import write_demo_scene
from tests.plugin.test_top_products import FLAGS, FLOATS, load
from tests.small_inputs import CLEAR_SEA, SHAPE, write_slot

OWN = ["cloud_type_refined", "cloud_phase_refined", "cloud_ice_probability"]
ALL = [*OWN, *FLOATS, *FLAGS]
METHODS = {"height_method": "refined", "optics_method": "refined"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_demo_scene(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="module")
def products(demo):
    return load(demo.files, ALL, **METHODS)


def test_the_demo_clouds_are_what_their_labels_say(demo, products):
    def commonest(name, line, column):
        codes = products[name].values[line - 9 : line + 9, column - 9 : column + 9]
        return np.bincount(codes[codes > 0]).argmax()

    found = {text: [commonest(name, *place) for name in OWN[:2]] for text, *place in demo.labels}
    assert found["thunderstorm and anvil"] == [1, 1]
    assert found["cirrus"] == [8, 1]
    assert found["supercooled altocumulus"] == [3, 4]  # at 6.2 km, about 460 hPa
    assert found["stratocumulus"] == [6, 2]
    assert found["cumulus"] in ([5, 2], [6, 2], [15, 2])  # its larger puffs fill their pixels


def test_attributes_and_colours(products):
    assert products["cloud_phase_refined"].attrs["flag_meanings"].split()[2::2] == ["warm_water", "supercooled_water"]
    assert "B09" in products["cloud_top_altitude"].attrs["cloudtype_bands_used"]
    assert {products[name].attrs["cloudtype_method"] for name in [*FLOATS, *FLAGS]} == {"refined"}
    assert [products[name].dtype for name in OWN] == [np.uint8, np.uint8, np.float32]
    for name in OWN:
        assert get_enhanced_image(products[name].chunk()).mode in ("P", "RGB", "RGBA")
    cloudy = products["cloud_type_refined"].values > 0
    assert (products["cloud_optics_quality"].values[cloudy] & METHOD_MASK == Method.REFINED).all()


def test_any_chunking_gives_the_same_bits(demo, products):
    for name, product in load(demo.files, ALL, lines=37, **METHODS).items():
        np.testing.assert_array_equal(product.values, products[name].values, name)


def test_a_map_made_from_resampled_bands_agrees(demo):
    scene = satpy.Scene(filenames=list(map(str, demo.files)), reader="ahi_hsd")
    scene.load(OWN[1:2], generate=False)
    area = create_area_def("map", "EPSG:4326", area_extent=(134, 33, 139, 37), resolution=0.02)
    late = scene.resample(area, radius_of_influence=5000)[OWN[1]].values
    scene.generate_possible_composites(True)
    assert (late == scene.resample(area, radius_of_influence=5000)[OWN[1]].values).mean() > 0.96


def test_what_a_users_mask_calls_cloud_gets_an_answer(tmp_path):
    files, mask = write_slot(tmp_path), tmp_path / "mask.nc"
    attrs = {"flag_values": np.uint8([0, 1]), "flag_meanings": "clear cloudy"}
    xr.DataArray(np.ones(SHAPE, np.uint8), dims=("y", "x"), name="cloud_mask", attrs=attrs).to_netcdf(mask)
    found = load(files, [*OWN, "cloud_top_quality"], mask_file=str(mask), **METHODS)
    assert (found["cloud_type_refined"].values[CLEAR_SEA] > 7).all()  # nothing opaque is there
    assert not (found["cloud_top_quality"].values & TopFlag.UNFAMILIAR.value).any()


def test_points():
    """A clear tropical sea, the top of a storm, stratocumulus, and a gap."""
    bands = {"t86": [293, 206, 280.5, np.nan], "t112": [294.2, 205, 282, 250], "t124": [290, 204.9, 281, 250]}
    place = {"latitude": ("point", [22.0] * 4), "longitude": ("point", [135.0] * 4)}
    points = xr.Dataset({name: ("point", np.float32(values)) for name, values in bands.items()}, place)
    found = retrieve(points, "Himawari-9", "2023-08-15 04:30", [*OWN, "cloud_top_altitude"], **METHODS)
    assert list(found["cloud_phase_refined"].values) == [0, 1, 2, 128]
    assert found["cloud_type_refined"][1] == 1
    assert 14000 < found["cloud_top_altitude"][1] < 17000
