"""One atmosphere gives one result, in whichever form it is saved."""

import numpy as np
import pytest
import xarray as xr

from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA
from satpy_cloudtype.ancillary.climatology import climatology_atmosphere
from satpy_cloudtype.ancillary.grid import Box
from tests.nwp_files import HOUR, JAPAN, PACIFIC, TIME, at, atmosphere, netcdf, sea_level_temperature, weather
from tests.nwp_forms import FORMS


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return atmosphere([netcdf(tmp_path_factory.mktemp("plain") / "plain.nc", weather())])


def test_values_are_those_of_the_formula(plain):
    profiles, skin = plain
    ground = sea_level_temperature(25, 181)
    assert at(profiles, "temperature", 25, 181, 500) == pytest.approx(ground * 0.5**0.19026, abs=1e-3)
    assert at(profiles, "temperature", 25, 181, 600) == pytest.approx(ground * 0.6**0.19026, abs=0.2)
    assert at(profiles, "temperature", 25, 181, 1060) == pytest.approx(ground * 1.06**0.19026, abs=0.01)
    assert at(profiles, "humidity", 25, 180, 600) == pytest.approx(0.011 * 0.6**4.5, rel=0.01)
    assert at(profiles, "altitude", 25, 181, 500) == pytest.approx(ground * (1 - 0.5**0.19026) / 0.0065, abs=0.1)
    assert at(profiles, "ozone", 25, 181, 50) == pytest.approx(2.04 * 28.97 / 48, rel=1e-3)
    assert np.allclose(skin.sea_temperature, sea_level_temperature(*skin.grid.mesh()) + 1, atol=0.01)
    assert (skin.nwp_weight == 1).all()
    assert (skin.sea_ice == 0).all()
    assert np.allclose(skin.sea_uncertainty, 0.7, atol=0.02)


def test_arrays_are_what_the_kernels_take(plain):
    for fields in plain:
        assert fields.grid == PACIFIC.grid(fields.grid.step)
        for array in fields[1:]:
            assert array.dtype == np.float32
            assert array.flags.c_contiguous
            assert array.shape[:2] == (fields.grid.rows, fields.grid.columns)
            assert np.isfinite(array).all()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_atmosphere(form, plain, tmp_path):
    paths = FORMS[form](tmp_path)
    profiles, skin = atmosphere(paths)
    troposphere = LEVELS_HPA >= 200
    assert np.abs(profiles.temperature - plain.profiles.temperature).max() < 0.03
    assert np.abs(profiles.humidity / plain.profiles.humidity - 1)[..., troposphere].max() < 0.04
    assert np.abs(profiles.ozone / plain.profiles.ozone - 1).max() < 0.001
    assert np.abs(profiles.altitude - plain.profiles.altitude).max() < 2
    assert np.abs(skin.sea_temperature - plain.skin.sea_temperature).max() < 0.03
    assert (skin.nwp_weight == 1).all()
    assert sorted(tmp_path.iterdir()) == sorted(paths)


def test_a_regional_model_fades_into_the_climatology(tmp_path):
    data = weather(np.arange(20, 30.1, 0.5), np.arange(170, 180.1, 0.5), warming=-8)
    box = Box(15, 35, 160, 195)
    (profiles, skin), normal = atmosphere([netcdf(tmp_path / "a.nc", data)], box=box), climatology_atmosphere(TIME, box)
    latitude, longitude = skin.grid.mesh()
    inside = (np.abs(latitude - 25) <= 5) & (np.abs(longitude - 175) <= 5)
    assert (skin.nwp_weight[inside] == 1).all()
    assert (skin.nwp_weight[np.abs(longitude - 175) > 5.3] < 1).all()
    assert np.allclose(
        skin.sea_temperature[inside], (sea_level_temperature(latitude, longitude) - 7)[inside], atol=0.03
    )
    assert at(profiles, "temperature", 30, 180, 1000) == pytest.approx(sea_level_temperature(30, 180) - 8, abs=0.01)
    for own, other in ((profiles, normal.profiles), (skin, normal.skin)):
        far = own.grid.longitudes > 188
        for field, expected in zip(own[1:], other[1:], strict=True):
            assert np.allclose(field[:, far], expected[:, far], rtol=1e-5, atol=1e-7)
    # The departure of about 10 K goes over 6°: smoothly, that is at most 2.5 K a degree.
    departure = skin.sea_temperature - normal.skin.sea_temperature
    assert np.abs(departure).max() > 8
    assert max(np.abs(np.diff(departure, axis=axis)).max() for axis in (0, 1)) < np.abs(departure).max() / 14


