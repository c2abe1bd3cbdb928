"""Optimal estimation by Levenberg and Marquardt's method (Rodgers 2000), for a handful of unknowns.

It minimises J = (y - f(x))' Sy^-1 (y - f(x)) + (x - xa)' Sa^-1 (x - xa) within bounds. Measurements come in one or
two blocks of eight, whose errors are independent of each other. The caller keeps the forward model:

    set_own_errors(fit, block, ...)     # these three for each block
    add_shared_error(fit, block, ...)
    factor_errors(fit, block)
    heed(fit, ...)
    start(fit, math.inf)                # after filling the unknowns' fields
    while True:
        ...                             # fill fit.model at fit.trial
        if not advance(fit):
            break
    finish(fit)
"""

import math
from enum import IntEnum

import numpy as np

from satpy_cloudtype.jit import inline, subroutine
from satpy_cloudtype.jit.lanes import (
    LANES,
    Lanes,
    at_least,
    at_most,
    each,
    if_above,
    lane,
    largest,
    load,
    multiply_add,
    store,
    total,
    transpose,
)
from satpy_cloudtype.retrieval.pixels.records import Record, record_type

# A state has one of two sizes, because loops of a known length are unrolled. The last lane is left for the residual.
FEW_UNKNOWNS, UNKNOWNS, RESIDUAL = 4, 7, 7
BLOCKS = 2  # at most
MOST_TRIALS = 16
CONVERGED_BELOW = 0.8  # the fall in cost that the next step promises; a step of one standard deviation gives 1
COARSEST_GOAL = 20.0  # times that, so that a fit to nonsense still fails to converge
FIRST_DAMPING, DAMPING_GROWTH = 1.0, 4.0  # in units of Sa^-1
PATIENCE = 1.15  # a fit may gain this much more than its linear model promises
_PINNED = 1e8  # damping that keeps an unknown on its bound
_UNIT, _NUMBERS = np.eye(LANES, dtype=np.float32), np.arange(LANES, dtype=np.float32)
_VECTOR, _MATRIX = ("f4", LANES), ("f4", (LANES, LANES))


class Outcome(IntEnum):
    """Where a fit stands."""

    SEARCHING = 0
    CONVERGED = 1
    NOT_CONVERGED = 2
    GIVEN_UP = 3


FIT = record_type(
    prior=_VECTOR,
    prior_error=_VECTOR,  # one standard deviation; Sa is diagonal
    least=_VECTOR,
    most=_VECTOR,
    longest_step=_VECTOR,
    trial=_VECTOR,  # the first guess, then wherever the solver wants the model run
    # Eight vectors for each block: df/dx for each unknown, and y - f(trial) at RESIDUAL.
    model=("f4", (BLOCKS * LANES, LANES)),
    # Results.
    state=_VECTOR,
    covariance=_MATRIX,
    # The solver's own.
    used=("f4", (BLOCKS, LANES)),  # 1, or 0 for a missing measurement
    heeded=_VECTOR,  # 1 or 0, for the first block
    whitener=("f4", (BLOCKS * LANES, LANES)),  # the columns of W, where W' W = Sy^-1
    columns=_MATRIX,
    rows=_MATRIX,
    products=_MATRIX,  # A' Sy^-1 A, for A = (K, y - f)
    curvature=_MATRIX,
    stiffness=_VECTOR,  # the diagonal of Sa^-1
    downhill=_VECTOR,
    hopeless="f8",
    damping="f8",
    reach="f8",  # the share of a step that is tried; it halves after each failure
    volume="f8",  # det covariance / det Sa; NaN while ``covariance`` is that of a damped step
    blocks="i8",
    count="i8",  # of measurements
    # The caller's.
    size="i8",  # of the state
    # More results.
    cost="f8",
    log_volume="f8",  # ln(det Sa / det covariance): with the cost, -2 ln of the evidence for this model
    outcome="i8",
    trials="i8",
)


@inline
def set_own_errors(fit: Record, block: int, variance: Lanes) -> None:
    """Begin a block's Sy with the errors that no two measurements share. NaN leaves a measurement out."""
    store(fit.used, block, if_above(variance, 0.0, 1.0, 0.0))
    for m in range(LANES):
        store(fit.columns, m, load(_UNIT, m) * if_above(variance, 0.0, variance, 1.0))


