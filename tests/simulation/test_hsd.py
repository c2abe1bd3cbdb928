"""Files that we write must come back from Satpy's own reader as they went in."""

import datetime as dt

import numpy as np
import pytest
from satpy import Scene

from satpy_cloudtype.channels import INFRARED, SOLAR
from satpy_cloudtype.imagers import AHI
from satpy_cloudtype.simulation.hsd import Sector, write_hsd

TIME = dt.datetime(2023, 8, 15, 4, 32, 30)
SHAPE = (6, 8)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def read(files, *channels):
    scene = Scene(filenames=[str(file) for file in files], reader="ahi_hsd")
    scene.load([AHI.bands[channel] for channel in channels])
    return [scene[AHI.bands[channel]] for channel in channels]


def test_every_band_comes_back_at_its_resolution(tmp_path):
    ramp = np.linspace(0, 1, 48).reshape(SHAPE)
    channels = dict.fromkeys(SOLAR, ramp) | dict.fromkeys(INFRARED, 260 + 50 * ramp)
    for channel, band in zip(channels, read(write_hsd(tmp_path, channels, TIME), *channels), strict=True):
        fine = {"r047": 2, "r051": 2, "r064": 4, "r086": 2}.get(channel, 1)
        assert band.shape == (6 * fine, 8 * fine)
        values = band.values[::fine, ::fine] / (100 if channel in SOLAR else 1)
        np.testing.assert_allclose(values, channels[channel], atol=0.0004 if channel in SOLAR else 0.1)
        assert band.attrs["start_time"] == TIME


def test_gaps_saturation_and_coarse_steps_in_the_cold(tmp_path):
    values = np.array([[np.nan, 450.0, 205.0, 205.3, 150.0]])
    (band,) = read(write_hsd(tmp_path, {"t39": values}, TIME), "t39")
    gap, hot, cold, nearly_as_cold, coldest = band.values[0]
    assert np.isnan(gap)
    assert hot == pytest.approx(400, abs=0.01)
    assert cold == nearly_as_cold
    assert 180 < coldest < 205


@pytest.mark.parametrize(("kind", "segments", "area"), [("JP", 1, "JP02"), ("R3", 1, "R302"), ("FLDK", 3, "FLDK")])
def test_geometry_is_that_of_satpys_area(tmp_path, kind, segments, area):
    sector = Sector.around(-20.0, 185.0, SHAPE, kind)
    channels = {"t112": np.full(SHAPE, 280.0), "r064": np.full((24, 32), 0.5)}
    files = write_hsd(tmp_path, channels, TIME, sector, platform="Himawari-8", segments=segments, compress=True)
    assert files[0].name == f"HS_H08_20230815_0430_B14_{area}_R20_S01{segments:02}.DAT.bz2"
    coarse, fine = read(files, *channels)
    longitude, latitude = coarse.attrs["area"].get_lonlats()
    geometry = sector.geometry(TIME)
    np.testing.assert_allclose(geometry.latitude, latitude, atol=1e-3)
    np.testing.assert_allclose(geometry.longitude, longitude % 360, atol=1e-3)
    np.testing.assert_allclose([latitude.mean(), longitude.mean() % 360], [-20, 185], atol=0.03)
    np.testing.assert_allclose(fine.attrs["area"].area_extent, coarse.attrs["area"].area_extent, atol=1)
    assert coarse.attrs["platform_name"] == "Himawari-8"


def test_mismatched_shapes_are_refused(tmp_path):
    with pytest.raises(ValueError, match="t124 has shape"):
        write_hsd(tmp_path, {"t112": np.ones((2, 2)), "t124": np.ones((4, 4))}, TIME)
