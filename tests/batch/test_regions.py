import numpy as np
import pytest
from pyresample import create_area_def

from satpy_cloudtype.batch import regions
from satpy_cloudtype.batch.regions import CropBox
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.formats.jma_bin import full_disk
from tests.small_inputs import made_up_product

AREA = """
日本:
  description: 関東
  projection: EPSG:4326
  shape: [20, 30]
  area_extent: [138, 34, 141, 36]
"""


def test_a_box_at_the_sub_satellite_point():
    # One degree is 111.3 km along the equator and 110.6 km along the meridian, and a pixel is 2 km.
    assert CropBox(139.7, -1, 141.7, 1).window(full_disk()) == (slice(2694, 2806), slice(2694, 2806))


def test_a_box_across_the_date_line_may_be_written_either_way():
    lines, columns = window = CropBox(175, -20, -175, -10).window(full_disk())
    assert window == CropBox(175, -20, 185, -10).window(full_disk())
    longitudes = full_disk()[lines, columns].get_lonlats()[0] % 360
    assert 170 < longitudes.min() < 175
    assert 185 < longitudes.max() < 190


def test_a_box_that_the_satellite_cannot_see():
    with pytest.raises(CloudTypeError, match="outside the scan"):
        CropBox(0, 40, 10, 50).window(full_disk())


@pytest.mark.parametrize("edges", [(130, 40, 140, 30), (30, 130, 40, 140), (130, 30, 130, 40), (np.nan, 30, 140, 40)])
def test_a_box_out_of_order(edges):
    with pytest.raises(CloudTypeError, match="west, south, east and north"):
        CropBox(*edges).check()


def test_each_map_pixel_gets_the_satellite_pixel_that_pyresample_finds_there(monkeypatch):
    monkeypatch.setattr(regions, "MAP_CHUNK", 49)  # leaves a chunk of one pixel
    product = made_up_product("cloud_top_altitude", np.arange(2400).reshape(40, 60), 2730, 4600).compute()
    source = product.attrs["area"]
    longitude, latitude = source.get_lonlat(20, 30)
    target = create_area_def(
        "map", 4326, shape=(50, 50), area_extent=(longitude, latitude - 1, longitude + 4, latitude + 1)
    )
    remapping = regions.remapping(source, target)
    values = remapping.apply(regions.crop(product, remapping.window)).values
    columns, lines = source.get_array_indices_from_lonlat(*target.get_lonlats())
    expected = (lines * 60 + columns).astype("f4").filled(np.nan)
    assert 0 < np.isnan(expected).mean() < 1
    assert remapping.window[1].start >= 30
    np.testing.assert_array_equal(values, expected)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_area_file(tmp_path, encoding):
    (tmp_path / "a.yaml").write_text(AREA, encoding, newline="\r\n")
    area = regions.load_area(str(tmp_path / "a.yaml"))
    assert (area.area_id, area.shape, area.area_extent) == ("日本", (20, 30), (138, 34, 141, 36))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an area file"),
        ("<html>: [", "not an area file"),
        ("a: !!python/name:math.pi", "not an area file"),
        (AREA + AREA.replace("日本", "other"), "one area, not 2"),
        (AREA.replace("[20, 30]", "[20000, 30000]"), "200,000,000 pixels"),
        ("a: {projection: 'EPSG:4326'}", "fixed extent"),
        pytest.param("#" * 2**21, "too large", id="large"),
    ],
)
def test_a_bad_area_file(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text, "utf-8")
    with pytest.raises(CloudTypeError, match=message) as caught:
        regions.load_area(str(tmp_path / "a.yaml"))
    assert "a.yaml" in str(caught.value)


def test_areas_by_name():
    assert regions.load_area("himawari_ahi_fes_2km").shape == (5500, 5500)
    with pytest.raises(CloudTypeError, match="knows no area 'atlantis'"):
        regions.load_area("atlantis")


@pytest.mark.parametrize(("given", "meant"), [("himawari_fes_2km", "himawari_ahi_fes_2km"), ("EURO4", "euro4")])
def test_an_unknown_area_gets_a_suggestion(given, meant):
    with pytest.raises(CloudTypeError, match=f"Did you mean {meant}"):
        regions.load_area(given)


def test_a_box_on_a_grid_that_runs_beyond_the_date_line():
    grid = create_area_def("grid", 4326, shape=(120, 120), area_extent=(85, -60, 205, 60))
    assert CropBox(175.5, 0.5, -170.5, 9.5).window(grid) == (slice(50, 60), slice(90, 105))
