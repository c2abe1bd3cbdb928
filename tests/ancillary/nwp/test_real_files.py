"""The centres' own files, against a direct read with ecCodes or xarray."""

import datetime as dt

import eccodes
import numpy as np
import pytest
import xarray as xr

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import Quantity
from satpy_cloudtype.errors import CloudTypeError
from tests.nwp_files import JAPAN, PACIFIC, at, atmosphere, source

JAVA = Box(-8, -7, 110, 111)
NAMES = {
    Quantity.TEMPERATURE: ["t"],
    Quantity.SPECIFIC_HUMIDITY: ["q"],
    Quantity.RELATIVE_HUMIDITY: ["r"],
    Quantity.HEIGHT: ["gh", "z"],
    Quantity.OZONE: ["o3mr"],
}


@pytest.fixture
def find(reference_data):
    return lambda pattern: sorted((reference_data / "nwp").glob(pattern))


def direct(path, wanted):
    """Return latitudes, longitudes and values of the fields, by name, level type, level, valid time and member."""
    found = {}
    eccodes.codes_grib_multi_support_on()
    try:
        with open(path, "rb") as stream:
            while (handle := eccodes.codes_grib_new_from_file(stream)) is not None:
                keys = ("shortName", "typeOfLevel", "level", "validityDate", "validityTime")
                name, kind, level, date, time = (eccodes.codes_get(handle, key) for key in keys)
                number = eccodes.codes_get(handle, "number") if eccodes.codes_is_defined(handle, "number") else 0
                if name in wanted:
                    key = name, kind, level, dt.datetime.strptime(f"{date}{time:04}", "%Y%m%d%H%M"), number
                    found[key] = [eccodes.codes_get_array(handle, k) for k in ("latitudes", "longitudes", "values")]
                eccodes.codes_release(handle)
            eccodes.codes_grib_multi_support_reset_file(stream)
    finally:
        eccodes.codes_grib_multi_support_off()
    return found


def value_at(field, latitude, longitude):
    latitudes, longitudes, values = field
    return values[np.argmin(np.hypot(latitudes - latitude, longitudes - longitude))]


@pytest.mark.parametrize("pattern", ["gfs.t12z*", "gfs.grb", "ERA5_N30*", "Z__C*", "2024*", "pl_reg*", "era5-levels*"])
def test_every_grib_level_is_what_eccodes_reads(pattern, find):
    (path,) = find(pattern)
    expected = {key: field for key, field in direct(path, sum(NAMES.values(), [])).items() if key[1] == "isobaricInhPa"}
    fields = [field for field in files.index(files.examine(str(path))) if field.level]
    assert len(fields) == len(expected) > 0
    for field, values in zip(fields, files.read(fields), strict=True):
        keys = [(name, "isobaricInhPa", field.level, field.valid, field.member or 0) for name in NAMES[field.quantity]]
        (key,) = (key for key in keys if key in expected)
        latitudes, longitudes, raw = (array.reshape(values.shape) for array in expected[key])
        assert np.allclose(values, raw / (9.80665 if key[0] == "z" else 1), rtol=1e-6, atol=0)
        assert np.allclose(field.grid.latitudes, latitudes[:, 0])
        assert np.allclose(np.exp(1j * np.radians(field.grid.longitudes)), np.exp(1j * np.radians(longitudes[0])))


@pytest.mark.parametrize(
    ("pattern", "time", "place", "tolerance"),
    [
        ("gfs.t12z*", dt.datetime(2011, 1, 15, 12), (25, 180), 1e-3),
        ("gfs.grb", dt.datetime(2011, 10, 11), (30, 185), 1e-3),
        ("pl_reg*", dt.datetime(2024, 6, 3, 6), (30, 180), 1e-3),
        ("era5-levels*", dt.datetime(2017, 1, 1, 12), (24, 183), 1e-3),
        ("ERA5_N30*", dt.datetime(2011, 1, 17, 14), (33, 135), 0.3),  # a cell's mean against its centre
        ("Z__C*", dt.datetime(2019, 6, 5), (33, 135), 0.3),
    ],
)
def test_grib_temperature_reaches_the_atmosphere(pattern, time, place, tolerance, find):
    profiles = atmosphere(find(pattern), time, PACIFIC if place[1] > 170 else JAPAN).profiles
    expected = value_at(direct(*find(pattern), ["t"])["t", "isobaricInhPa", 500, time, 0], *place)
    assert at(profiles, "temperature", *place, 500) == pytest.approx(expected, abs=tolerance)
    assert (np.diff(profiles.altitude) < 0).all()


