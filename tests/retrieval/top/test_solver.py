import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from satpy_cloudtype.jit import inline
from satpy_cloudtype.jit.lanes import LANES, load
from satpy_cloudtype.retrieval.pixels.records import records
from satpy_cloudtype.retrieval.top import solver
from satpy_cloudtype.retrieval.top.solver import FIT, MOST_TRIALS, RESIDUAL, Outcome, advance, finish, heed, start


@inline
def set_errors(fit, block, variance, shared):
    solver.set_own_errors(fit, block, load(variance, 0))
    solver.add_shared_error(fit, block, load(shared, 0))
    solver.factor_errors(fit, block)


def blocks(values):
    """Fill two blocks up with NaN."""
    filled = np.full((2 * LANES, *np.shape(values)[1:]), np.nan, np.float32)
    filled[: len(values)] = values
    return filled.reshape(2, LANES, *filled.shape[1:])


def solve(model, variance, prior, prior_error, most=math.inf, longest=1e6, hopeless=math.inf, shared=None, places=16):
    """``model(x)`` returns the residual and the Jacobian."""
    fit = records(FIT)[0]
    fit.size = size = len(prior)
    fit.prior[:size] = fit.trial[:size] = prior
    fit.prior_error[:size], fit.most[:size] = prior_error, most
    fit.least[:], fit.longest_step[:] = -math.inf, longest
    for block in range(2):
        set_errors(fit, block, blocks(variance)[block], blocks([0] * 16 if shared is None else shared)[block])
    heed(fit, places)
    start(fit, hopeless)
    searching, rows = True, fit.model.reshape(2, LANES, LANES)
    while searching:
        residual, jacobian = model(fit.trial[:size].astype(float))
        rows[:, RESIDUAL], rows[:, :size] = blocks(residual), blocks(jacobian).swapaxes(1, 2)
        searching = advance(fit)
    finish(fit)
    return fit


@given(st.integers(0, 10_000), st.sampled_from([4, 7]), st.integers(2, 16), st.booleans(), st.sampled_from([6, 8, 16]))
def test_a_linear_problem_has_rodgers_solution(seed, size, count, first_missing, places):
    rng = np.random.default_rng(seed)
    k, shared, y = rng.normal(size=(count, size)), rng.normal(0, 2, count), rng.normal(0, 5, count)
    variance, prior, spread = rng.uniform(0.5, 2, count), rng.normal(size=size), rng.uniform(0.5, 3, size)
    if first_missing:
        y[0] = variance[0] = np.nan
    fit = solve(lambda x: (y - k @ x, k), variance, prior, spread, shared=shared, places=places)

    block = np.arange(count) // LANES
    errors = np.diag(variance) + np.outer(shared, shared) * (block[:, None] == block)
    used = slice(int(first_missing), places)
    k, y, errors = k[used], y[used], errors[used, used]
    assert fit.count == y.size
    covariance = np.linalg.inv(k.T @ np.linalg.solve(errors, k) + np.diag(spread**-2))
    surprise = y - k @ prior
    assert fit.outcome == Outcome.CONVERGED
    np.testing.assert_allclose(
        fit.state[:size], prior + covariance @ k.T @ np.linalg.solve(errors, surprise), atol=1e-3
    )
    np.testing.assert_allclose(fit.covariance[:size, :size], covariance, atol=1e-3)
    assert fit.cost == pytest.approx(surprise @ np.linalg.solve(errors + k * spread**2 @ k.T, surprise), abs=0.01)
    assert fit.log_volume == pytest.approx(np.log(np.prod(spread**2) / np.linalg.det(covariance)), abs=1e-3)


def test_damping_tames_a_model_on_which_newtons_steps_overshoot():
    y = np.array([0.1, -0.2, 0.3, 0.0])
    fit = solve(lambda x: (y - np.arctan(x), np.diag(1 / (1 + x**2))), [0.01] * 4, np.full(4, 3.0), 10.0)
    best = least_squares(lambda x: np.r_[(y - np.arctan(x)) / 0.1, (x - 3) / 10], np.zeros(4)).x
    assert fit.outcome == Outcome.CONVERGED
    np.testing.assert_allclose(fit.state[:4], best, atol=0.03)


def test_the_others_make_up_for_an_unknown_on_its_bound():
    k = np.array([[1.0, 1, 0, 0]])
    fit = solve(lambda x: (10 - k @ x, k), [1e-2], np.zeros(4), 10.0, most=[2, 99, 99, 99])
    np.testing.assert_allclose(fit.state[:4], [2, 8, 0, 0], atol=0.01)


def distant(x):
    return 100 - x, np.eye(4)


def test_a_fit_that_runs_out_of_trials_says_so():
    fit = solve(distant, np.ones(4), np.zeros(4), 100.0, longest=1.0)
    assert (fit.outcome, fit.trials) == (Outcome.NOT_CONVERGED, MOST_TRIALS)


def test_a_hopeless_fit_and_a_model_of_nan_are_given_up():
    assert solve(distant, np.ones(4), np.zeros(4), 0.1, hopeless=10.0).outcome == Outcome.GIVEN_UP
    assert solve(distant, np.ones(4), np.full(4, np.nan), 1.0).outcome == Outcome.GIVEN_UP
