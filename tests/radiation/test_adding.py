import pytest
from hypothesis import given
from hypothesis import strategies as st

from satpy_cloudtype.radiation.adding import (
    InfraredLayer,
    SolarLayer,
    air_layer,
    dimmed,
    glinting,
    over,
    radiance_above,
)

LAYER = SolarLayer(0.3, 0.1, 0.5, 0.2, 0.45, 0.4, 0.35, 0.5, 0.5)


def test_a_lambertian_surface_follows_chandrasekhars_formula():
    assert over(LAYER, glinting(0.4, 0.0)).reflectance == pytest.approx(0.3 + 0.4 * 0.6 * 0.65 / (1 - 0.4 * 0.5))


def test_only_direct_light_sees_glint():
    assert over(LAYER, glinting(0.0, 2.0)).reflectance == pytest.approx(0.3 + 2.0 * 0.1 * 0.2)


def test_gas_dims_what_lies_below_it():
    assert dimmed(glinting(0.5, 0.0), 0.8) == pytest.approx((0.4,) * 4)


@given(st.floats(0.0, 0.2), st.floats(0.1, 1.0), st.floats(0.1, 1.0))
def test_layers_that_absorb_nothing_over_a_white_surface_return_all_light(depth, cos_sun, cos_view):
    top = over(air_layer(depth, cos_sun, cos_view, 0.0), over(LAYER, glinting(1.0, 0.0)))
    assert (top.sun_albedo, top.view_albedo, top.spherical_albedo) == pytest.approx((1.0, 1.0, 1.0))


def test_radiance_above_a_layer():
    assert radiance_above(InfraredLayer(0.6, 0.3, 0.1), 40.0, 100.0, 10.0) == pytest.approx(55.0)
