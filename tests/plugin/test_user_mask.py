"""The user's own cloud mask: its codes, its time and its grid."""

import datetime as dt

import numpy as np
import pytest
import xarray as xr
from pyresample import create_area_def
from pyresample.geometry import SwathDefinition
from satpy import Scene

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.mask.user_mask import read_user_mask
from tests.agency_masks import KMA_GRIDS, goes_mask, kma_mask

TIME = dt.datetime(2023, 8, 15, 4, 30)
PROJECTION = "+proj=geos +lon_0=140.7 +a=6378137 +b=6356752.3 +h=35785863"
# Astride the date line.
AREA = create_area_def("fiji", PROJECTION, shape=(20, 30), area_extent=(3.67e6, -1.84e6, 3.73e6, -1.8e6))
CODES = np.random.default_rng(0).choice(np.array([0, 1, 2, 128], np.uint8), AREA.shape)
FLAGS = {"flag_values": np.arange(3, dtype=np.uint8), "flag_meanings": "clear mixed cloudy", "_FillValue": 128}


def mask(values=CODES, name="cloud_mask", **attrs):
    return xr.Dataset({name: (("y", "x"), values, FLAGS | attrs)}, attrs={"start_time": str(TIME)})


def read(tmp_path, dataset, area=AREA):
    dataset.to_netcdf(path := tmp_path / "mask.nc")
    return read_user_mask(str(path), area, TIME)


def by_satpy(path):
    x, y = AREA.get_proj_vectors()
    scene = Scene()
    attrs = FLAGS | {"area": AREA, "start_time": TIME, "end_time": TIME}
    scene["mine"] = xr.DataArray(CODES, dims=("y", "x"), coords={"y": y, "x": x}, attrs=attrs).chunk()
    scene.save_datasets(writer="cf", filename=str(path), include_lonlats=False)


def flipped_and_transposed(path):
    by_satpy(original := path.with_name("original.nc"))
    xr.load_dataset(original, decode_cf=False).sortby("y").transpose("x", "y").to_netcdf(path)


def in_scan_angles(path):
    by_satpy(original := path.with_name("original.nc"))
    dataset = xr.load_dataset(original, decode_cf=False)
    dataset.assign_coords({n: (n, dataset[n].values / 35785863, {"units": "rad"}) for n in "xy"}).to_netcdf(path)


def with_positions(path):
    longitude, latitude = np.float32(AREA.get_lonlats())
    mask().assign_coords(Latitude=(("y", "x"), latitude), Longitude=(("y", "x"), longitude)).to_netcdf(path)


def like_nwcsaf(path, projection=PROJECTION):
    corners = ("gdal_xgeo_up_left", "gdal_ygeo_low_right", "gdal_xgeo_low_right", "gdal_ygeo_up_left")
    mask().assign_attrs(dict(zip(corners, AREA.area_extent, strict=True)), gdal_projection=projection).to_netcdf(path)


def like_nwcsaf_in_km(path):
    like_nwcsaf(path, "+proj=geos +lon_0=140.7 +a=6378.137 +b=6356.7523 +h=35785.863")


def like_nwcsaf_v2025(path):
    """With a time axis, and all lengths in units of the satellite's height."""
    like_nwcsaf(
        original := path.with_name("original.nc"),
        "+proj=geos +a=0.1782306326 +b=0.1776330586 +lon_0=140.7 +h=1.000000 +sweep=y",
    )
    dataset = xr.load_dataset(original, decode_cf=False).expand_dims("time")
    dataset.assign_attrs(
        {key: np.float32(x / 35785863) for key, x in dataset.attrs.items() if "geo_" in key}
    ).to_netcdf(path)


@pytest.mark.parametrize(
    "write",
    [
        by_satpy,
        flipped_and_transposed,
        in_scan_angles,
        with_positions,
        like_nwcsaf,
        like_nwcsaf_in_km,
        like_nwcsaf_v2025,
    ],
)
def test_a_mask_with_a_grid_follows_the_product(tmp_path, write):
    write(tmp_path / "mask.nc")

    def on(area):
        return read_user_mask(str(tmp_path / "mask.nc"), area, TIME)

    assert on(AREA).dtype == np.uint8
    np.testing.assert_array_equal(on(AREA), CODES)
    np.testing.assert_array_equal(on(AREA[3:9, 5:20]), CODES[3:9, 5:20])
    turned = SwathDefinition(*(xr.DataArray(part[::-1, ::-1], dims=("y", "x")).chunk() for part in AREA.get_lonlats()))
    np.testing.assert_array_equal(on(turned), CODES[::-1, ::-1])
    shifted = on(AREA.copy(area_extent=(3.69e6, -1.84e6, 3.75e6, -1.8e6)))
    np.testing.assert_array_equal(shifted[:, :20], CODES[:, 10:])
    assert (shifted[:, 22:] == 128).all()
    with pytest.raises(CloudTypeError, match="does not overlap"):
        on(AREA.copy(area_extent=(0, 0, 6e4, 4e4)))


def test_a_mask_on_latitudes_and_longitudes_crosses_the_date_line(tmp_path):
    dataset = mask(np.uint8([[0, 2], [0, 2]])).rename(y="lat", x="lon").assign_coords(lat=[-10, -20], lon=[175, -175])
    expected = np.where(AREA.get_lonlats()[0] > 0, 0, 2)
    assert set(expected.ravel()) == {0, 2}
    np.testing.assert_array_equal(read(tmp_path, dataset), expected)


