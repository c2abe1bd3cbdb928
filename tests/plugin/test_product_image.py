"""Codes in GeoTIFF, whatever the colours and the writer's options."""

import numpy as np
import pytest
import rasterio
import satpy
from pyresample import create_area_def

from satpy_cloudtype.plugin.enhancements import enhanced
from satpy_cloudtype.plugin.formats.product_files import write_geotiff
from tests.small_inputs import made_up_product, scene_of

MASK = [[0, 1], [2, 128]]
NINJO = {"writer": "ninjogeotiff", "ChannelID": 1, "DataType": "GORN", "SatelliteNameID": 1, "PhysicValue": "class"}
OURS = "!!python/name:satpy_cloudtype.plugin.enhancements"


def saved(tmp_path, product, **options):
    if options.get("writer") == "ninjogeotiff":  # which takes no geostationary grid
        area = create_area_def("map", "+proj=eqc +datum=WGS84", shape=product.shape, area_extent=(0, 0, 1e4, 1e4))
        product = product.assign_attrs(area=area)
    scene_of(product).save_dataset(product.attrs["name"], str(tmp_path / "a.tif"), **options)
    return rasterio.open(tmp_path / "a.tif")


def own_colours(tmp_path, method, kwargs):
    (tmp_path / "enhancements").mkdir()
    (tmp_path / "enhancements" / "ahi.yaml").write_text(
        f"enhancements:\n mine:\n  name: cloud_mask\n  sensor: ahi\n  operations:\n"
        f"  - method: {method}\n    kwargs: {kwargs}\n"
    )
    return satpy.config.set(config_path=[str(tmp_path)])


def test_transparent_classes_keep_their_codes(tmp_path):
    product = made_up_product("cloud_mask", MASK)
    with own_colours(tmp_path, f"{OURS}.classes", '{colors: {0: "#00000000", 1: "#ffffff80", 2: white}}'):
        assert np.asarray(enhanced(product).pil_image())[..., 3].tolist() == [[0, 128], [255, 0]]
        write_geotiff(tmp_path / "run.tif", product)
        with saved(tmp_path, product) as by_satpy, rasterio.open(tmp_path / "run.tif") as by_run:
            assert by_satpy.read().tolist() == by_run.read().tolist() == [MASK]


def test_run_writes_codes_under_any_enhancement(tmp_path):
    with own_colours(tmp_path, "!!python/name:satpy.enhancements.contrast.stretch", "{stretch: crude}"):
        write_geotiff(tmp_path / "run.tif", made_up_product("cloud_mask", MASK))
    with rasterio.open(tmp_path / "run.tif") as tiff:
        assert (tiff.read().tolist(), tiff.nodata) == ([MASK], 128)


@pytest.mark.parametrize("name", ["cloud_mask", "cloud_quality"])
@pytest.mark.parametrize(("asked", "used"), [(0, 128), (2, 128), (255, 255)])
def test_no_data_never_merges_with_a_code(tmp_path, caplog, name, asked, used):
    with saved(tmp_path, made_up_product(name, MASK), keep_palette=True, fill_value=asked) as tiff:
        assert (tiff.read(1).tolist(), tiff.nodata) == ([[0, 1], [2, used]], used)
    assert ("no data is 128" in caplog.text) == (asked != used)


@pytest.mark.parametrize(("name", "high"), [("cloud_quality", 512), ("cloud_type", 14)])
@pytest.mark.parametrize(
    "options",
    [
        {"driver": "COG", "blocksize": 128},
        {"driver": "COG", "blocksize": 128, "overview_resampling": "average"},
        {"overviews": [2], "overviews_resampling": "average"},
    ],
)
def test_overviews_hold_only_codes(tmp_path, name, high, options):
    values = np.random.default_rng(0).choice([2, high], (256, 256))
    saved(tmp_path, made_up_product(name, values).chunk(-1), **options).close()
    with rasterio.open(tmp_path / "a.tif", overview_level=0) as overview:
        assert set(np.unique(overview.read())) == {2, high}


@pytest.mark.parametrize("options", [{}, {"keep_palette": True, "fill_value": 0}])
def test_ninjos_tags_describe_the_codes(tmp_path, options):
    with saved(tmp_path, made_up_product("cloud_mask", MASK), PhysicUnit="code", **NINJO, **options) as tiff:
        assert tiff.read().tolist() == [MASK]
        names = "ColorDepth", "Gradient", "AxisIntercept", "MinGrayValue", "MaxGrayValue", "TransparentPixel"
        assert [float(tiff.tags()[f"ninjo_{name}"]) for name in names] == [8, 1, 0, 0, 2, 128]


def test_ninjo_takes_a_temperature_in_celsius(tmp_path):
    product = made_up_product("cloud_top_air_temperature", [[200, 250], [280, np.nan]]).assign_attrs(units="K")
    with saved(tmp_path, product, **NINJO | {"PhysicValue": "temperature"}, PhysicUnit="C", fill_value=0) as tiff:
        assert (tiff.count, tiff.tags()["ninjo_ColorDepth"]) == (3, "24")


def test_a_converted_image_can_be_saved(tmp_path):
    enhanced(made_up_product("cloud_mask", MASK)).convert("RGB").save(str(tmp_path / "a.tif"))
    with rasterio.open(tmp_path / "a.tif") as tiff:
        assert tiff.read(4).tolist() == [[255, 255], [255, 0]]
