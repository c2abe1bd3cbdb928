import numpy as np
import pytest

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.radiation.planck import brightness_temperatures, radiances
from satpy_cloudtype.retrieval.channel_sets import OCA_CHANNELS
from satpy_cloudtype.retrieval.top.bands import T62, T112, T133
from tests.made_clouds import SEA_K, made_scene, pixels_and_column, standard_air


def column_of(air):
    return pixels_and_column(made_scene(air=air))[1]


def test_in_ordinary_air_a_top_has_the_airs_temperature():
    column = column_of(standard_air)
    below = column.altitude < column.tropopause
    np.testing.assert_allclose(column.temperature[below], standard_air(column.altitude[below]), atol=0.01)
    assert column.tropopause == pytest.approx(15000, abs=600)


def test_black_clouds_follow_the_tops_cooler_temperature():
    scene = made_scene(air=lambda z: standard_air(z) + 6 * np.clip((z - 1200) / 400, 0, 1))
    column, planck = pixels_and_column(scene)[1], scene.columns.planck
    above, passed = scene.columns.upwelling[1, 1], scene.columns.transmittance[1, 1]
    seen = np.ones_like(above)
    seen[:, OCA_CHANNELS] = column.black
    cooled = (column.temperature < column.air_temperature - 3) & (column.altitude < column.highest)
    expected = brightness_temperatures(planck, above + passed * radiances(planck, column.temperature[:, None]))
    assert (column.altitude[cooled] < 3000).any()
    assert (column.altitude[cooled] > 15000).any()
    np.testing.assert_allclose(
        brightness_temperatures(planck, seen)[cooled][:, OCA_CHANNELS], expected[cooled][:, OCA_CHANNELS], atol=0.3
    )


def test_the_tropopause_does_not_jump_where_a_second_one_takes_over():
    """The lapse rate between 10 and 16 km passes through 2 K/km, as it does under the subtropical jet."""

    def tropopause(lapse):
        knots = [0, 10000, 16000, 50000]
        values = SEA_K - np.array([0, 65, 65 + 6 * lapse, 6 * lapse])
        return column_of(lambda z: np.interp(z, knots, values)).tropopause

    heights = [tropopause(lapse) for lapse in np.linspace(0, 4, 17)]
    assert heights[0] < 11500 < 14500 < heights[-1]
    assert np.abs(np.diff(heights)).max() < 900


def test_channels_that_the_scene_does_not_adjust_follow_those_that_it_does():
    scene = made_scene()
    before, clear = pixels_and_column(scene)[1], scene.state.clear
    clear.temperature[Ir.T73] += 3
    clear.temperature[Ir.T124] += 1
    after = pixels_and_column(scene)[1]
    warming = (after.clear - before.clear) / before.per_kelvin
    assert warming[[T112, T62, T133]] == pytest.approx([0, 3, 1], abs=0.1)
