import numpy as np
import pytest

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.mask.adjustment import clear_samples, fit_adjustment
from tests.plain_scene import NIGHT, PlainScene

SIZE = 101


def ocean():
    """Ten degrees of open sea, sampled as sparsely as the plugin samples."""
    return PlainScene(30.0, 160.0, NIGHT, SIZE, spacing=0.1)


def with_skin_error(scene, kelvin):
    return scene.warm(**{channel.name.lower(): kelvin * scene.clear.transmittance[channel] for channel in Ir})


def adjusted(scene):
    adjustment = fit_adjustment(clear_samples(scene.state()), scene.background.columns.grid)
    return scene.state(adjustment).clear


def shift_of(scene):
    return adjusted(scene).temperature[Ir.T112] - scene.clear.temperature[Ir.T112]


@pytest.mark.parametrize("error", [-3.0, 4.0])
def test_an_error_of_the_sea_is_removed_in_every_channel(error):
    scene = with_skin_error(ocean(), error)
    clear = adjusted(scene)
    for channel in (Ir.T39, Ir.T86, Ir.T112, Ir.T124):
        assert np.abs(clear.temperature[channel] - scene.channels[channel.name.lower()])[10:-10, 10:-10].max() < 0.3
    assert (clear.uncertainty < 0.7 * scene.clear.uncertainty).all()


def test_a_deck_over_the_whole_scene_is_not_taken_for_the_sea():
    scene = ocean().warm(-3.0, t39=-3.0)
    assert np.abs(shift_of(scene)).max() == 0
    np.testing.assert_array_equal(adjusted(scene).uncertainty, scene.clear.uncertainty)


def test_nor_is_it_without_the_3_9_band_that_shows_it():
    assert np.abs(shift_of(ocean().warm(-4.0).without("t39"))).max() < 0.1


def test_a_cold_patch_among_clear_sea_hardly_counts():
    patch = np.hypot(*(np.indices((SIZE, SIZE)) - 50)) < 15
    assert shift_of(with_skin_error(ocean(), -4.0 * patch)).min() > -0.5


def test_the_shift_has_no_steps():
    shift = shift_of(with_skin_error(ocean(), 4.0 * (np.arange(SIZE) > 50)))
    assert np.abs(shift[50, [10, 90]] - [0.0, 3.0]).max() < 0.7  # the air passes about three quarters
    assert np.abs(np.diff(shift, axis=1)).max() < 0.15