def test_gfs_skin_is_its_temperature_at_the_surface(find):
    time = dt.datetime(2011, 1, 15, 12)
    fields = {key[0]: field for key, field in direct(*find("gfs.t12z*"), ["t", "orog"]).items() if key[1] == "surface"}
    skin = atmosphere(find("gfs.t12z*"), time, Box(25, 50, 110, 150)).skin
    assert at(skin, "sea_temperature", 30, 145) == pytest.approx(value_at(fields["t"], 30, 145), abs=0.01)
    expected = value_at(fields["t"], 50, 120) + 0.0065 * value_at(fields["orog"], 50, 120)
    assert at(skin, "land_temperature", 50, 120) == pytest.approx(expected, abs=0.01)
    assert at(skin, "snow", 50, 120) == pytest.approx(1)
    assert at(skin, "snow", 25, 115) == pytest.approx(0, abs=1e-6)


def test_reduced_gaussian_rows_are_spread_evenly(find):
    (path,) = find("ecmwf_tigge.grb")
    (field,) = (f for f in files.index(files.examine(str(path))) if f.quantity == Quantity.SKIN_TEMPERATURE)
    (values,), (expected,) = files.read([field]), direct(path, ["skt"]).values()
    for row, column in ((0, 0), (30, 0), (120, 160), (200, 311), (399, 400)):  # nodes that both grids have
        place = field.grid.latitudes[row], field.grid.longitudes[column]
        assert values[row, column] == pytest.approx(value_at(expected, *place), abs=1e-3)
    assert np.allclose(field.grid.latitudes[::-1], np.unique(expected[0]))


def test_ncep_reanalysis_in_three_files(find):
    paths, time = find("*_2022_day5.nc"), dt.datetime(2022, 1, 3, 6)
    profiles = atmosphere(paths, time).profiles
    for path, name in zip(paths, ("temperature", "altitude", "humidity"), strict=True):
        with xr.open_dataset(path) as data:
            days = data[path.name.split("_")[0]].sel(lat=25, lon=180, level=500).values
        assert at(profiles, name, 25, 180, 500) == pytest.approx(0.75 * days[2] + 0.25 * days[3], rel=1e-5)
    assert 1e-6 < at(profiles, "humidity", 25, 180, 100) < 1e-5


def test_new_cds_layout(find):
    paths, time = find("era5_pressure*") + find("data_stream*"), dt.datetime(2026, 1, 10, 18)
    profiles, skin = atmosphere(paths, time, JAVA)
    with xr.open_dataset(paths[0]) as data:
        cell = data.t.sel(valid_time=time, latitude=slice(-6.5, -7.5), longitude=slice(109.5, 110.5))[-1]
        share = np.array([0.5, 1, 1, 1, 0.5]) / 4
        expected = share @ cell.values @ share
    assert at(profiles, "temperature", -7, 110, 300) == pytest.approx(expected, abs=1e-3)
    assert 290 < at(skin, "land_temperature", -7.5, 110.5) < 302  # a tropical night
    assert len(source(paths, time, JAVA).files) == 2


def test_old_cds_layout_is_unpacked(find):
    (path,) = find("ERA-5_2018*")
    fields = [field for field in files.index(files.examine(str(path))) if field.quantity == Quantity.HEIGHT]
    with xr.open_dataset(path) as data:
        assert np.allclose(list(files.read(fields)), data.z[0] / 9.80665, rtol=1e-6)


@pytest.mark.parametrize(
    ("pattern", "time", "cause"),
    [
        ("2024*", dt.datetime(2024, 1, 1), "no temperature profile"),
        ("ecmwf_tigge.grb", dt.datetime(2007, 5, 10), "no temperature profile"),
        ("data_stream*", dt.datetime(2026, 1, 1), "no temperature profile"),
        ("ERA-5_2018*", dt.datetime(2018, 3, 27, 13), "no overlap"),
        ("ERA-5_2019*", dt.datetime(2019, 11, 17, 21), "model levels"),
        ("gfs.grb", dt.datetime(2011, 10, 11, 7), "7.0 hours away"),
    ],
)
def test_unusable_files_get_their_error(pattern, time, cause, find):
    with pytest.raises(CloudTypeError, match=cause) as error:
        source(find(pattern), time, Box.seen_from(140.7))
    assert find(pattern)[0].name in str(error.value)


@pytest.mark.parametrize(
    ("pattern", "time", "said"),
    [
        ("era5-levels*", dt.datetime(2017, 1, 1), "NWP: ECMWF, valid 2017-01-01 00:00 UTC, control member"),
        ("ERA5_N30*", dt.datetime(2011, 1, 17, 14), "14:00 UTC; climatology outside its domain"),
        ("Z__C*", dt.datetime(2019, 6, 5), "NWP: JMA, valid 2019-06-05 00:00 UTC, control member; climatology outside"),
    ],
)
def test_description(pattern, time, said, find):
    assert said in source(find(pattern), time, Box.seen_from(140.7)).description
