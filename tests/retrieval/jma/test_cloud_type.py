"""Sections 2.3 and 3.1 of the paper. Expected values are worked by hand from its inequalities."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from satpy_cloudtype.ancillary.geometry import Illumination
from satpy_cloudtype.retrieval.jma.cloud_type import (
    TypeInputs,
    TypeThresholds,
    cloud_type,
    height_level,
    max_cirrus_reflectance,
)

DAY, TWILIGHT, NIGHT = Illumination
LIMITS = TypeThresholds(t112_t124_opaque=2.0, t39_t112_opaque=1.0, t86_t112_fractional=-1.0, max_cirrus_r064=0.25)
OPAQUE_EVERY_WAY = TypeInputs(t112_t124=1.0, t39_t112=0.0, t86_t112=0.0, r064=0.5)
kelvins = st.floats(180, 320)


@pytest.mark.parametrize(("bound", "level_above"), [(235, 1), (250, 2), (260, 3), (270, 4), (280, 5), (290, 6)])
def test_each_bound_belongs_to_the_lower_level(bound, level_above):
    reference = 220.0, 250.0, 270.0, 290.0  # 200, 400 and 600 hPa, and the surface
    assert height_level(bound - 0.01, *reference) == level_above
    assert height_level(float(bound), *reference) == level_above + 1


def test_ground_colder_than_600_hpa_leaves_the_upper_levels_alone():
    assert [height_level(t, 215.0, 230.0, 250.0, 235.0) for t in (232.0, 245.0, 250.0)] == [3, 4, 7]


@given(kelvins, kelvins, st.tuples(kelvins, kelvins, kelvins, kelvins))
def test_warmer_is_never_higher_whatever_the_profile(a, b, reference):
    assert 1 <= height_level(min(a, b), *reference) <= height_level(max(a, b), *reference) <= 7


@pytest.mark.parametrize(("t112", "expected"), [(223.15, 0.35), (293.15, 0.07), (258.15, 0.21), (298.15, 0.05)])
def test_max_cirrus_reflectance_is_the_line_through_two_points(t112, expected):
    assert max_cirrus_reflectance(t112, 293.15, 0.07) == pytest.approx(expected)


def test_max_cirrus_reflectance_over_ground_as_cold_as_cirrus():
    assert max_cirrus_reflectance(223.15, 223.15, 0.5) == pytest.approx(0.35)


@pytest.mark.parametrize("light", Illumination)
@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_upper_levels_heed_only_the_split_window(level, light):
    dark_and_fractional = TypeInputs(2.0, t39_t112=9.0, t86_t112=-5.0, r064=0.0)
    assert cloud_type(level, light, dark_and_fractional, LIMITS) == level  # equal is opaque
    assert cloud_type(level, light, dark_and_fractional._replace(t112_t124=2.01), LIMITS) == level + 7


@pytest.mark.parametrize("level", [5, 6, 7])
@pytest.mark.parametrize(
    ("light", "change", "opaque"),
    [
        *((light, {"t112_t124": 1.99}, True) for light in Illumination),
        *((light, {"t112_t124": 2.0}, False) for light in Illumination),  # here equal is not opaque
        (DAY, {"r064": 0.251}, True),
        (DAY, {"r064": 0.25}, False),
        (DAY, {"t39_t112": 20.0}, True),
        (DAY, {"r064": math.nan}, True),
        (TWILIGHT, {"r064": 0.0, "t39_t112": 20.0}, True),
        (NIGHT, {"t39_t112": 0.99}, True),
        (NIGHT, {"t39_t112": 1.0}, False),
        (NIGHT, {"r064": 0.0}, True),
        (NIGHT, {"t39_t112": math.nan}, True),
    ],
)
def test_lower_levels(level, light, change, opaque):
    seen = OPAQUE_EVERY_WAY._replace(**change)
    assert cloud_type(level, light, seen._replace(t86_t112=-1.0), LIMITS) == (level if opaque else 15)
    assert cloud_type(level, light, seen._replace(t86_t112=-0.99), LIMITS) == (level if opaque else level + 7)
