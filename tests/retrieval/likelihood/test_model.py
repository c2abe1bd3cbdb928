"""The shipped models, on simulated regions that they were not trained on."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.likelihood import INPUTS, figures, outcomes
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG, PRODUCTS, apply_model, packed, unpacked
from satpy_cloudtype.retrieval.likelihood.model_file import load_model
from satpy_cloudtype.retrieval.likelihood.strata import shares
from satpy_cloudtype.retrieval.state import Sun, gather_state, measure_texture
from satpy_cloudtype.simulation.clouds import Kind
from satpy_cloudtype.simulation.simulator import simulate


@pytest.fixture(scope="module")
def models():
    return {product: load_model(product) for product in PRODUCTS}


@pytest.fixture(scope="module")
def cases():
    return list(simulate(2, 36))


@pytest.fixture(scope="module")
def rows(cases, models):
    return pd.concat([outcomes(case, models, "all bands, NWP") for case in cases], ignore_index=True)


def unadjusted(case):
    """With one sun for a whole region, the adjustment would gain or lose all its samples at once."""
    world, background = case.world, case.scene().model.background
    sun = Sun.on(world.time, world.platform)
    return gather_state(case.channels, measure_texture(case.channels), world.geometry, case.surface, background, sun)


def test_cloud_and_clear_sky_are_told_apart(rows):
    found = figures(rows, CLOUD)
    assert found["capture of present"] > 0.9
    assert found["capture of absent"] > 0.85


def test_with_two_bands_it_is_less_sure_but_not_more_often_sure_and_wrong(rows, cases, models):
    few = pd.concat([outcomes(case, models, list(INPUTS)[-1]) for case in cases], ignore_index=True)
    sure, sure_of_few = (own[abs(own[CLOUD] - 0.5) > 0.4] for own in (rows, few))
    assert few[CLOUD].notna().all()
    assert len(sure_of_few) < 0.95 * len(sure)
    assert ((sure_of_few[CLOUD] > 0.5) == sure_of_few[f"true {CLOUD}"]).mean() > 0.95
    assert few[FOG].isna().all()


def test_fog_is_found_at_night_and_only_then(rows):
    night = rows[rows["light"] == 2]
    assert rows.loc[rows["light"] < 2, FOG].isna().all()
    low, clear = night[night[f"true {FOG}"] & (night["kind"] != Kind.TWO_LAYER)], night[night["kind"] == Kind.CLEAR]
    assert (low[FOG] > 0.5).mean() > 0.7
    assert (clear[FOG] < 0.5).mean() > 0.9


def test_under_deep_cloud_fog_is_unknown_not_absent(cases, models):
    fog = [
        apply_model(models[FOG], case.under_sun(120).gather()[0])[
            (case.truth.optical_depth > 10) & (case.truth.top_pressure < 300) & (case.kind == Kind.THICK_ICE)
        ]
        for case in cases[:9]
    ]
    assert np.concatenate(fog).size > 500
    assert np.isnan(np.concatenate(fog)).mean() > 0.98


@pytest.mark.parametrize("zenith", [80, 86.5, 87.13, 89, 90, 93])
def test_nothing_jumps_where_a_classifier_or_a_band_hands_over(cases, models, zenith):
    for case in cases[:3]:
        before, after = (apply_model(models[CLOUD], unadjusted(case.under_sun(zenith + d))) for d in (-0.001, 0.001))
        assert np.nanmax(abs(after - before)) < 0.03


def test_the_shares_of_a_pixel_sum_to_one_and_follow_the_land(cases):
    for case in cases[:6]:
        state, on_earth = case.gather()[0], ~np.isnan(case.world.geometry.latitude).ravel()
        found, thawed = shares(state), on_earth & (state.clear.snow == 0).ravel()
        assert (found[:, on_earth] >= 0).all()
        np.testing.assert_allclose(found[:, on_earth].sum(axis=0), 1, atol=1e-6)
        np.testing.assert_allclose(
            found[1::3, thawed].sum(axis=0), state.surface.land_fraction.ravel()[thawed], atol=1e-6
        )


def test_packing_keeps_what_is_unknown():
    np.testing.assert_allclose(unpacked(packed(np.array([-1, 0.3, 1, np.nan]))), [-1, 0.3, 1, np.nan], atol=0.004)
