"""The refined products of the real scenes, against model-made labels that the network has never seen."""

from functools import cache

import numpy as np
import pytest

from benchmarks import refined as benchmark
from benchmarks.real_scenes import SCENES, TYPHOON
from satpy_cloudtype.retrieval.classes import TopFlag, is_cloudy

pytestmark = pytest.mark.usefixtures("reference_data")
products = cache(benchmark.real_products)
FOG_GROUND_M = 1700.0


def in_box(words, field):
    ((name, _, box),) = (own for what, own in benchmark.cloud_boxes().items() if words in what)
    return products(name)[field][box]


def test_the_typhoon():
    figures = benchmark.typhoon_figures(products(TYPHOON))
    assert figures["ice"] >= 0.985
    assert figures["water"] >= 0.985
    assert figures["above 8 km typed low"] <= 0.05
    assert abs(figures["bias, km"]) <= 1.0
    assert figures["correlation"] >= 0.7  # thin altocumulus keeps its own top, where the labels have a veil's


def test_the_fit_that_starts_from_the_refined_phase_follows_the_typhoons_tops():
    figures = benchmark.typhoon_figures(products(TYPHOON, "two_layer"))
    assert abs(figures["bias, km"]) <= 1.0
    assert figures["correlation"] >= 0.85


def test_the_winter_cirrus_shield_is_high_cloud():
    types = in_box("a shield of cirrus", "type")
    assert np.isin(types, benchmark.HIGH_TYPES).mean() > 0.99
    assert benchmark.is_low(types).mean() < 0.003


def test_the_boxes_have_their_phases():
    for what, (name, label, box) in benchmark.cloud_boxes().items():
        assert np.isin(products(name)["phase"][box], benchmark.BOX_PHASES[label]).mean() >= 0.9, what


def test_fog_in_a_cold_pool_stays_near_the_ground():
    assert np.nanmedian(in_box("fog", "altitude")) - FOG_GROUND_M < 1500


@pytest.mark.parametrize("name", SCENES)
def test_real_cloud_is_seldom_unfamiliar(name):
    found = products(name)
    assert (found["quality"][is_cloudy(found["type"])] & TopFlag.UNFAMILIAR.value > 0).mean() < 0.001
