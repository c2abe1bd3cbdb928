"""The daily cycle of the land's temperature."""

import datetime as dt

import numpy as np
import pytest
from pyorbital.astronomy import cos_zen

from satpy_cloudtype.ancillary.grid import Box, Grid
from satpy_cloudtype.ancillary.skin_temperature import delayed_sunshine, skin_minus_air


def by_solar_hour(latitude, longitude, **options):
    midnight = dt.datetime(2023, 1, 10) - dt.timedelta(hours=longitude / 15)
    grid = Grid(latitude, longitude, 0.25, 2, 2)
    return np.array([skin_minus_air(midnight + dt.timedelta(hours=h), grid, **options)[0, 0] for h in range(24)])


def test_a_desert_is_far_above_the_air_at_noon_and_below_it_at_night():
    desert, forest = by_solar_hour(-25, 130), by_solar_hour(1, 114)
    assert 15 < desert.max() < 21
    assert desert.argmax() in (12, 13)
    assert (desert[:5] < -2).all()
    assert 1 < forest.max() < 6


def test_the_airs_own_cycle_averages_to_nothing_and_peaks_in_the_afternoon():
    air = by_solar_hour(-25, 130, daily_mean=True) - by_solar_hour(-25, 130)
    assert air.mean() == pytest.approx(0, abs=0.1)
    assert air.argmax() in (14, 15, 16)
    assert air.argmin() in (5, 6)
    assert 10 < np.ptp(air) < 18  # Alice Springs has about 15 K


def test_polar_night_has_no_cycle():
    assert np.ptp(by_solar_hour(75, 100, daily_mean=True)) < 0.05


def test_without_delay_the_sunshine_is_pyorbitals():
    time, grid = dt.datetime(2023, 6, 21, 20, 40), Box.seen_from(140.7).grid(5.0)
    latitude, longitude = grid.mesh()
    expected = np.maximum(cos_zen(time, longitude, latitude), 0)
    np.testing.assert_allclose(delayed_sunshine(time, grid, 0.0)[0], expected, atol=0.006)
