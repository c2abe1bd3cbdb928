"""Input that Satpy's users meet, given to a plain Scene. tests/commands/test_run.py gives it to the command."""

import datetime as dt
import struct

import dask
import numpy as np
import pytest
import satpy
import xarray as xr
from satpy import Scene
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.classes import FILL, PHASE_TEST_MASK, CloudType, Mask, Phase, Quality
from satpy_cloudtype.simulation.hsd import Sector, write_hsd
from tests.small_inputs import CLEAR_SEA, DEEP_CLOUD, LEAST, SHAPE, TIME, file_of, sea_and_cloud, write_slot

PRODUCTS = ["cloud_mask", "cloud_type", "cloud_phase", "cloud_quality"]
DISK_TIME = dt.datetime(2023, 8, 15, 4, 30)
NIGHT = dt.datetime(2023, 8, 15, 16, 30)
SSP_LONGITUDE_AT = 470  # in header block 4


def products_of(paths, names=PRODUCTS, **reader_kwargs):
    scene = Scene(list(map(str, paths)), reader="ahi_hsd", reader_kwargs=reader_kwargs)
    scene.load(names)
    return dict(zip(names, dask.compute(*(scene[name].data for name in names)), strict=True))


def assert_sea_and_cloud(products):
    assert (products["cloud_mask"][CLEAR_SEA] == Mask.CLEAR).all()
    assert (products["cloud_type"][DEEP_CLOUD] == CloudType.EXTREMELY_HIGH_OPAQUE).all()
    assert (products["cloud_phase"][DEEP_CLOUD] == Phase.ICE).all()


def write_disk(folder, channels=LEAST, time=DISK_TIME, columns=SHAPE[1], first_column=2720):
    """A strip of 40 lines across the equator, in four segments."""
    sector = Sector(2730, first_column, SHAPE[0], columns, "FLDK")
    arrays = channels if isinstance(channels, dict) else sea_and_cloud(channels, (SHAPE[0], columns))
    return write_hsd(folder, arrays, time, sector, segments=4)


def test_compressed_files_agree(tmp_path):
    plain = products_of(write_slot(tmp_path / "plain"))
    with satpy.config.set(tmp_dir=str(tmp_path)):  # Satpy keeps its decompressed copies until Python exits
        compressed = products_of(write_slot(tmp_path / "bz2", compress=True))
    assert_sea_and_cloud(plain)
    np.testing.assert_equal(compressed, plain)


@pytest.mark.parametrize(("kind", "platform"), [("JP", "Himawari-8"), ("R3", "Himawari-9")])
def test_sectors_and_satellites(tmp_path, kind, platform):
    assert_sea_and_cloud(products_of(write_slot(tmp_path / "雲 の 形", kind=kind, platform=platform)))


@pytest.mark.parametrize("calib_mode", ["nominal", "update"])
def test_calibration_modes(tmp_path, calib_mode):
    assert_sea_and_cloud(products_of(write_slot(tmp_path, sea_and_cloud()), calib_mode=calib_mode))


def test_a_satellite_position_that_differs_by_band(tmp_path):
    paths = write_slot(tmp_path)
    content = bytearray(file_of(paths, "B15").read_bytes())
    assert struct.unpack_from("<d", content, SSP_LONGITUDE_AT)[0] == pytest.approx(140.7, abs=0.1)
    struct.pack_into("<dd", content, SSP_LONGITUDE_AT, 140.66, 0.03)
    file_of(paths, "B15").write_bytes(content)
    assert_sea_and_cloud(products_of(paths, round_actual_position=False))


def test_bands_already_loaded_as_counts_are_not_taken_for_temperatures(tmp_path):
    scene = Scene(write_slot(tmp_path), reader="ahi_hsd")
    scene.load(["B14", "B15"], calibration="counts")
    scene.load(PRODUCTS)
    assert_sea_and_cloud({name: scene[name].values for name in PRODUCTS})


