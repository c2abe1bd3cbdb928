"""The refined products of simulated regions: consistent, accurate, continuous, and aware of nonsense."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import refined as benchmark
from satpy_cloudtype.retrieval.classes import FILL, METHOD_MASK, Method, Phase, RefinedPhase, TopFlag, is_cloudy
from satpy_cloudtype.retrieval.products import stages
from satpy_cloudtype.retrieval.products.results import published, refined, retrieved
from satpy_cloudtype.retrieval.refined.answers import pressure_level
from satpy_cloudtype.settings import Settings
from satpy_cloudtype.simulation.simulator import simulate

OPTIONAL = ("r064", "r16", "r23", "t39", "t62", "t69", "t73", "t104", "t133")
WATERS = [RefinedPhase.WARM_WATER, RefinedPhase.SUPERCOOLED_WATER]


@pytest.fixture(scope="module")
def cases():
    return list(simulate(seed=42, regions=36))


def with_channels(case, **changes):
    channels = {name: image for name, image in (case.channels | changes).items() if image is not None}
    return case._replace(channels=channels)


def assert_consistent(case, scene):
    found, mask = refined(scene), published(scene).mask
    types, phase, ice, kelvin = (found[name] for name in ("type", "phase", "ice_probability", "temperature"))
    cloudy, by_network = is_cloudy(mask), found["quality"] & METHOD_MASK == Method.REFINED
    for codes in (types, phase, found["quality"]):
        np.testing.assert_array_equal(codes[~cloudy], mask[~cloudy])
        assert is_cloudy(codes[cloudy]).all()
    for name in ("ice_probability", "altitude", "pressure", "temperature", "altitude_uncertainty", "cost"):
        np.testing.assert_array_equal(np.isfinite(found[name]), cloudy, name)
    assert (found["altitude"] > case.surface.elevation)[cloudy].all()
    np.testing.assert_array_equal(phase == RefinedPhase.ICE, ice > 0.6)
    np.testing.assert_array_equal(phase == RefinedPhase.WARM_WATER, (ice < 0.4) & (kelvin >= 273.15))
    np.testing.assert_array_equal(phase == RefinedPhase.SUPERCOOLED_WATER, (ice < 0.4) & (kelvin < 273.15))
    assert (kelvin[ice < 0.4] >= 233.15).all()
    assert (kelvin[ice >= 0.4] <= 273.15).all()
    assert (ice[by_network & (types == 15)] < 0.4).all()
    levelled = by_network & (types != 15)
    expected = np.digitize(found["pressure"][levelled], [30000, 40000, 50000, 60000])
    np.testing.assert_array_equal(np.minimum((types[levelled] - 1) % 7, 4), expected)
    layered = (found["quality"] & TopFlag.MULTI_LAYER.value > 0) & cloudy
    np.testing.assert_array_equal(np.isfinite(found["lower_altitude"]), layered)
    assert ((case.surface.elevation < found["lower_altitude"]) & (found["lower_altitude"] < found["altitude"]))[
        layered
    ].all()
    return found


def test_levels_by_pressure():
    tops = [299, 300, 399, 400, 500, 599, 600, 799, 800, 949, 951]
    assert [pressure_level(100.0 * top, 100_000.0) for top in tops] == [1, 2, 2, 3, 4, 4, 5, 5, 6, 6, 7]
    assert pressure_level(54_000.0, 55_000.0) == 4  # fog on the Tibetan plateau


def test_the_products_agree_with_each_other_and_with_the_mask(cases):
    assert {case.world.platform[:4] for case in cases} == {"Hima", "GOES", "GEO-"}
    for number, case in enumerate(cases):
        assert_consistent(case, case.scene(nwp=bool(number % 2)))


@pytest.mark.parametrize("nwp", [True, False])
def test_accuracy_floors(cases, nwp):
    """Wider than the figures of the manual: 36 regions hold few independent clouds."""
    rows = pd.concat([benchmark.outcomes(case, nwp=nwp) for case in cases])
    classes, honesty, errors = (
        f(rows) for f in (benchmark.class_figures, benchmark.honesty_figures, benchmark.error_figures)
    )
    assert min(classes["ice"], classes["water"]) > 0.94
    assert classes["opaque Heidke"] > 0.75
    assert classes["fractional capture"] > 0.7
    assert all(0.55 < honesty[name] < 0.8 for name in benchmark.QUANTITIES), honesty
    assert honesty["unfamiliar"] < 0.002
    assert max(abs(errors["ice bias"]), errors["water median"]) < 0.5


@pytest.mark.parametrize("missing", [*((name,) for name in OPTIONAL), OPTIONAL], ids="+".join)
def test_any_optional_band_may_be_missing(cases, missing):
    right = []
    for case in cases[:18:3]:  # by day
        lacking = [name for name in missing if name in case.channels] + ["r047", "r051", "r086"] * ("r064" in missing)
        case = with_channels(case, **dict.fromkeys(lacking))
        found = assert_consistent(case, case.scene())
        cloud = is_cloudy(found["type"]) & (case.truth.cloudy == 1) & (case.world.geometry.cos_sun > 0.1)
        assert not lacking or (found["quality"][cloud] & TopFlag.BAND_MISSING.value).all()
        right.append(((found["ice_probability"] > 0.5) == (case.truth.phase == Phase.ICE))[cloud])
    assert np.concatenate(right).mean() > 0.88


def test_a_band_that_the_imager_never_had_is_not_missing(cases):
    case = next(case for case in cases if "r23" not in case.channels).under_sun(40)
    found = refined(case.scene())
    warm = is_cloudy(found["type"]) & (case.channels["t112"] > 240)
    assert not (found["quality"][warm] & (TopFlag.BAND_MISSING | TopFlag.INFRARED_ONLY).value).any()


@pytest.mark.parametrize("zenith", [78.5, 80, 87, 90, 93])
def test_nothing_jumps_as_the_sun_sets(cases, zenith):
    views = [[refined(case.under_sun(zenith + step).scene()) for case in cases[:4]] for step in (-0.03, 0.03)]
    before, after = (
        {name: np.stack([own[name] for own in view]) for name in ("type", "phase", "altitude")} for view in views
    )
    both = is_cloudy(before["type"]) & is_cloudy(after["type"])
    assert (before["phase"] != after["phase"])[both].mean() < 0.015
    assert (before["type"] != after["type"])[both].mean() < 0.04
    assert abs(np.median((before["altitude"] - after["altitude"])[both])) < 30


def test_thick_cloud_has_no_optical_depth_at_night(cases):
    night = [(refined(case.scene()), case.truth) for case in cases[2::3]]
    depth = np.concatenate([found["optical_depth"][truth.optical_depth > 15] for found, truth in night])
    assert np.isnan(depth).mean() > 0.95


def test_thick_ice_has_no_radius_at_night_but_thin_ice_has(cases):
    rows = pd.concat([benchmark.outcomes(case) for case in cases[2::3]]).query("true_phase == 1")
    assert rows.radius[(rows.true_opacity == 0) & (rows.true_optical_depth > 15)].isna().mean() > 0.9
    assert rows.radius[rows.true_optical_depth.between(0.7, 2)].notna().mean() > 0.7


def test_the_sampled_phase_is_the_refined_phase_on_a_lattice(cases):
    whole = refined(cases[0].scene())["phase"]
    expected = np.full(whole.shape, FILL)
    expected[::2, ::2] = whole[::2, ::2]
    np.testing.assert_array_equal(cases[0].scene().images(stages.SAMPLED_PHASE.fields())["phase"], expected)


def test_band_bias_undoes_a_bias(cases):
    case = cases[0]
    biased = with_channels(case, t62=case.channels["t62"] + 6, t133=case.channels["t133"] - 4)
    settings = Settings(band_bias=(("t133", -4.0), ("t62", 6.0)))
    plain, wrong, mended = (
        refined(scene)["altitude"] for scene in (case.scene(), biased.scene(), biased.scene(settings=settings))
    )
    assert np.nanmedian(np.abs(mended - plain)) < 1 < 50 < np.nanmedian(np.abs(wrong - plain))


FAULTS = {
    "8.6 µm 25 K too warm": lambda bands, rng: {"t86": bands["t86"] + 25},
    "12.4 µm 20 K too warm": lambda bands, rng: {"t124": bands["t124"] + 20},
    "6.2 and 10.4 µm swapped": lambda bands, rng: {"t62": bands["t104"], "t104": bands["t62"] - 15},
    "noise": lambda bands, rng: {
        name: rng.uniform(180, 320, x.shape).astype(np.float32) for name, x in bands.items() if name[0] == "t"
    },
    "155 K everywhere": lambda bands, rng: {name: 0 * x + 155 for name, x in bands.items() if name[0] == "t"},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_nonsense_is_flagged_and_takes_the_published_answer(cases, fault):
    flagged = []
    for case in cases[:3]:
        scene = with_channels(case, **FAULTS[fault](case.channels, np.random.default_rng(0))).scene()
        found = assert_consistent(case, scene)
        strange = (found["quality"] != FILL) & (found["quality"] & TopFlag.UNFAMILIAR.value > 0)
        flagged.append(strange[is_cloudy(found["type"])])
        assert (found["quality"][strange] & TopFlag.FALLBACK.value).all()
        assert np.isnan(found["optical_depth"][strange]).all()
        np.testing.assert_array_equal(found["type"][strange], published(scene).type[strange])
        np.testing.assert_array_equal(found["altitude"][strange], retrieved(scene, "classical")["altitude"][strange])
        either = strange & (found["temperature"] > 233.15) & (found["temperature"] < 273.15)
        as_published = np.where(np.isin(found["phase"], WATERS), Phase.WATER, found["phase"])
        np.testing.assert_array_equal(as_published[either], published(scene).phase[either])
    # Over cold cloud the two swapped bands are much alike.
    assert np.concatenate(flagged).mean() > (0.75 if "swapped" in fault else 0.95)