@inline
def add_shared_error(fit: Record, block: int, error: Lanes) -> None:
    """Add one standard deviation of an error that moves several measurements together."""
    error = if_above(load(fit.used, block), 0.0, error, 0.0)
    for m in range(LANES):
        store(fit.columns, m, multiply_add(error, lane(error, m), load(fit.columns, m)))


@subroutine
def factor_errors(fit: Record, block: int) -> None:
    """Prepare a block for any number of fits. Eliminating in Sy and in the unit matrix alike gives W."""
    for m in range(LANES):
        store(fit.rows, m, load(_UNIT, m))
    for m in range(LANES):
        pivot, unit, inverse = load(fit.columns, m), load(fit.rows, m), np.float32(1) / fit.columns[m, m]
        for later in range(m + 1, LANES):
            share = -fit.columns[m, later] * inverse
            store(fit.columns, later, multiply_add(pivot, share, load(fit.columns, later)))
            store(fit.rows, later, multiply_add(unit, share, load(fit.rows, later)))
        store(fit.rows, m, unit * math.sqrt(inverse))
    transpose(fit.rows, fit.rows)
    for m in range(LANES):
        store(fit.whitener, block * LANES + m, load(fit.rows, m))


@inline
def _within(size: int, value: Lanes, beyond: float) -> Lanes:
    return if_above(size, load(_NUMBERS, 0), value, beyond)


@inline
def heed(fit: Record, places: int) -> None:
    """Let the next fits use only the first ``places`` of the first block. With more than eight they use both blocks.

    W is triangular, so its first rows are those that these measurements would have alone.
    """
    store(fit.heeded, 0, _within(places, each(1.0), 0.0))
    fit.blocks, fit.count = 1 + (places > LANES), int(total(load(fit.used, 0) * load(fit.heeded, 0)))
    if places > LANES:
        fit.count += int(total(load(fit.used, 1)))


@inline
def start(fit: Record, hopeless: float) -> None:
    """Begin at ``fit.trial``. The fit will be given up once it promises no cost below ``hopeless``."""
    fit.trials, fit.cost, fit.damping, fit.reach = 0, math.inf, 0.0, 1.0
    fit.hopeless, fit.outcome = hopeless, Outcome.SEARCHING.value
    error, least, most = load(fit.prior_error, 0), load(fit.least, 0), load(fit.most, 0)
    store(fit.stiffness, 0, _within(fit.size, 1.0 / (error * error), 0.0))
    store(fit.trial, 0, at_most(at_least(load(fit.trial, 0), least), most))


@inline
def _combine(vectors: np.ndarray, first: int, weights: Lanes, count: int) -> Lanes:
    """A matrix times a vector, in two halves that do not wait for each other."""
    even, odd = load(vectors, first) * lane(weights, 0), load(vectors, first + 1) * lane(weights, 1)
    for k in range(2, count, 2):
        even = multiply_add(load(vectors, first + k), lane(weights, k), even)
        if k + 1 < count:
            odd = multiply_add(load(vectors, first + k + 1), lane(weights, k + 1), odd)
    return even + odd


@inline
def _form_products(fit: Record, size: int) -> None:
    for i in range(LANES):
        store(fit.products, i, 0.0)
        store(fit.columns, i, 0.0)
    for block in range(fit.blocks):
        heeded = each(1.0) if block else load(fit.heeded, 0)
        for n in range(size + 1):
            i = n if n < size else RESIDUAL
            column = if_above(load(fit.used, block), 0.0, load(fit.model, block * LANES + i), 0.0)
            store(fit.columns, i, _combine(fit.whitener, block * LANES, column, LANES) * heeded)
        transpose(fit.columns, fit.rows)
        for n in range(size + 1):
            i = n if n < size else RESIDUAL
            store(fit.products, i, load(fit.products, i) + _combine(fit.rows, 0, load(fit.columns, i), LANES))


@inline
def _accept(fit: Record, size: int, pull: Lanes) -> None:
    """Move to the trial, and keep K' Sy^-1 K and K' Sy^-1 (y - f) - Sa^-1 (x - xa) there."""
    store(fit.state, 0, load(fit.trial, 0))
    store(fit.downhill, 0, _within(size, load(fit.products, RESIDUAL) + pull, 0.0))
    for i in range(size):
        store(fit.curvature, i, _within(size, load(fit.products, i), 0.0))