@pytest.mark.parametrize("write", [write_slot, write_disk])
def test_a_segment_given_twice_is_refused(tmp_path, write):
    (tmp_path / "again").mkdir()
    paths = [*write(tmp_path), file_of(write(tmp_path / "again"), "B14")]
    with pytest.raises(ValueError, match="conflicting sizes"):  # Satpy's reader stops before a compositor is called
        products_of(paths)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"time": TIME + dt.timedelta(minutes=10)}, "time slots"),
        ({"time": TIME + dt.timedelta(seconds=150)}, "sectors"),
        ({"kind": "R3"}, "sectors"),
        ({"platform": "Himawari-8"}, "satellites"),
    ],
)
def test_a_band_of_another_scan_is_refused(tmp_path, other, cause):
    paths = [*write_slot(tmp_path, ["t86", "t112"]), *write_slot(tmp_path, ["t124"], **other)]
    with pytest.raises(CloudTypeError, match=rf"different {cause} \(B11, B14: .*; B15: "):
        products_of(paths, ["cloud_type"])


@pytest.mark.parametrize("other", [{"time": TIME + dt.timedelta(minutes=10)}, {"kind": "R3"}])
def test_two_whole_scans_in_one_list_are_refused(tmp_path, other):
    with pytest.raises(ValueError, match="conflicting sizes"):
        products_of([*write_slot(tmp_path), *write_slot(tmp_path, **other)], ["cloud_type"])


def test_a_disk_pieced_from_two_slots_is_refused(tmp_path):
    north = [path for path in write_disk(tmp_path) if path.name[-8:-6] <= "02"]
    south = [path for path in write_disk(tmp_path, time=DISK_TIME.replace(minute=40)) if path.name[-8:-6] > "02"]
    with pytest.raises(CloudTypeError, match="more than one time slot"):
        products_of([*north, *south], ["cloud_type"])


def test_a_required_band_that_is_cut_is_an_error(tmp_path):
    paths = write_slot(tmp_path)
    file_of(paths, "B15").write_bytes(file_of(paths, "B15").read_bytes()[:3000])
    with pytest.raises(CloudTypeError, match="Missing band B15.* could not be read"):
        products_of(paths)


def test_an_optional_band_that_is_cut_is_flagged_as_missing(tmp_path):
    paths = write_slot(tmp_path, sea_and_cloud())
    assert not (products_of(paths)["cloud_quality"] & Quality.BAND_MISSING).any()
    file_of(paths, "B07").write_bytes(file_of(paths, "B07").read_bytes()[:3000])
    assert (products_of(paths)["cloud_quality"] & Quality.BAND_MISSING).all()


def test_a_missing_segment_is_fill_only_in_the_products_that_need_it(tmp_path):
    paths = [path for path in write_disk(tmp_path) if not ("_B11_" in path.name and "S0204" in path.name)]
    products, gap = products_of(paths), np.arange(SHAPE[0]) // 10 == 1
    assert (products["cloud_mask"] != FILL).all()
    assert (products["cloud_phase"][gap, 40:] == FILL).all()
    assert (products["cloud_phase"][~gap, 40:] == Phase.ICE).all()


def test_a_fire_that_saturates_the_3_9_band_is_not_cloud(tmp_path):
    # The Australian outback on a winter's night, with a fire in one pixel.
    land = {"t39": 281.0, "t73": 259.0, "t86": 278.0, "t104": 283.0, "t112": 283.0, "t124": 282.3}
    channels = {name: np.full(SHAPE, kelvin) for name, kelvin in land.items()}
    channels["t39"][20, 30] = 500.0
    mask = products_of(write_slot(tmp_path, channels, NIGHT, "R3", (-22.0, 133.0)))["cloud_mask"]
    assert (mask == Mask.CLEAR).all()


def test_noise_at_3_9_does_not_speckle_a_very_cold_top(tmp_path):
    channels = sea_and_cloud(("t39", "t73", "t86", "t104", "t112", "t124"))
    for values in channels.values():
        values[:, 30:] = 190.0
    # One count is tens of kelvin here, and radiances at or below zero have no temperature.
    channels["t39"][:, 30:] = np.random.default_rng(0).choice([1.0, np.nan, 205.0, 215.0, 225.0], (SHAPE[0], 30))
    assert_sea_and_cloud(products_of(write_slot(tmp_path, channels, NIGHT)))