def test_a_file_smaller_than_a_profile_cell_counts(tmp_path):
    data = weather(np.array([25.25, 25.5, 25.75]), np.array([180.25, 180.5, 180.75]), warming=-10)
    profiles, skin = atmosphere([netcdf(tmp_path / "a.nc", data)])
    corners = [at(profiles, "temperature", north, east, 1000) for north in (25, 26) for east in (180, 181)]
    assert np.mean(corners) == pytest.approx(sea_level_temperature(25.5, 180.5) - 10, abs=0.05)
    assert at(skin, "nwp_weight", 25.5, 180.5) == 1


def test_a_regional_model_lies_over_a_wider_one(tmp_path):
    inner = netcdf(tmp_path / "a.nc", weather(np.arange(20, 25.1, 0.5), np.arange(170, 176.1, 0.5), warming=2))
    profiles, skin = atmosphere([inner, netcdf(tmp_path / "b.nc", weather())])
    for north, east, warming in ((22, 175, 2), (30, 185, 0)):
        expected = sea_level_temperature(north, east) + warming
        assert at(profiles, "temperature", north, east, 1000) == pytest.approx(expected, abs=0.02)
        assert at(skin, "sea_temperature", north, east) == pytest.approx(expected + 1, abs=0.02)
    assert (skin.nwp_weight == 1).all()


def test_a_masked_corner_of_the_grid_is_flagged_climatology(tmp_path):
    data = weather()
    skin = atmosphere([netcdf(tmp_path / "a.nc", data.where(data.longitude <= 177))]).skin
    assert at(skin, "nwp_weight", 25, 176) == 1
    assert at(skin, "nwp_weight", 25, 185) == 0
    assert np.isfinite(skin.sea_temperature).all()


def test_a_crop_has_the_values_of_the_whole(tmp_path):
    path = netcdf(tmp_path / "a.nc", weather(np.arange(25, 36.0), np.arange(125, 136.0))[["t", "q"]])
    whole, crop = atmosphere([path], box=Box(10, 60, 110, 160)), atmosphere([path], box=JAPAN)
    for large, small in zip(whole, crop, strict=True):
        for name in small._fields[1:]:
            for place in ((32, 130), (40, 142), (36, 137)):
                assert at(small, name, *place) == pytest.approx(at(large, name, *place), rel=1e-4, abs=1e-6)


def test_profiles_are_interpolated_in_time(tmp_path):
    steps = [weather(times=[TIME + hours * HOUR], warming=warming) for hours, warming in ((-4, 9), (-1, 0), (2, 3))]
    profiles, skin = atmosphere([netcdf(tmp_path / "a.nc", xr.concat(steps, "valid_time"))])
    assert at(profiles, "temperature", 25, 180, 1000) == pytest.approx(sea_level_temperature(25, 180) + 1, abs=0.01)
    assert at(skin, "sea_temperature", 25, 180) == pytest.approx(sea_level_temperature(25, 180) + 2, abs=0.01)


@pytest.mark.parametrize("nodes", [np.arange(0.0, 360, 2), np.arange(-180.0, 180, 2), np.arange(-30.0, 31, 2)])
@pytest.mark.parametrize("turn", [0, 360])
def test_a_scene_across_greenwich_takes_a_file_of_any_convention(nodes, turn, tmp_path):
    path = netcdf(tmp_path / "atlantic.nc", weather(np.arange(-60.0, -9, 2), nodes))
    profiles, skin = atmosphere([path], box=Box(-38, -32, turn - 6, turn + 6))
    assert skin.grid.west == turn - 6
    assert (skin.nwp_weight == 1).all()
    assert np.allclose(skin.sea_temperature, sea_level_temperature(*skin.grid.mesh()) + 1, atol=0.02)
    at_1000_hpa = profiles.temperature[..., list(LEVELS_HPA).index(1000)]
    assert np.allclose(at_1000_hpa, sea_level_temperature(*profiles.grid.mesh()), atol=0.02)