@inline
def _invert(fit: Record, size: int, damping: Lanes) -> None:
    """Set ``covariance`` to the inverse of K' Sy^-1 K + (1 + damping) Sa^-1, by Gauss and Jordan's method."""
    diagonal, volume = _within(size, (1.0 + damping) * load(fit.stiffness, 0), 0.0), 1.0
    for i in range(size):
        store(fit.covariance, i, multiply_add(load(_UNIT, i), diagonal, load(fit.curvature, i)))
    for k in range(size):
        unit, inverse = load(_UNIT, k), np.float32(1) / fit.covariance[k, k]
        pivot = if_above(unit, 0.0, 1.0, load(fit.covariance, k)) * inverse
        for i in range(size):
            rest = if_above(unit, 0.0, 0.0, load(fit.covariance, i))
            store(fit.covariance, i, multiply_add(pivot, -fit.covariance[i, k], rest))
        store(fit.covariance, k, pivot)
        volume *= inverse * fit.stiffness[k]
    fit.volume = volume if largest(damping) == 0.0 else math.nan


@inline
def _propose(fit: Record, size: int) -> float:
    """Set the next trial, and return the fall in cost that the whole step promises."""
    state, downhill, least, most = load(fit.state, 0), load(fit.downhill, 0), load(fit.least, 0), load(fit.most, 0)
    room = if_above(downhill, 0.0, most - state, state - least)
    _invert(fit, size, _within(size, if_above(room, 0.0, fit.damping, _PINNED), 0.0))
    step = _combine(fit.covariance, 0, downhill, size)
    excess = max(largest(_within(size, abs(step) / load(fit.longest_step, 0), 0.0)), 1.0)
    store(fit.trial, 0, at_most(at_least(multiply_add(step, fit.reach / excess, state), least), most))
    return total(step * downhill)


@inline
def _advance(fit: Record, size: int) -> Outcome:
    _form_products(fit, size)
    away = _within(size, load(fit.prior, 0) - load(fit.trial, 0), 0.0)
    pull = away * load(fit.stiffness, 0)
    cost = fit.products[RESIDUAL, RESIDUAL] + total(away * pull)
    fit.trials += 1
    if cost < fit.cost:
        fit.cost, fit.damping, fit.reach = cost, fit.damping / DAMPING_GROWTH, min(2.0 * fit.reach, 1.0)
        _accept(fit, size, pull)
    elif fit.trials == 1:
        return Outcome.GIVEN_UP  # the model gave NaN
    else:
        fit.damping, fit.reach = max(fit.damping * DAMPING_GROWTH, FIRST_DAMPING), 0.5 * fit.reach
    promise = _propose(fit, size)
    if not fit.cost - PATIENCE * promise <= fit.hopeless:
        return Outcome.GIVEN_UP
    # A cost above the number of measurements means larger errors than stated, and so a coarser goal.
    if promise * fit.reach < CONVERGED_BELOW * min(max((fit.cost - promise) / fit.count, 1.0), COARSEST_GOAL):
        # The last step is too short to need checking. Taking it hides where the iteration happened to stop.
        fit.cost = max(fit.cost - promise * fit.reach, 0.0)
        store(fit.state, 0, load(fit.trial, 0))
        return Outcome.CONVERGED
    return Outcome.SEARCHING if fit.trials < MOST_TRIALS else Outcome.NOT_CONVERGED


@subroutine
def advance(fit: Record) -> bool:
    """Take the model's answer at ``fit.trial``. Return whether it should be run again, at the new trial."""
    fit.outcome = (_advance(fit, FEW_UNKNOWNS) if fit.size == FEW_UNKNOWNS else _advance(fit, UNKNOWNS)).value
    return fit.outcome == Outcome.SEARCHING.value


@subroutine
def finish(fit: Record) -> bool:
    """Set the covariance, (K' Sy^-1 K + Sa^-1)^-1, and ``log_volume``. Return whether the fit has a result."""
    if fit.outcome == Outcome.GIVEN_UP.value:
        return False
    if math.isnan(fit.volume):
        _invert(fit, fit.size, each(0.0))
    fit.log_volume = -math.log(fit.volume)
    return fit.volume > 0.0  # rounding can spoil the matrix of a fit to nonsense