@pytest.mark.parametrize("mask_space", [True, False])
def test_the_limb_is_flagged_and_space_is_fill(tmp_path, mask_space):
    # On the equator the Earth ends 2717 pixels from the centre, at column 33.
    channels = {name: np.full((SHAPE[0], 80), 215.0) for name in LEAST}
    products = products_of(write_disk(tmp_path, channels, columns=80, first_column=0), mask_space=mask_space)
    for values in products.values():
        assert (values[:, :32] == FILL).all()
    assert (products["cloud_quality"][:, 50:] & Quality.LIMB).all()
    assert (products["cloud_mask"][:, 50:] == Mask.CLOUDY).all()


@pytest.mark.parametrize("mask_space", [True, False])
def test_an_area_wholly_in_space_is_fill(tmp_path, mask_space):
    paths = write_hsd(tmp_path, sea_and_cloud(), TIME, Sector(0, 0, *SHAPE, "R3"))
    for values in products_of(paths, mask_space=mask_space).values():
        assert (values == FILL).all()


@pytest.mark.parametrize(
    ("channels", "expected"),
    [(["t112"], []), (["t112", "t124"], ["cloud_mask"]), (LEAST, ["cloud_mask", "cloud_type", "cloud_phase"])],
)
def test_what_is_listed_as_available_loads(tmp_path, channels, expected):
    scene = Scene(write_slot(tmp_path, channels), reader="ahi_hsd")
    listed = [name for name in scene.available_composite_names() if name.startswith(("cloud_", "fog_likelihood"))]
    assert [name for name in PRODUCTS[:3] if name in listed] == expected
    scene.load(listed)
    assert all(name in scene for name in listed)


def test_noaas_products_are_neither_used_nor_coloured(tmp_path):
    noaa = tmp_path / "AHI-CMSK_v1r1_h09_s202308150430210_e202308150439400_c202308150445000.nc"
    zeros = ("Rows", "Columns"), np.broadcast_to(np.int8(0), (5500, 5500))
    header = {"cdm_data_type": "Full Disk", "instrument_name": "AHI", "satellite_name": "Himawari-9"}
    header |= {"time_coverage_start": "2023-08-15T04:30:21Z", "time_coverage_end": "2023-08-15T04:39:40Z"}
    xr.Dataset({"CloudMask": zeros}, {"Latitude": 0.0, "Longitude": 0.0}, header).to_netcdf(
        noaa, encoding={"CloudMask": {"zlib": True, "complevel": 1}}
    )
    scene = Scene({"ahi_hsd": write_slot(tmp_path), "ahi_l2_nc": [noaa]})
    scene.load(["cloud_mask", "cloud_quality"])
    assert scene["cloud_mask"].attrs["reader"] == "ahi_l2_nc"
    assert get_enhanced_image(scene["cloud_mask"]).mode == "L"
    # NOAA's mask is all clear, and only a cloud has a test that set its phase.
    assert (scene["cloud_quality"].values[DEEP_CLOUD] & PHASE_TEST_MASK).all()


def test_nwc_safs_cloud_type_still_works_beside_ours(tmp_path):
    saf = tmp_path / "S_NWC_CT_HIMA09_japan_20230815T043000Z.nc"
    header = {"source": "NWC/GEO version v2021", "satellite_identifier": "HIMA09", "sub-satellite_longitude": 140.7}
    header |= {"nominal_product_time": "2023-08-15T04:30:00Z", "time_coverage_end": "2023-08-15T04:39:40Z"}
    header["gdal_projection"] = "+proj=geos +a=6378137.0 +b=6356752.3 +lon_0=140.7 +h=35785863.0"
    header |= {"gdal_xgeo_up_left": 0, "gdal_ygeo_low_right": 0, "gdal_xgeo_low_right": 4e3, "gdal_ygeo_up_left": 4e3}
    variables = {
        "ct": (("ny", "nx"), np.array([[1, 2], [2, 1]], "u1"), {"_FillValue": np.uint8(255)}),
        "ct_pal": (("colors", "rgb"), np.array([[0, 120, 0], [0, 0, 250]], "u1"), {"palette_meanings": "1 2"}),
    }
    xr.Dataset(variables, attrs=header).to_netcdf(saf)
    scene = Scene({"ahi_hsd": write_slot(tmp_path), "nwcsaf-geo": [saf]})
    scene.load(["cloudtype", *PRODUCTS])
    assert scene["cloudtype"].values.tolist() == [[1, 2], [2, 1]]
    assert_sea_and_cloud({name: scene[name].values for name in PRODUCTS})
