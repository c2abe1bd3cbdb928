"""Simulated regions: reproducible, physical, and handled by the product at least as well as today."""

import numpy as np
import pandas as pd
import pytest

from satpy_cloudtype.imagers import imager_of
from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.retrieval.jma.offsets_file import load_offsets
from satpy_cloudtype.scoring.accuracy import figures, kept_across, outcomes
from satpy_cloudtype.simulation.clouds import Kind
from satpy_cloudtype.simulation.simulator import illumination_of, simulate


@pytest.fixture(scope="module")
def cases():
    return list(simulate(seed=7, regions=48))


def test_a_seed_repeats_itself_and_no_other(cases):
    again, other = next(simulate(7, 1)), next(simulate(8, 1))
    np.testing.assert_array_equal(again.channels["t39"], cases[0].channels["t39"])
    assert other.world.time != again.world.time


def test_every_scored_pixel_has_every_channel(cases):
    for case in cases:
        assert list(case.channels) == list(imager_of(case.world.platform).bands)
        for name, image in case.channels.items():
            low, high = (0.0, 2.0) if name.startswith("r") else (150.0, 400.0)
            assert ((image[case.scored] >= low) & (image[case.scored] < high)).all(), name


def test_all_lights_kinds_and_surfaces_occur(cases):
    lights = np.concatenate([illumination_of(case.world.geometry.cos_sun)[case.scored] for case in cases])
    np.testing.assert_allclose(np.bincount(lights) / lights.size, 1 / 3, atol=0.05)
    assert set(np.unique([case.kind for case in cases])) == set(Kind)
    assert set(np.unique([case.surface.category for case in cases])) == {0, 1, 2, 3}
    assert any(np.nanmax(case.world.ground.snow) > 0.5 for case in cases)


def test_clouds_are_physical(cases):
    for case in cases:
        truth, upper, lower = case.truth, case.world.upper.cloud, case.world.lower.cloud
        assert (truth.top_temperature[truth.phase == Phase.WATER] > 230).all()
        assert (truth.top_temperature[truth.phase == Phase.ICE] < 273.15).all()
        assert (truth.top_altitude > case.world.ground.elevation)[truth.cloudy == 1].all()
        assert (upper.altitude > lower.altitude)[truth.layers == 2].all()


def test_the_forecast_is_wrong_but_better_than_climatology(cases):
    def error(case, atmosphere):
        return (atmosphere.profiles.temperature - case.world.columns.temperature)[..., 19]  # 500 hPa

    forecast, normal = (np.std([error(case, getattr(case, name)) for case in cases]) for name in ("nwp", "climatology"))
    assert 0.7 < forecast < 1.3 < normal


def test_another_sun_changes_only_what_sees_sunlight(cases):
    day, night = cases[0].under_sun(40.0), cases[0].under_sun(120.0)
    np.testing.assert_array_equal(day.channels["t112"], night.channels["t112"])
    assert np.nanmean(day.channels["r064"]) > 0.05 > 0.001 > np.nanmean(night.channels["r064"])


@pytest.mark.parametrize("nwp", [True, False])
def test_accuracy_floors(cases, nwp):
    offsets = load_offsets()
    measured = figures(pd.concat([outcomes(case, offsets, nwp=nwp) for case in cases]))
    floors = {"mask accuracy": 0.92, "clear capture": 0.9, "ice capture": 0.92, "water capture": 0.88}
    for name, floor in (floors | {"opaque Heidke": 0.5}).items():
        assert measured[name] >= floor, name


def test_clouds_keep_their_classes_across_the_terminator(cases):
    offsets = load_offsets()
    views = [pd.concat([outcomes(case.under_sun(zenith), offsets) for case in cases[:9]]) for zenith in (75.0, 100.0)]
    kept = kept_across(views)
    assert min(kept["phase"], kept["opacity"]) >= 0.9


def test_figures_of_a_table_worked_by_hand():
    names = ["true_cloudy", "cloudy", "layers", "true_phase", "phase", "true_opacity", "opacity"]
    rows = [
        (0, 0, 0, 128, 0, 128, 128),
        (1, 0, 1, 1, 0, 1, 128),  # missed by the mask
        (1, 1, 1, 1, 1, 1, 1),
        (1, 1, 1, 1, 3, 0, 0),  # unknown phase
        (1, 1, 2, 1, 2, 1, 0),  # two layers
        (1, 1, 1, 2, 2, 2, 0),  # part filled
    ]
    assert list(figures(pd.DataFrame(rows, columns=names)).values()) == pytest.approx([5 / 6, 1, 0.8, 0.5, 1, 0.4])


def test_real_atmospheres_come_in_separate_halves(reference_data):
    from tools.real_weather import weathers

    tuning, held_out = weathers(held_out=False), weathers(held_out=True)
    for case in simulate(0, 9, held_out[1:]):
        assert np.isfinite(case.channels["t112"][case.scored]).all()
        grid = case.nwp.profiles.grid
        box = grid.south, grid.latitudes[-1], grid.west, grid.longitudes[-1]
        assert case.weather != "GFS" or not tuning[0].covers(box)