@pytest.mark.parametrize(
    ("name", "meanings", "expected"),
    [
        ("CloudMask", "clear probably_clear probably_cloudy cloudy", [0, 0, 1, 2]),
        ("BCM", "clear_or_probably_clear cloudy_or_probably_cloudy", [0, 2]),
        ("cma", "Cloud_free Cloudy", [0, 2]),
        ("cma_extended", "cloudfree cloudy cloud_contaminated snow_ice", [0, 2, 1, 0]),
        ("anything", "no_data cloudy clear", [128, 2, 0]),
    ],
)
def test_codes_are_read_by_their_words(tmp_path, name, meanings, expected):
    values = np.arange(len(expected), dtype=np.int8)
    dataset = mask(np.int8([[*values, -128]]), name, flag_values=values, flag_meanings=meanings, _FillValue=-128)
    assert read(tmp_path, dataset, AREA[:1, : values.size + 1]).tolist() == [[*expected, 128]]


def test_a_mask_of_floats_with_nan(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, mask(np.where(CODES < 3, CODES, np.nan), _FillValue=np.nan)), CODES)


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (mask(flag_meanings=""), "codes of cloud_mask are ambiguous"),
        (mask(flag_meanings="clear cloudy"), "codes of cloud_mask are ambiguous"),
        (mask(flag_values=[0, 1, 1]), "codes of cloud_mask are ambiguous"),
        (mask(flag_meanings="clear maybe cloudy"), "'maybe' of cloud_mask is ambiguous"),
        (mask(_FillValue=0), "both clear and missing"),
        (mask(CODES + 1), r"holds \d+, which is neither"),
        (mask(CODES[1:]), r"shape \(19, 30\).*product has \(20, 30\)"),
        (xr.merge([mask(name="a"), mask(name="b")]), r"which variable is the mask \(a, b\)"),
        (mask(start_time="2023-08-15T04:32:30Z"), "of 2023-08-15 04:32:30, but the scan is of 2023-08-15 04:30:00"),
        (mask(start_time="2023-08-15T04:30:00+09:00"), "of 2023-08-14 19:30:00"),
        (mask(start_time="yesterday"), "'yesterday' is not of the form"),
    ],
)
def test_bad_masks_name_the_file_and_the_cause(tmp_path, dataset, cause):
    with pytest.raises(CloudTypeError, match=f"mask.nc: .*{cause}"):
        read(tmp_path, dataset)


def test_the_scan_is_picked_from_several_times(tmp_path):
    times = xr.DataArray([TIME - dt.timedelta(minutes=10), TIME + dt.timedelta(seconds=21)], dims="time")
    np.testing.assert_array_equal(read(tmp_path, xr.concat([mask(CODES * 0), mask()], times)), CODES)


def test_a_mask_without_a_time_gets_a_warning(tmp_path, caplog):
    np.testing.assert_array_equal(read(tmp_path, mask().drop_attrs(deep=False)), CODES)
    assert "states no time" in caplog.text


def test_a_pattern_must_match_one_file(tmp_path):
    pattern = str(tmp_path / "{platform}_{start_time:%Y%m%d_%H%M}.nc")
    mask(CODES * 0).to_netcdf(tmp_path / "h09_20230815_0420.nc")
    with pytest.raises(CloudTypeError, match="20230815_0430.nc: no file matches"):
        read_user_mask(pattern, AREA, TIME)
    mask().to_netcdf(tmp_path / "h09_20230815_0430.nc")
    np.testing.assert_array_equal(read_user_mask(pattern, AREA, TIME), CODES)
    mask().to_netcdf(tmp_path / "h08_20230815_0430.nc")
    with pytest.raises(CloudTypeError, match="2 files match"):
        read_user_mask(pattern, AREA, TIME)


@pytest.mark.parametrize(("columns", "warned"), [(1, True), (0, True), (15, False)])
def test_a_mask_that_covers_little_of_the_scene_gets_a_warning(tmp_path, caplog, columns, warned):
    read(tmp_path, mask(np.where(np.indices(AREA.shape)[1] < columns, 2, 128).astype(np.uint8)))
    assert ("mask.nc covers only about" in caplog.text) == warned


def test_noaas_mask_of_goes(tmp_path):
    dataset, area = goes_mask(np.where(CODES < 3, CODES + (CODES > 0), -1))
    np.testing.assert_array_equal(read(tmp_path, dataset, area), CODES)
    # The worked example of the GOES-R users' guide, volume 3: the first pixel's angles see this place.
    point = SwathDefinition(np.array([[-84.690932]]), np.array([[33.846162]]))
    dataset["ACM"][:] = 0
    dataset["ACM"][0, 0] = 3
    assert read(tmp_path, dataset, point).tolist() == [[2]]


@pytest.mark.parametrize("grid", KMA_GRIDS)
def test_kmas_mask_of_gk2a(tmp_path, grid):
    dataset, area = kma_mask(np.where(CODES < 3, 2 - CODES, 255), grid)
    np.testing.assert_array_equal(read(tmp_path, dataset, area), CODES)
