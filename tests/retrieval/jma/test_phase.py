"""Section 3.2 of the paper. Expected values are worked by hand from its inequalities."""

import math

import numpy as np
import pytest

from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA
from satpy_cloudtype.ancillary.grid import locate
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.radiation.planck import brightness_temperatures
from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.retrieval.jma import phase
from tests.plain_scene import PlainScene

ICE, WATER, UNKNOWN = Phase.ICE, Phase.WATER, Phase.UNKNOWN_OR_MIXED


def test_cloud_that_is_not_opaque():
    assert [phase.phase_by_type(code) for code in range(8, 16)] == [ICE] * 7 + [WATER]


@pytest.mark.parametrize(("t112", "expected"), [(243.14, ICE), (243.15, UNKNOWN), (273.15, UNKNOWN), (273.16, WATER)])
def test_temperature(t112, expected):
    assert phase.phase_by_temperature(np.float32(t112)) == expected


@pytest.mark.parametrize(("difference", "expected"), [(0.51, ICE), (0.5, UNKNOWN), (-1.49, UNKNOWN), (-1.5, WATER)])
def test_difference(difference, expected):
    assert phase.phase_by_difference(difference, -0.5, 1.0, -1.0) == expected


def test_the_ice_test_comes_first():
    assert phase.phase_by_difference(0.0, 0.0, -1.0, 1.0) == ICE


@pytest.mark.parametrize(
    ("r16", "brightest_ice", "darkest_water", "expected"),
    [
        (0.5, 0.4, 0.3, WATER),
        (0.2, 0.4, 0.3, ICE),
        (0.35, 0.4, 0.3, UNKNOWN),  # neither
        (0.4, 0.4, 0.3, UNKNOWN),
        (0.3, 0.4, 0.3, UNKNOWN),
        (0.35, 0.3, 0.4, UNKNOWN),  # both
        (0.35, math.nan, math.nan, UNKNOWN),
    ],
)
def test_reflectance(r16, brightest_ice, darkest_water, expected):
    assert phase.phase_by_reflectance(r16, brightest_ice, darkest_water) == expected


@pytest.mark.parametrize("pressure", [400, 550, 700])
def test_the_black_cloud_is_found_at_its_level(pressure):
    columns = PlainScene(20.0, 150.0).background.columns
    cloud = brightness_temperatures(columns.planck, columns.overcast[1, 1, LEVELS_HPA.tolist().index(pressure)])
    cell = locate(columns.grid, columns.grid.latitudes[1], columns.grid.longitudes[1])
    found = phase.black_cloud_difference(columns, cell, 33.0, cloud[Ir.T112])
    assert found == pytest.approx(cloud[Ir.T86] - cloud[Ir.T112], abs=0.01)
