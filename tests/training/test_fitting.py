import numpy as np
import pytest

from satpy_cloudtype.retrieval.likelihood.classifier import Classifier, likelihood
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG, PRODUCTS, apply_model
from satpy_cloudtype.retrieval.likelihood.strata import STRATA
from satpy_cloudtype.simulation.simulator import simulate
from satpy_cloudtype.training.classifiers.cases import draw_cases, true_classes
from satpy_cloudtype.training.classifiers.fitting import TrainingSamples, fit_machine, train


def test_the_calibration_follows_all_cases_though_the_margin_sees_only_the_plain_ones():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 20_000)
    positive = rng.random(x.size) < 1 / (1 + np.exp(1 - 5 * x))
    plain = np.where(positive, x > 0.3, x < -0.7)
    machine = fit_machine(TrainingSamples(x[:, None], positive, plain, np.ones(x.size)), np.empty((0, 1)), np.ones(1))
    at = np.array([[-0.2, 0.2, 0.6]], np.float32)
    found = likelihood([Classifier(0, np.array([0]), machine)], at, np.ones_like(at))
    assert found == pytest.approx([0.119, 0.5, 0.881], abs=0.02)


def test_vague_cases_do_not_turn_the_surface():
    x = np.array([[-1, 0], [1, 0], [0, 1], [0, -1]]).repeat(50, axis=0)
    samples = TrainingSamples(x, x.sum(axis=1) > 0, x[:, 0] != 0, np.ones(len(x)))
    weights = fit_machine(samples, np.empty((0, 2)), np.ones(2)).weights
    assert weights == pytest.approx([1, 0], abs=0.01)


def test_a_model_can_be_built_from_the_simulator():
    regions = [case.under_sun(120) for case in simulate(3, 24)]
    cases = draw_cases(regions[4:], dict.fromkeys(PRODUCTS, 1000), np.random.default_rng(0))
    assert np.bincount(cases[CLOUD].stratum).max() == 1000
    assert {STRATA[k].split("/")[0] for k in cases[FOG].stratum} == {"night", "hidden"}
    model = train(FOG, cases[FOG])
    value = np.concatenate([apply_model(model, case.scene().whole_strip()) for case in regions[:4]])
    positive, plain = np.concatenate([true_classes(case, FOG) for case in regions[:4]], axis=1)
    assert np.nanmean(value[plain & positive]) - np.nanmean(value[plain & ~positive]) > 0.4
