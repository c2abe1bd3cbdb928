"""The user's albedo and emissivity maps, from real files to pixels."""

import pickle

import netCDF4
import numpy as np
import pytest
import xarray as xr

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.user_maps import WHOLE_EARTH, read_user_maps
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.errors import CloudTypeError
from tests.ancillary.test_surface import surface

PLACES = [-25.3, 39.1, 66.4, 66.4], [133.2, 83.7, 179.6, 181.1]


def plane(latitude, longitude):
    return 0.3 + 0.002 * latitude + 0.001 * longitude


def world():
    axes = xr.Dataset(coords={"lat": np.arange(-90, 90.1, 2.0), "lon": np.arange(0, 360, 2.0)})
    return axes.assign(B03=plane(axes.lat, axes.lon).assign_attrs(units="1"))


def saved(tmp_path, dataset, **options):
    dataset.to_netcdf(path := tmp_path / "map.nc", **options)
    return str(path)


FORMS = {
    "plain": lambda d: d,
    "north first": lambda d: d.sortby("lat", ascending=False),
    "transposed": lambda d: d.transpose(),
    "from -180": lambda d: d.assign_coords(lon=(d.lon + 180) % 360 - 180).sortby("lon"),
    "regional over the date line": lambda d: d.sel(lon=slice(70, 200)).assign_coords(
        lon=lambda part: (part.lon + 180) % 360 - 180
    ),
    "uneven": lambda d: d.drop_sel(lat=[40, -26]),
    "percent": lambda d: d.assign(B03=(d.B03 * 100).assign_attrs(units="%")),
    "one time": lambda d: d.expand_dims(time=1),
    "lower case": lambda d: d.rename(B03="b03"),
    "named by channel": lambda d: d.rename(B03="r064"),
    "axes by units": lambda d: d.assign_coords(
        lat=d.lat.assign_attrs(units="degrees_north"), lon=d.lon.assign_attrs(units="degrees_east")
    ).rename(lat="j", lon="i"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_albedo(tmp_path, form):
    maps = pickle.loads(pickle.dumps(read_user_maps(saved(tmp_path, FORMS[form](world())), None)))
    found = surface(*PLACES, maps=maps)
    np.testing.assert_allclose(found.albedo064[0], plane(*np.array(PLACES)), atol=1e-5)
    np.testing.assert_array_equal(found.albedo086, surface(*PLACES).albedo086)


@pytest.mark.parametrize("disk", [WHOLE_EARTH, Box.seen_from(0), Box.seen_from(-75.2), Box.seen_from(-3)])
@pytest.mark.parametrize("nodes", [np.arange(0, 360, 2), np.arange(-180, 180, 2), np.arange(-70, 20, 2)])
def test_a_map_serves_any_longitudes_across_greenwich(tmp_path, disk, nodes):
    def wave(longitude):
        return 0.4 + 0.2 * np.sin(np.radians(longitude))

    axes = xr.Dataset(coords={"lat": [0.0, 30.0], "lon": nodes})
    maps = read_user_maps(saved(tmp_path, axes.assign(B03=wave(axes.lon) + 0 * axes.lat)), None, disk)
    east = np.array([-61.0, -1.0, 0.0, 5.0]) + np.array([[-360], [0], [360]])
    np.testing.assert_allclose(surface(20, east, maps=maps).albedo064, wave(east), atol=1e-4)


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_packed_values_and_their_gaps(tmp_path, file_format):
    dataset = world().where(lambda d: d.lat > 0)
    packing = {"B03": {"dtype": "int16", "scale_factor": 1e-4, "_FillValue": 32767}}
    found = surface(*PLACES, maps=read_user_maps(saved(tmp_path, dataset, encoding=packing, format=file_format), None))
    assert found.albedo064[0, :2] == pytest.approx([surface(*PLACES).albedo064[0, 0], plane(39.1, 83.7)], abs=1e-4)


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kind", ["i2", "i4", "f4", "f8"])
def test_cells_that_were_never_written_are_gaps(tmp_path, file_format, kind):
    """As 16-bit integers they would unpack to a plausible 0.17."""
    path = saved(tmp_path, world().drop_vars("B03"), format=file_format)
    with netCDF4.Dataset(path, "a") as file:
        albedo = file.createVariable("B03", kind, ["lat", "lon"])
        albedo.setncatts({"scale_factor": 1e-5, "add_offset": 0.5})
        albedo[45:] = 0.4
    found = surface(*PLACES, maps=read_user_maps(path, None))
    assert found.albedo064[0, :2] == pytest.approx([surface(*PLACES).albedo064[0, 0], 0.4], abs=1e-4)


def test_values_outside_the_valid_range_are_gaps(tmp_path):
    dataset = world().where(lambda d: d.lat > 0, 9.0)
    dataset.B03.attrs["valid_range"] = [0.0, 1.0]
    found = surface(-25.3, 133.2, maps=read_user_maps(saved(tmp_path, dataset), None))
    assert found.albedo064 == surface(-25.3, 133.2).albedo064


def test_a_map_is_not_stretched_over_what_it_leaves_out(tmp_path):
    """This one runs east from 170°E round to 100°E."""
    dataset = world().drop_sel(lon=np.arange(102, 170, 2.0))
    found = surface(*PLACES, maps=read_user_maps(saved(tmp_path, dataset), None))
    assert found.albedo064[0, :2] == pytest.approx([surface(*PLACES).albedo064[0, 0], plane(39.1, 83.7)])


def test_emissivity_replaces_the_land_part_of_its_own_band(tmp_path):
    maps = read_user_maps(None, saved(tmp_path, xr.full_like(world(), 0.7).rename(B03="B11")))
    places = [-25.3, 0.0, np.nan], [133.2, 170.0, np.nan]
    expected = surface(*places).emissivity
    expected[0, 0, Ir.T86] = 0.7
    np.testing.assert_allclose(surface(*places, maps=maps).emissivity, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.rename(B03="red"), "no variable named B03, B04, B05.*red"),
        (lambda d: d.assign(B03=(d.B03 * 100).assign_attrs(units="1")), "Check its units"),
        (lambda d: d.assign(B03=d.B03.assign_attrs(units="%")), "Check its units"),
        (lambda d: d.assign(B03=d.B03.assign_attrs(units="K")), "must be '1' or '%'"),
        (lambda d: d.where(d.lat > 0, -999), "from -999.*_FillValue"),
        (lambda d: d.expand_dims(month=12), "one 2-D field.*month"),
        (lambda d: d.drop_vars("lat"), "one axis of latitude"),
        (lambda d: d.rename(lat="lon", lon="lat"), "from -90 to 90"),
        (lambda d: d.sel(lon=slice(260, 300)), "no values in the part of the Earth"),
    ],
)
def test_bad_maps_name_the_file_and_the_cause(tmp_path, change, cause):
    with pytest.raises(CloudTypeError, match=f"albedo file .*map.nc: .*{cause}"):
        read_user_maps(saved(tmp_path, change(world())), None, Box.seen_from(140.7))


@pytest.mark.parametrize(("size", "cause"), [(6000, "36,000,000 cells"), (10**9, "1,000,000,000 points")])
def test_huge_maps_are_refused_unread(tmp_path, size, cause):
    with netCDF4.Dataset(path := tmp_path / "map.nc", "w") as file:
        for axis in ("lat", "lon"):
            file.createDimension(axis, size)
            file.createVariable(axis, "f8", [axis], chunksizes=[100])
        file.createVariable("B03", "f4", ["lat", "lon"], chunksizes=[100, 100])
    with pytest.raises(CloudTypeError, match=f"{cause}; the limit"):
        read_user_maps(str(path), None)


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kept", [0, 30, -2000])
def test_a_cut_file_is_refused(tmp_path, file_format, kept):
    path = tmp_path / "cut.nc"
    with open(saved(tmp_path, world(), format=file_format), "rb") as whole:
        path.write_bytes(whole.read()[:kept])
    with pytest.raises(CloudTypeError, match="cut.nc: .*(cut short|not NetCDF)"):
        read_user_maps(str(path), None)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CloudTypeError, match="emissivity file .*nothing.nc: No such file"):
        read_user_maps(None, str(tmp_path / "nothing.nc"))
