import datetime as dt

import numpy as np
import pytest

from satpy_cloudtype.channels import INFRARED, Ir
from satpy_cloudtype.retrieval.classes import FILL, Mask
from satpy_cloudtype.retrieval.mask.mask import detect_cloud, score_tests
from satpy_cloudtype.retrieval.mask.tests import Ground, MaskTest
from tests.plain_scene import NIGHT, NOON, PlainScene

THREE_SIGMA = np.full((len(MaskTest), len(Ground)), 3.0, np.float32)
SEA, DESERT, STEPPE, COAST, GLINT = (30.0, 155.0), (-25.0, 135.0), (47.0, 118.0), (34.65, 137.5), (-10.5, 138.0)
MIDDLE = np.zeros((5, 5))
MIDDLE[2, 2] = 1


def mask_of(scene):
    return detect_cloud(scene.state(), THREE_SIGMA).mask


def fired(scene):
    return {MaskTest(test) for test in np.flatnonzero(score_tests(scene.state())[0][2, 2] > 3)}


@pytest.mark.parametrize("place", [SEA, DESERT, STEPPE, COAST, GLINT])
def test_clear_sky_is_clear_round_the_clock(place):
    for hour in range(0, 24, 2):
        assert (mask_of(PlainScene(*place, NOON + dt.timedelta(hours=hour))) == Mask.CLEAR).all(), hour


@pytest.mark.parametrize(
    ("time", "change", "test"),
    [
        (NIGHT, {"every": -12}, MaskTest.TOP_TEMPERATURE),
        (NOON, {"t39": 8}, MaskTest.EXCESS_39),
        (NIGHT, {"t39": 4}, MaskTest.EXCESS_39),
        (NIGHT, {"t39": -4}, MaskTest.EMISSIVITY_39),
        (NIGHT, {"t39": -2.5, "t124": 1.5}, MaskTest.EMISSIVITY_124_39),
        (NIGHT, {"t86": -2.5}, MaskTest.EMISSIVITY_86),
        (NIGHT, {"t86": 2.5}, MaskTest.ABSORPTION_86),
        (NIGHT, {"t124": -2.5}, MaskTest.ABSORPTION_112_124),
        (NIGHT, {"t104": 3.5}, MaskTest.ABSORPTION_104_124),
        (NIGHT, {"t124": 2.5}, MaskTest.ATMOSPHERE_124),
        (NIGHT, {"t73": 12}, MaskTest.ATMOSPHERE_73),
    ],
)
def test_each_infrared_signature_is_found_by_its_test(time, change, test):
    scene = PlainScene(*SEA, time).warm(**change)
    assert test in fired(scene)
    assert (mask_of(scene) == Mask.CLOUDY).all()


def test_bright_cloud_as_warm_as_the_sea():
    assert fired(PlainScene(*SEA).reflect(r064=0.2, r16=0.2)) == {MaskTest.REFLECTANCE_064, MaskTest.REFLECTANCE_16}


@pytest.mark.parametrize(("time", "expected"), [(NOON, Mask.CLEAR), (NIGHT, Mask.CLOUDY)])
def test_only_daylight_can_show_that_a_cold_patch_is_sea(time, expected):
    scene = PlainScene(40.0, 137.0, time)
    passed = scene.clear.transmittance / scene.clear.transmittance[Ir.T112]
    kelvins = -3.3 * np.hypot(0.5, scene.clear.uncertainty) * passed
    assert (mask_of(scene.warm(**dict(zip(INFRARED, kelvins, strict=True)))) == expected).all()


def test_sandy_grassland_is_not_low_cloud_but_fog_over_it_is():
    # Half of it bare: emissivities lower by 0.055 and 0.07, which is 1.1 K at 3.9 µm and 3 K at 8.6 µm.
    steppe = *STEPPE, NIGHT.replace(month=10)
    assert (mask_of(PlainScene(*steppe).warm(t39=-1.1, t86=-3.0)) == Mask.CLEAR).all()
    assert (mask_of(PlainScene(*steppe).warm(t39=-4.5)) == Mask.CLOUDY).all()


def test_muddy_water_is_not_cloud():
    assert (mask_of(PlainScene(*SEA).reflect(r064=0.16, r16=0.015)) == Mask.CLEAR).all()


def test_glint_is_not_cloud():
    # Cox and Munk give 0.02 / (4 * 0.034) = 0.15 at the centre of the glint in a 6 m/s wind.
    assert (mask_of(PlainScene(*GLINT).reflect(r064=0.19, r16=0.15).warm(t39=8)) == Mask.CLEAR).all()


def test_a_cold_spot_is_mixed_and_a_front_is_not():
    assert (mask_of(PlainScene(*SEA, NIGHT).warm(-1.0 * MIDDLE)) == Mask.MIXED * MIDDLE).all()
    assert (mask_of(PlainScene(*SEA, NIGHT).warm(-1.5 * (np.arange(5) > 2))) == Mask.CLEAR).all()


def test_a_bright_spot_is_mixed():
    assert fired(PlainScene(*SEA).reflect(r064=0.045 + 0.04 * MIDDLE, r16=0.01 + 0.025 * MIDDLE)) == {
        MaskTest.UNIFORMITY_064
    }


def test_snow_is_clear_and_water_cloud_over_it_is_not():
    snow = detect_cloud(PlainScene(*STEPPE).reflect(r064=0.7, r16=0.1).warm(t39=4).state(), THREE_SIGMA)
    assert (snow.mask == Mask.CLEAR).all()
    assert (snow.ground == Ground.SNOW_OR_ICE).all()
    assert (mask_of(PlainScene(*STEPPE).reflect(r064=0.7, r16=0.55).warm(t39=30)) == Mask.CLOUDY).all()


def test_ice_cloud_over_warm_sea_is_not_snow():
    found = detect_cloud(PlainScene(*SEA).reflect(r064=0.7, r16=0.15).warm(-20).state(), THREE_SIGMA)
    assert (found.mask == Mask.CLOUDY).all()
    assert (found.ground == Ground.WATER).all()


def test_ground_hotter_than_expected_is_clear():
    scene = PlainScene(*DESERT)
    names = "t39", "t86", "t104", "t112", "t124"
    scene.warm(**dict(zip(names, 12 * scene.clear.transmittance[[0, 4, 6, 7, 8]], strict=True)))
    assert (mask_of(scene) == Mask.CLEAR).all()


@pytest.mark.parametrize("bad", [np.nan, -300.0, np.inf])
@pytest.mark.parametrize("channel", ["t112", "t124"])
def test_missing_or_impossible_data_is_fill_and_spares_its_neighbours(channel, bad):
    scene = PlainScene(*SEA).warm(**{channel: np.where(MIDDLE, bad, 0)})
    assert (mask_of(scene) == FILL * MIDDLE).all()
