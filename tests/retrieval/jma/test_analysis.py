"""The order of the paper's tests, and the flags, with offsets that are easy to work by hand."""

import datetime as dt

import numpy as np
import pytest

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.classes import FILL, PHASE_TEST_SHIFT, Mask, Phase, PhaseTest, Quality
from satpy_cloudtype.retrieval.jma.analysis import tuning_references
from satpy_cloudtype.retrieval.jma.offsets import Offsets
from satpy_cloudtype.retrieval.mask.tests import MaskTest
from tests.plain_scene import NIGHT, NOON, PlainScene

SEA = 30.0, 155.0
DUSK = dt.datetime(2024, 1, 15, 6, 40)  # the sun is 3° high
# Opaque 11.2, opaque 3.9, fractional, ice and water, in K.
TABLES = np.array([0.5, 1.0, 1.0, 2.0, -2.0], np.float32)[:, None, None] * np.ones((5, 4, 2), np.float32)
OFFSETS = Offsets(np.array([200, 300], np.float32), TABLES, np.full((len(MaskTest), 3), 3, np.float32))


def middle(scene):
    result = scene.analysed(OFFSETS)
    return result._make(int(field[2, 2]) if field.dtype != np.float32 else field[2, 2] for field in result)


def cloud(t112, time=NOON, t86=0.0):
    """A grey cloud, whose 8.6 µm difference is ``t86`` more than a black one's."""
    scene = PlainScene(*SEA, time).reflect(r064=0.7, r16=0.6)
    scene.channels |= {name: np.full((5, 5), t112, np.float32) for name in ("t39", "t86", "t104", "t112", "t124")}
    return scene.warm(t86=t86 + tuning_references(scene.state(), scene.background.columns).black_cloud_difference)


@pytest.mark.parametrize(
    ("t112", "time", "t86", "r16", "phase", "test"),
    [
        (230, NOON, -3.0, 0.7, Phase.ICE, PhaseTest.TEMPERATURE),
        (278, NOON, 3.0, 0.05, Phase.WATER, PhaseTest.TEMPERATURE),
        (255, NOON, 2.1, 0.7, Phase.ICE, PhaseTest.DIFFERENCE_86),
        (255, NOON, -2.1, 0.05, Phase.WATER, PhaseTest.DIFFERENCE_86),
        (255, NOON, 1.9, 0.7, Phase.WATER, PhaseTest.REFLECTANCE),
        (255, NOON, -1.9, 0.1, Phase.ICE, PhaseTest.REFLECTANCE),
        (255, NOON, 0.0, np.nan, Phase.UNKNOWN_OR_MIXED, PhaseTest.NONE),
        (255, DUSK, 0.0, 0.7, Phase.UNKNOWN_OR_MIXED, PhaseTest.NONE),
        (255, NIGHT, 0.0, 0.7, Phase.UNKNOWN_OR_MIXED, PhaseTest.NONE),
    ],
)
def test_order_of_the_phase_tests(t112, time, t86, r16, phase, test):
    result = middle(cloud(t112, time, t86).reflect(r16=r16))
    assert (result.phase, result.quality >> PHASE_TEST_SHIFT) == (phase, test)


@pytest.mark.parametrize(
    ("time", "change", "code", "phase"),
    [
        (NOON, {"t124": -0.4}, 6, Phase.WATER),
        (NOON, {"t124": -0.6, "t86": 0.9}, 15, Phase.WATER),
        (NOON, {"t124": -0.6, "t86": 1.1}, 13, Phase.ICE),
        (NIGHT, {"t39": 0.9}, 6, Phase.WATER),
        (NIGHT, {"t39": 1.1}, 15, Phase.WATER),
        (DUSK, {"t39": 1.1}, 6, Phase.WATER),
    ],
)
def test_thresholds_are_the_clear_sky_difference_plus_the_offset(time, change, code, phase):
    result = middle(PlainScene(*SEA, time).reflect(r064=0.6, r16=0.5).warm(-9, **change))
    assert (result.type, result.phase) == (code, phase)


def test_dim_low_cloud_is_not_opaque_by_day():
    # 9 K down a line from about 0.09 at 290 K to 0.35 at 223 K, maxCiR064 is about 0.12.
    assert [middle(PlainScene(*SEA).reflect(r064=r, r16=r).warm(-9)).type for r in (0.08, 0.17)] == [15, 6]


def test_levels_are_those_of_black_cloud():
    t400 = PlainScene(*SEA).clear.t400[2, 2]
    assert [middle(cloud(t400 + step)).type for step in (-0.1, 0.1)] == [2, 3]


@pytest.mark.parametrize(
    ("scene", "flags"),
    [
        (lambda: PlainScene(*SEA), 0),
        (lambda: PlainScene(*SEA, DUSK), Quality.TWILIGHT),
        (lambda: PlainScene(*SEA, NIGHT).without("r064", "r16"), Quality.NIGHT),
        (lambda: PlainScene(*SEA).without("r064"), Quality.BAND_MISSING),
        (lambda: PlainScene(*SEA).without("t39"), Quality.BAND_MISSING),
        (lambda: PlainScene(*SEA).without("r064").reflect(r051=0.08), Quality.BAND_SUBSTITUTED),
        (lambda: PlainScene(*SEA).without("r064").reflect(r086=0.02), Quality.BAND_SUBSTITUTED),
        (lambda: PlainScene(-25.0, 135.0).without("r064").reflect(r086=0.3), Quality.BAND_MISSING),
        (lambda: PlainScene(-10.5, 138.0), Quality.GLINT),
        (lambda: PlainScene(47.0, 118.0).reflect(r064=0.7, r16=0.1), Quality.SNOW_OR_ICE),
        (lambda: PlainScene(-20.0, 75.0, NIGHT.replace(hour=19)), Quality.LIMB | Quality.NIGHT),
    ],
)
def test_flags_of_clear_sky(scene, flags):
    result = middle(scene())
    assert result[:4] == (Mask.CLEAR, 0, Phase.CLEAR, flags | Quality.CLIMATOLOGY)


def test_a_pixel_near_a_threshold_has_low_confidence():
    scene = PlainScene(*SEA, NIGHT)
    three_sigma = 3 * np.hypot(0.5, scene.clear.uncertainty)
    share = scene.clear.transmittance / scene.clear.transmittance[Ir.T112]
    scene.warm(**{channel.name.lower(): -three_sigma * (1 + share[channel]) / 2 for channel in Ir})
    assert middle(scene).quality & Quality.LOW_CONFIDENCE


def test_without_8_6_microns_there_is_a_mask_but_no_type():
    assert middle(cloud(230).without("t86"))[:3] == (Mask.CLOUDY, FILL, FILL)


def test_the_users_mask_rules_where_it_has_a_value():
    scene = cloud(230)
    own = np.tile(np.array([0, 1, 2, FILL, FILL], np.uint8), (5, 1))
    result = scene.analysed(OFFSETS, own_mask=own)
    assert result.mask[0].tolist() == [0, 1, 2, 2, 2]
    assert result.phase[0].tolist() == [0, 1, 1, 1, 1]
    assert (result.quality[0] & Quality.USER_MASK > 0).tolist() == [True, True, True, False, False]
