import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import heights
from satpy_cloudtype.retrieval.classes import FILL, METHOD_MASK, Method, TopFlag, is_cloudy
from satpy_cloudtype.retrieval.products import results
from satpy_cloudtype.retrieval.top.estimation import estimate_tops
from satpy_cloudtype.retrieval.top.retrieve import rehearse_fit, retrieve_tops
from satpy_cloudtype.simulation.simulator import simulate
from tests.made_clouds import (
    DAY,
    NIGHT,
    SEA_K,
    SHAPE,
    cirrus,
    layer,
    made_scene,
    retrieved,
    standard_air,
    with_channels,
)

STRATUS, ANVIL = layer(1500, 12.0, 9.0), cirrus(13000, 25.0, 35.0, 6000)
SIX_NAMES = "t112", "t124", "t133", "t86", "t62", "t73"


@pytest.mark.parametrize("method", ["two_layer", "oca"])
@pytest.mark.parametrize(
    ("upper", "lower", "tolerance"),
    [(None, STRATUS, 200), (None, layer(6000, 8.0), 250), (ANVIL, None, 400), (cirrus(), None, 700)],
)
def test_one_layer_is_found(method, upper, lower, tolerance):
    top, altitude = retrieved(made_scene(upper, lower), method), (upper or lower).altitude[0, 0]
    assert top["quality"] == Method[method.upper()]
    assert top["altitude"] == pytest.approx(altitude, abs=tolerance)
    assert top["temperature"] == pytest.approx(standard_air(altitude), abs=0.0065 * tolerance)
    assert top["surface_temperature"] == pytest.approx(SEA_K, abs=0.5)
    assert top["cost"] < 1
    assert np.isnan([top["lower_temperature"], top["lower_altitude"], top["lower_altitude_uncertainty"]]).all()


def test_emissivity_and_beta_are_those_of_the_cirrus():
    """Ice absorbs half its visible optical depth at 11.2 µm; the view is 28° from the zenith."""
    top = retrieved(made_scene(cirrus(depth=1.5)), "two_layer")
    assert top["emissivity"] == pytest.approx(1 - math.exp(-0.75 / 0.88), abs=0.04)
    assert 1.03 < top["beta"] < 1.1


def test_two_layers_beat_one_on_cirrus_over_water_cloud():
    scene = made_scene(cirrus(12000, 1.2), layer(3500, 10.0))
    two, one = retrieved(scene, "two_layer"), heights.held_to_one_layer(scene, "two_layer")
    assert two["quality"] & TopFlag.MULTI_LAYER
    assert abs(two["altitude"] - 12000) < min(800, abs(one["altitude"][0, 0] - 12000) - 1000)
    assert two["lower_temperature"] == pytest.approx(standard_air(3500), abs=7)
    assert two["lower_emissivity"] > 0.9


@pytest.mark.parametrize(("method", "time"), [("two_layer", DAY), ("oca", DAY), ("oca", NIGHT)])
@pytest.mark.parametrize("altitude", [2500, 4500])
def test_the_lower_layer_is_found_under_cirrus(method, time, altitude):
    top = retrieved(made_scene(cirrus(12000, 1.0), layer(altitude, 10.0), time), method)
    assert abs(top["lower_altitude"] - altitude) < min(1000, 2 * top["lower_altitude_uncertainty"])


def test_brightness_reveals_a_deck_too_warm_for_the_infrared_and_leaves_the_top_alone():
    scene = made_scene(cirrus(12000, 1.5), layer(700, 10.0))
    blind = scene._replace(
        state=scene.state._replace(observed=scene.state.observed._replace(r064=np.full(SHAPE, np.nan)))
    )
    seen, unseen = retrieved(scene, "two_layer"), retrieved(blind, "two_layer")
    assert seen["lower_altitude"] < 2200
    assert math.isnan(unseen["lower_altitude"])
    assert seen["altitude"] == unseen["altitude"]


@pytest.mark.parametrize("excess", [0.02, 0.05, 0.1])
def test_cirrus_that_is_brighter_than_the_model_keeps_its_top(excess):
    scene = made_scene(cirrus(13000, 0.8))
    brighter = {name: image[0, 0] + excess for name, image in scene.channels.items() if name[0] == "r"}
    top = retrieved(with_channels(scene, **brighter), "oca")
    assert top["altitude"] == pytest.approx(retrieved(scene, "two_layer")["altitude"], abs=100)


def test_the_radius_can_come_from_sunlight_at_3_9_micrometres_alone():
    scene = with_channels(made_scene(None, layer(1500, 20.0, 6.0)), r16=None, r23=None)
    assert retrieved(scene, "oca")["radius"] == pytest.approx(6, abs=2)  # the prior is 12
    assert not retrieved(with_channels(scene, t39=None), "oca")["radius"] < 8


def test_sunlight_that_is_not_modelled_keeps_3_9_micrometres_out():
    scene = made_scene(None, STRATUS)
    scene = with_channels(scene, **dict.fromkeys(name for name in scene.channels if name[0] == "r"))
    np.testing.assert_equal(retrieved(scene, "oca"), retrieved(with_channels(scene, t39=None), "oca"))


