import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.nwp.fields import ModelGrid
from satpy_cloudtype.ancillary.nwp.regridding import Axes, Regridder, share_covered, window

BOX = Box(-10, 10, 170, 190)


def regridded(latitudes, longitudes, values, step=1.0, **options):
    part = window(ModelGrid(latitudes, longitudes), BOX)
    return Regridder(part.axes, Axes.of(BOX.grid(step)))(part.cut(values.astype(np.float32)), **options)


@given(st.sampled_from([0.25, 0.625, 1, 2.5]), st.floats(-360, 180), st.sampled_from([1, -1]), st.sampled_from([1, -1]))
def test_a_smooth_field_survives_any_origin_and_direction(step, origin, northwards, eastwards):
    def field(latitude, longitude):
        return latitude + 20 * np.sin(np.radians(longitude))

    latitudes, longitudes = np.arange(-20, 20.1, step)[::northwards], (origin + np.arange(0, 360, step))[::eastwards]
    result = regridded(latitudes, longitudes, field(latitudes[:, None], longitudes))
    assert np.allclose(result, field(*BOX.grid(1).mesh()), atol=0.02)


def test_a_fine_model_is_averaged():
    latitudes, longitudes = np.arange(-15, 15, 0.25), np.arange(160, 200, 0.25)
    spikes_at_our_nodes = np.outer(latitudes % 1 == 0, longitudes % 1 == 0) * 16.0
    assert np.allclose(regridded(latitudes, longitudes, spikes_at_our_nodes), 1)


def test_a_coarse_model_leaves_no_creases():
    latitudes, longitudes = np.arange(-20, 21, 2.5), np.arange(0, 360, 2.5)
    values = np.zeros((latitudes.size, longitudes.size))
    values[8, 72] = 1
    bends = np.abs(np.diff(regridded(latitudes, longitudes, values, 0.25)[40], 2))
    assert bends.max() < 0.05  # straight lines between the nodes would give 0.2


def test_humidity_stays_positive_beside_a_peak():
    latitudes, longitudes = np.arange(-20, 21, 2.5), np.arange(0, 360, 2.5)
    values = np.ones((latitudes.size, longitudes.size))
    values[8, 72] = 100
    assert regridded(latitudes, longitudes, values).min() < 0
    assert regridded(latitudes, longitudes, values, positive=True).min() >= 0.5


def test_a_domain_that_meets_both_limbs_leaves_out_the_middle():
    around_the_far_side = ModelGrid(np.arange(-90, 91.0), np.arange(-160, 81.0))  # 200°E eastwards to 80°E
    assert share_covered(around_the_far_side, BOX, 0.25) == 0
    assert share_covered(around_the_far_side, Box.seen_from(140.7), 0.25) == pytest.approx((23 + 22) / 165, abs=0.02)
