"""The climatology, against station normals, physics and GFS."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satpy_cloudtype.ancillary.atmosphere import LAPSE_RATE_K_PER_M, LEVELS_HPA
from satpy_cloudtype.ancillary.climatology import climatology_atmosphere
from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.skin_temperature import skin_minus_air

JANUARY, AUGUST = dt.datetime(2023, 1, 20, 3), dt.datetime(2023, 8, 5, 3)
JAPAN = Box(24.3, 47.9, 122.2, 149.6)


def at(time, latitude, longitude):
    return climatology_atmosphere(time, Box(latitude, latitude, longitude, longitude))


def level(hpa):
    return list(LEVELS_HPA).index(hpa)


@settings(max_examples=6)
@given(st.datetimes(dt.datetime(2015, 1, 1), dt.datetime(2040, 1, 1)), st.floats(-180, 360))
def test_any_disk_is_physical_on_any_day(time, satellite):
    profiles, skin = climatology_atmosphere(time, Box.seen_from(satellite))
    for field in (*profiles[1:], *skin[1:]):
        assert field.dtype == np.float32
        assert field.flags.c_contiguous
    for field, low, high in (
        (profiles.temperature, 175, 325),
        (profiles.humidity, 1e-7, 0.03),
        (profiles.ozone, 0.005, 11),
        (-np.diff(profiles.altitude), 100, 10_000),
        (skin.sea_temperature, 210, 320),
        (skin.land_temperature, 210, 345),
        (skin.sea_uncertainty, 1, 15),
        (skin.land_uncertainty, 3, 10),
        (skin.snow, 0, 1),
        (skin.sea_ice, 0, 1),
        (skin.nwp_weight, 0, 0),
    ):
        assert low <= field.min() <= field.max() <= high


def test_a_node_does_not_depend_on_the_box():
    for whole, part in zip(
        climatology_atmosphere(AUGUST, Box.seen_from(140.7)), climatology_atmosphere(AUGUST, JAPAN), strict=True
    ):
        row = round((part.grid.south - whole.grid.south) / part.grid.step)
        column = round((part.grid.west - whole.grid.west) / part.grid.step)
        for large, small in zip(whole[1:], part[1:], strict=True):
            np.testing.assert_array_equal(large[row:, column:][: part.grid.rows, : part.grid.columns], small)


@pytest.mark.parametrize("meridian", [0, 55, 180, 225])
def test_no_meridian_is_a_seam(meridian):
    """Nothing bends more sharply there than it does nearby, and a whole turn changes nothing."""
    usual, *others = (
        climatology_atmosphere(JANUARY, Box(-70, 70, meridian + turn - 12, meridian + turn + 12))
        for turn in (0, -360, 360)
    )
    for other in others:
        for first, second in zip(usual.profiles[1:] + usual.skin[1:], other.profiles[1:] + other.skin[1:], strict=True):
            np.testing.assert_allclose(first, second, rtol=1e-5, atol=1e-6)
    for field in (
        usual.profiles.temperature,
        usual.profiles.altitude,
        usual.skin.sea_temperature,
        usual.skin.land_temperature,
    ):
        bends = np.abs(np.diff(field, 2, axis=1)).swapaxes(0, 1).reshape(field.shape[1] - 2, -1).mean(axis=1)
        middle = bends.size // 2
        assert bends[middle - 2 : middle + 3].max() < 1.5 * np.delete(bends, range(middle - 2, middle + 3)).max()


@pytest.mark.parametrize("time", [dt.datetime(2024, 1, 1), dt.datetime(2024, 3, 1), dt.datetime(2023, 10, 16)])
def test_nothing_jumps_with_the_calendar(time):
    before, after = (climatology_atmosphere(time + dt.timedelta(seconds=s), JAPAN) for s in (-1, 1))
    for earlier, later in zip(before.profiles[1:] + before.skin[1:], after.profiles[1:] + after.skin[1:], strict=True):
        np.testing.assert_allclose(earlier, later, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(
    ("time", "latitude", "longitude", "metres", "celsius"),
    [
        pytest.param(JANUARY, 62, 129.75, 100, -37, id="Yakutsk in winter"),
        pytest.param(JANUARY, -23.75, 134, 550, 29.5, id="Alice Springs in summer"),
        pytest.param(AUGUST, 31.5, 92, 4500, 9, id="Nagqu, Tibet, in summer"),
        pytest.param(AUGUST, 35.75, 139.75, 25, 27, id="Tokyo in summer"),
        pytest.param(JANUARY, 50, -97.25, 240, -16.5, id="Winnipeg in winter"),
        pytest.param(AUGUST, 27.25, 2.5, 280, 37, id="In Salah, Sahara, in summer"),
        pytest.param(AUGUST, -3, -60, 60, 27.5, id="Manaus"),
        pytest.param(JANUARY, 72.5, -38.5, 3216, -41, id="Summit, Greenland, in winter"),
    ],
)
def test_daily_mean_air_is_within_its_uncertainty_of_station_normals(time, latitude, longitude, metres, celsius):
    skin = at(time, latitude, longitude).skin
    air = skin.land_temperature - skin_minus_air(time, skin.grid, daily_mean=True) - LAPSE_RATE_K_PER_M * metres
    assert air[0, 0] - 273.15 == pytest.approx(celsius, abs=float(skin.land_uncertainty[0, 0]))


def test_continents_have_their_own_profiles():
    siberia = at(JANUARY, 62, 130).profiles.temperature[0, 0]
    assert siberia[level(850)] > siberia[level(950)]
    australia, ocean = (at(AUGUST, -23, east).profiles.humidity[0, 0, level(925)] for east in (130, 180))
    assert australia < 0.7 * ocean
    tibet, pacific = (at(AUGUST, 32, east).profiles.temperature[0, 0, level(300)] for east in (88, 190))
    assert tibet > pacific + 4


def test_tropical_heights_and_ozone():
    tropics, arctic = at(JANUARY, 0, 160).profiles, at(JANUARY, 65, 160).profiles
    assert tropics.altitude[0, 0, [level(500), level(100)]] == pytest.approx([5860, 16570], abs=80)
    assert arctic.ozone[0, 0, level(150)] > 4 * tropics.ozone[0, 0, level(150)]


def test_the_sea_is_least_certain_at_fronts_and_in_bays():
    pool, front, bay = (at(JANUARY, *place).skin for place in ((0, 160), (40, 148), (34.25, 133.5)))
    assert pool.sea_temperature[0, 0] == pytest.approx(302.8, abs=1)
    assert min(front.sea_uncertainty[0, 0], bay.sea_uncertainty[0, 0]) > 1.8 * pool.sea_uncertainty[0, 0]


@pytest.mark.parametrize(
    ("field", "time", "latitude", "longitude", "expected"),
    [
        pytest.param("snow", JANUARY, 37.5, 139, True, id="Niigata in winter"),
        pytest.param("snow", AUGUST, 37.5, 139, False, id="Niigata in summer"),
        pytest.param("snow", AUGUST, 28, 87, True, id="Everest in summer"),
        pytest.param("snow", AUGUST, -43.5, 170.25, True, id="Southern Alps"),
        pytest.param("snow", JANUARY, 14, 101, False, id="Thailand"),
        pytest.param("sea_ice", JANUARY, 55, 145, True, id="Okhotsk in winter"),
        pytest.param("sea_ice", AUGUST, 55, 145, False, id="Okhotsk in summer"),
        pytest.param("sea_ice", JANUARY, 40.5, 121.5, True, id="Liaodong Bay"),
        pytest.param("sea_ice", JANUARY, 53.25, 108.25, True, id="Baikal"),
        pytest.param("sea_ice", JANUARY, 33, 138, False, id="Kuroshio"),
        pytest.param("sea_ice", JANUARY, 60, -86, True, id="Hudson Bay"),
        pytest.param("sea_ice", JANUARY, 65, 23, True, id="Bay of Bothnia"),
        pytest.param("sea_ice", JANUARY, 62, 0, False, id="Norwegian Sea"),
        pytest.param("sea_ice", JANUARY, -15.75, -69.5, False, id="Titicaca"),
        pytest.param("snow", AUGUST, 72.5, -38.5, True, id="Greenland in summer"),
    ],
)
def test_snow_and_ice_by_season(field, time, latitude, longitude, expected):
    likelihood = getattr(at(time, latitude, longitude).skin, field)[0, 0]
    assert likelihood > 0.5 if expected else likelihood < 0.05


# GOES-East sees Hudson Bay, which is normally frozen in January but is open in that forecast.
@pytest.mark.parametrize(("satellite", "sea_limit"), [(140.7, 1.5), (284.8, 2.0), (0.0, 1.5)])
def test_errors_against_gfs_are_those_of_weather(reference_data, satellite, sea_limit):
    pytest.importorskip("eccodes")
    from tools.check_climatology import FORECASTS, errors

    for name, time in FORECASTS.items():
        rms = {
            key: np.sqrt(np.mean(error**2))
            for key, error in errors(reference_data / "nwp" / name, time, satellite).items()
        }
        assert rms["sea skin, K"] < sea_limit
        assert rms["500 hPa over land, K"] < 5
        assert 0.5 < rms["sea skin over its stated uncertainty"] < 1.5
        assert 0.5 < rms["land skin over its stated uncertainty"] < 1.5