@pytest.mark.parametrize(("upper", "lower"), [(None, STRATUS), (None, layer(2000, 40.0, 16.0)), (ANVIL, None)])
@pytest.mark.parametrize("without", [(), ("r064",), ("r064", "r051"), ("r23",), ("r047", "r086", "t39", "t104")])
def test_sunlight_gives_depth_and_radius(upper, lower, without):
    optics, cloud = retrieved(with_channels(made_scene(upper, lower), **dict.fromkeys(without)), "oca"), upper or lower
    assert optics["optical_depth"] == pytest.approx(cloud.optical_depth[0, 0], rel=0.12)
    assert optics["radius"] == pytest.approx(cloud.radius[0, 0], rel=0.15)
    assert bool(optics["quality"] & TopFlag.BAND_SUBSTITUTED) == ("r064" in without)
    assert bool(optics["quality"] & TopFlag.BAND_MISSING) == ("r23" in without)


def test_at_night_only_thin_cloud_has_optics():
    thin, thick = (retrieved(made_scene(cloud, time=NIGHT), "oca") for cloud in (cirrus(depth=1.5), ANVIL))
    assert thin["optical_depth"] == pytest.approx(1.5, rel=0.15)
    assert np.isnan([thick["optical_depth"], thick["radius"], thick["radius_uncertainty"]]).all()
    assert thin["quality"] == thick["quality"] == Method.OCA | TopFlag.INFRARED_ONLY


def test_missing_bands_are_flagged_and_widen_the_uncertainty():
    scene = made_scene(cirrus())
    whole, part = (retrieved(own, "two_layer") for own in (scene, with_channels(scene, t62=None, t73=None, t133=9.0)))
    assert part["quality"] & TopFlag.BAND_MISSING
    assert part["altitude_uncertainty"] > 1.3 * whole["altitude_uncertainty"]


def test_clear_sky_and_missing_data_stay_apart():
    scene = made_scene(None, STRATUS)
    images = retrieve_tops(scene._replace(type=np.array([[0, FILL], [5, 0]], np.uint8)), "oca")
    assert images["quality"].tolist() == [[0, FILL], [Method.OCA, 0]]
    assert np.isfinite(images["altitude"]).tolist() == [[False, False], [True, False]]
    assert np.isnan(retrieve_tops(scene._replace(type=0 * scene.type), "oca")["optical_depth"]).all()


@given(st.lists(st.floats(160, 340), min_size=6, max_size=6), st.floats(-0.1, 2), st.sampled_from(heights.METHODS))
def test_any_measurements_give_a_possible_top(kelvins, reflectance, method):
    top = retrieved(with_channels(made_scene(), r16=reflectance, **dict(zip(SIX_NAMES, kelvins, strict=True))), method)
    assert 100 <= top["altitude"] < 18000
    assert 0 < top["altitude_uncertainty"] < math.inf
    assert 7000 < top["pressure"] < 102000
    assert top["quality"] & METHOD_MASK


def test_nonsense_is_flagged_and_what_does_not_converge_takes_the_classical_height():
    rng, scene, unconverged = np.random.default_rng(0), made_scene(), 0
    for kelvins in rng.uniform(170, 330, (150, 6)):
        nonsense = with_channels(scene, **dict(zip(SIX_NAMES, kelvins, strict=True)))
        top = retrieved(nonsense, "oca")
        assert top["quality"] & (TopFlag.POOR_FIT | TopFlag.NOT_CONVERGED)
        if top["quality"] & TopFlag.NOT_CONVERGED:
            unconverged += 1
            assert top["quality"] & TopFlag.FALLBACK
            assert top["altitude"] == retrieved(nonsense, "classical")["altitude"]
            assert math.isnan(top["optical_depth"])
    assert unconverged


def test_a_small_simulation_stays_near_the_published_figures():
    """Wider than the targets: 24 regions hold few independent clouds. benchmarks/heights.py measures them."""
    cases = [heights.outcomes(case) for case in simulate(73, 24)]
    tops, optics = (heights.joined(cases, label) for label in ("two_layer", "oca"))
    opaque, thin = (heights.top_figures(tops[select(tops)]) for select in (heights.opaque_alone, heights.cirrus))
    assert opaque["rms, km"] < 1.0
    assert abs(thin["bias, km"]) < 0.5
    assert thin["rms, km"] < 1.5
    assert 0.5 < heights.top_figures(tops)["altitude inside"] < 0.8
    figures = heights.optics_figures(optics[optics.day & optics.true_optical_depth.between(4, 50)])
    assert figures["optical_depth median error"] < 0.2
    assert figures["radius median error"] < 0.2


@pytest.mark.parametrize("method", ["two_layer", "oca"])
def test_the_rehearsal_has_the_types_of_a_real_fit(method):
    retrieved(made_scene(None, STRATUS), method)
    before = list(estimate_tops.signatures)
    rehearse_fit(method)
    assert estimate_tops.signatures == before


def test_a_band_that_the_imager_never_had_is_not_missing():
    """AMI has no 2.3 µm band. Its 1.6 µm band can still be missing, as can AHI's 2.3 µm."""

    def share_flagged(sensor, *without):
        case = next(simulate(5, 1, sensors=[sensor])).under_sun(40)
        channels = {name: image for name, image in case.channels.items() if name not in without}
        flags = results.retrieved(case._replace(channels=channels).scene(), "oca")["quality"]
        return (flags[is_cloudy(flags)] & TopFlag.BAND_MISSING.value > 0).mean()

    assert share_flagged("ami") == share_flagged("ahi") == 0
    assert share_flagged("ami", "r16") == share_flagged("ahi", "r23") == 1
