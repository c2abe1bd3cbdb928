import numpy as np
import pytest
import rasterio
from PIL import Image
from pyresample import create_area_def
from satpy import Scene

from satpy_cloudtype.plugin.enhancements import enhanced
from satpy_cloudtype.plugin.formats.legend import picture_with_legend
from satpy_cloudtype.plugin.formats.product_files import write_geotiff, write_netcdf, write_png
from tests.cf_check import cf_faults
from tests.small_inputs import TIME, made_up_product

VALUES = {
    "cloud_type": np.array([[0, 1, 15], [7, 128, 8]]),
    "cloud_quality": np.array([[0, 2, 1042], [256, 128, 8]]),
    "cloud_top_altitude": np.array([[0, 1.5, 15000], [7, np.nan, 8]]),
}
AREAS = {
    "satellite": None,
    "degrees": create_area_def("0.02 degrees", 4326, shape=(2, 3), area_extent=(170, 0, 200, 20)),
    "eqc": create_area_def("eqc", "+proj=eqc +lon_0=140", shape=(2, 3), area_extent=(3e6, 0, 6e6, 1e6)),
    "mollweide": create_area_def("moll", "+proj=moll +lon_0=140", shape=(2, 3), area_extent=(0, 0, 3e6, 2e6)),
    "conic": create_area_def(
        "日本", "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=35 +lon_0=140", shape=(2, 3), area_extent=(0, 0, 3e5, 2e5)
    ),
}


@pytest.mark.parametrize("area", AREAS.values(), ids=AREAS)
def test_netcdf_is_cf_and_reads_back(tmp_path, area):
    products = [made_up_product(name, values).compute() for name, values in VALUES.items()]
    area = area or products[0].attrs["area"]
    path = tmp_path / "Himawari-9-ahi-JP02-20230815043230-20230815043500.nc"
    write_netcdf(path, [product.assign_attrs(area=area) for product in products], {})
    assert cf_faults(path) == []

    scene = Scene([path], reader="satpy_cf_nc")
    scene.load(VALUES)
    for product in products:
        name = product.attrs["name"]
        back = scene[name]
        np.testing.assert_array_equal(back, np.where(VALUES[name] == 128, np.nan, VALUES[name]))
        for key in ("flag_values", "flag_masks", "flag_meanings", "cloudtype_offsets", "platform_name"):
            np.testing.assert_array_equal(back.attrs.get(key), product.attrs.get(key))
        assert back.attrs["start_time"] == TIME
        np.testing.assert_allclose(np.mod(back.attrs["area"].get_lonlats(), 360), np.mod(area.get_lonlats(), 360))
        assert enhanced(back).pil_image().tobytes() == enhanced(product).pil_image().tobytes()


def test_the_cf_check_can_fail(tmp_path):
    product = made_up_product("cloud_type", VALUES["cloud_type"]).assign_attrs(flag_meanings="too few")
    write_netcdf(tmp_path / "a.nc", [product], {})
    assert any("flag_meanings" in fault for fault in cf_faults(tmp_path / "a.nc"))


@pytest.mark.parametrize("name", VALUES)
def test_geotiff_holds_the_values(tmp_path, name):
    product = made_up_product(name, VALUES[name]).compute()
    write_geotiff(tmp_path / "a.part", product)
    with rasterio.open(tmp_path / "a.part") as tiff:
        np.testing.assert_array_equal(tiff.read(), [VALUES[name]])
        np.testing.assert_array_equal(tiff.nodata, VALUES[name][1, 1])
        assert (tiff.dtypes, tiff.tags()["cloudtype_offsets"]) == ((product.dtype.name,), "my offsets.csv")


def test_png_has_every_pixel_and_a_swatch_for_every_class(tmp_path):
    values = np.zeros((600, 601))
    values[300, 300], values[-1, 0] = 9, 128
    product = made_up_product("cloud_type", values).chunk(-1).compute()
    write_png(tmp_path / "a.part", product)
    with Image.open(tmp_path / "a.part") as png:
        page, version = np.asarray(png.convert("RGBA")), png.text["cloudtype_version"]
    table = enhanced(product).coloring.table
    chart = page[-600:, :601]
    assert np.argwhere((chart == table[9]).all(axis=2)).tolist() == [[300, 300]]
    assert chart[-1, 0, 3] == 0
    assert {tuple(color) for color in table[:16]} <= {tuple(pixel) for pixel in page[:, 625]}
    assert version == "0.1.0"


def test_a_colour_bar_rises_to_its_last_tick():
    product = made_up_product("cloud_top_altitude", VALUES["cloud_top_altitude"])
    column = [tuple(pixel) for pixel in np.asarray(picture_with_legend(product).convert("RGBA"))[:, 625]]
    table = enhanced(product).coloring.table
    assert column.index(tuple(table[254])) < column.index(tuple(table[64])) < column.index(tuple(table[0]))
