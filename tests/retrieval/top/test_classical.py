import numpy as np
import pytest

from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA
from satpy_cloudtype.channels import INFRARED
from satpy_cloudtype.radiation.planck import brightness_temperatures, radiances
from satpy_cloudtype.retrieval.classes import METHOD_MASK, CloudType, Method, TopFlag
from tests.made_clouds import made_scene, retrieved, standard_air, with_channels

THIN = CloudType.HIGH_SEMI_TRANSPARENT


def grey_cloud(pressure, emissivity, **options):
    """R = emissivity R_black + (1 - emissivity) R_clear in every channel. Returns the scene and the altitude."""
    scene, level = made_scene(**options), LEVELS_HPA.tolist().index(pressure)
    columns = scene.columns
    clear = radiances(columns.planck, scene.state.clear.temperature[:, 0, 0])
    seen = brightness_temperatures(columns.planck, clear + emissivity * (columns.overcast[1, 1, level] - clear))
    return with_channels(scene, **dict(zip(INFRARED, seen, strict=True))), columns.altitude[1, 1, level]


@pytest.mark.parametrize("pressure", [175, 400, 700, 925])
def test_a_black_cloud_is_put_at_its_level(pressure):
    scene, altitude = grey_cloud(pressure, 1.0)
    top = retrieved(scene, "classical")
    assert top["quality"] == Method.BLACK_BODY
    assert top["altitude"] == pytest.approx(altitude, abs=5)
    assert top["pressure"] == pytest.approx(100 * pressure, rel=1e-3)
    assert top["temperature"] == pytest.approx(standard_air(altitude), abs=0.05)


@pytest.mark.parametrize("emissivity", [0.3, 0.8])
@pytest.mark.parametrize(
    ("missing", "method"), [((), Method.INTERCEPT), (("t62",), Method.INTERCEPT), (("t62", "t73"), Method.CO2_SLICING)]
)
def test_the_ratio_methods_see_through_a_grey_cloud(emissivity, missing, method):
    scene, altitude = grey_cloud(250, emissivity, cloud_type=THIN)
    top = retrieved(with_channels(scene, **dict.fromkeys(missing)), "classical")
    assert top["quality"] == method | TopFlag.BAND_MISSING * bool(missing)
    assert top["altitude"] == pytest.approx(altitude, abs=30)


def test_without_their_bands_thin_cloud_falls_back_to_a_black_body():
    scene, altitude = grey_cloud(250, 0.5, cloud_type=THIN)
    top = retrieved(with_channels(scene, t62=None, t73=None, t133=None), "classical")
    assert top["quality"] == Method.BLACK_BODY | TopFlag.FALLBACK | TopFlag.BAND_MISSING
    assert top["altitude"] < altitude - 3000


def test_a_cloud_colder_than_the_base_of_an_inversion_stays_in_it():
    """The air is as cold again only at 2.7 km."""
    scene, base = grey_cloud(875, 1.0, air=lambda z: standard_air(z) + 7 * np.clip((z - 1300) / 400, 0, 1))
    top = retrieved(with_channels(scene, t112=scene.channels["t112"][0, 0] - 1.8), "classical")
    assert base < top["altitude"] < base + 500
    assert top["quality"] & TopFlag.INVERSION


def test_an_overshooting_top_rises_a_kilometre_for_seven_kelvin():
    tops = [retrieved(with_channels(made_scene(), t112=t112), "classical") for t112 in (199.0, 192.0, 160.0)]
    assert tops[1]["altitude"] - tops[0]["altitude"] == pytest.approx(1000, abs=80)
    assert 15000 < tops[0]["altitude"] < tops[2]["altitude"] < 17600
    assert all(top["quality"] & ~METHOD_MASK == TopFlag.OVERSHOOTING for top in tops)


def test_a_cloud_warmer_than_all_the_air_lies_just_above_the_ground():
    assert retrieved(with_channels(made_scene(), t112=310.0), "classical")["altitude"] == 100
