"""Files with the names, units and packing of their producers, and fields that we can do without."""

import netCDF4
import numpy as np
import pytest

from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import Quantity
from satpy_cloudtype.ancillary.nwp.netcdf_names import plain_unit
from tests.nwp_files import JAPAN, at, atmosphere, grib, netcdf, source, weather, with_relative_humidity


def quantities(path):
    return {field.quantity for field in files.index(files.examine(str(path)))}


def test_arco_era5(tmp_path):
    data = weather().assign(lsm=lambda d: d.lsm + 1, sdwe=lambda d: d.sdwe + 5)
    expected = atmosphere(
        [netcdf(tmp_path / "cds.nc", data.assign(sdwe=data.sdwe.assign_attrs(units="kg m-2")))], box=JAPAN
    )
    arco = data[["t", "q", "skt", "lsm"]].rename(
        t="temperature", q="specific_humidity", skt="skin_temperature", lsm="land_sea_mask"
    )
    arco["snow_depth"] = (data.sdwe / 1000).assign_attrs(units="m of water equivalent", long_name="Snow depth")
    arco["geopotential"] = (data.gh * 9.80665).assign_attrs(units="m**2 s**-2")
    arco["geopotential_at_surface"] = data.orog.assign_attrs(units="m**2 s**-2", standard_name="geopotential")
    arco = arco.rename(valid_time="time", pressure_level="level")
    arco = arco.assign_coords(level=arco.level.astype(int).assign_attrs(units="Hectopascal(hPa)"))
    profiles, skin = atmosphere([netcdf(tmp_path / "arco.nc", arco)], box=JAPAN)
    np.testing.assert_allclose(profiles.temperature, expected.profiles.temperature, atol=1e-3)
    np.testing.assert_allclose(profiles.altitude, expected.profiles.altitude, atol=0.1)
    assert at(skin, "snow", 36, 138) == pytest.approx(0.5, abs=0.01)  # 5 of the 10 kg/m² that cover the ground


@pytest.mark.parametrize(
    ("text", "plain"),
    [("Pascal (Pa)", "pa"), ("Kelvin [K]", "k"), ("(0 - 1)", "0-1"), ("degrees (north)", "degreesnorth")],
)
def test_a_unit_with_its_symbol_in_brackets(text, plain):
    assert plain_unit(text) == plain


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda snow: snow.assign_attrs(units="furlongs"), "units of 'sdwe', 'furlongs'"),
        (lambda snow: snow.rename(latitude="y", longitude="x"), "'sdwe' is not on a grid"),
        (lambda snow: snow.squeeze("valid_time", drop=True), "'sdwe' has no time coordinate"),
    ],
)
def test_an_unreadable_optional_field_costs_a_warning(spoil, cause, tmp_path, caplog):
    path = netcdf(tmp_path / "a.nc", weather().assign(sdwe=spoil(weather().sdwe)))
    assert quantities(path) == quantities(netcdf(tmp_path / "b.nc", weather())) - {Quantity.SNOW_WATER}
    assert not caplog.records  # a file that is only looked at may be meant for another reader
    assert source([path]).description.startswith("NWP")
    assert cause in caplog.text
    assert "snow (climatology)" in caplog.text


def test_an_optional_grib_field_on_a_projected_grid_costs_a_warning(tmp_path, caplog):
    paths = [grib(tmp_path / "t", weather()[["t"]]), grib(tmp_path / "q", weather()[["q"]], gridType="rotated_ll")]
    assert source(paths).description.startswith("NWP")
    assert caplog.text.count("its grid is 'rotated_ll'") == 1


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_msm_humidity_that_was_never_written_is_missing(file_format, tmp_path):
    """With the packing of Kyoto University's MSM files, those cells would unpack to -0.15 %."""
    data = with_relative_humidity(weather().sel(pressure_level=slice(100, None)))
    data["r"] = (0 * data.r + 40).assign_attrs(units="%")
    lower = data[["r"]].sel(pressure_level=slice(300, None))
    expected = atmosphere([netcdf(tmp_path / "t.nc", data[["t"]]), netcdf(tmp_path / "r.nc", lower)]).profiles
    with netCDF4.Dataset(path := netcdf(tmp_path / "msm.nc", data[["t"]], format=file_format), "a") as file:
        humidity = file.createVariable("rh", "i2", data.r.dims)
        humidity.setncatts({"scale_factor": 0.002293577883, "add_offset": 75.0, "units": "%"})
        humidity[:, 2:] = lower.r.values
    np.testing.assert_allclose(atmosphere([path]).profiles.humidity, expected.humidity, rtol=1e-3)


def test_the_ncep_reanalysis_skin_serves_the_sea_alone(tmp_path):
    data = weather()[["t", "skt"]]
    without = atmosphere([netcdf(tmp_path / "air.nc", data[["t"]])], box=JAPAN).skin
    data["skt"] = (0 * data.skt + 295).assign_attrs(units="degK", dataset="NCEP Reanalysis")
    data["skt"][0, -1, 0] = 335  # a desert, outside the scene
    skin = atmosphere([netcdf(tmp_path / "skt.nc", data)], box=JAPAN).skin
    np.testing.assert_array_equal(skin.land_temperature, without.land_temperature)
    assert at(skin, "sea_temperature", 32, 141) == pytest.approx(295, abs=0.05)


@pytest.mark.parametrize(("level", "expected"), [("2 m", set()), ("Surface", {Quantity.SCREEN_TEMPERATURE})])
def test_the_ncep_reanalysis_air_counts_only_where_it_is_an_analysis(level, expected, tmp_path):
    data = weather().skt.assign_attrs(level_desc=level).to_dataset(name="air")
    assert quantities(netcdf(tmp_path / "a.nc", data.assign_attrs(title="4x daily NMC reanalysis (2014)"))) == expected
