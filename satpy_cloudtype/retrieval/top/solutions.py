"""From the fitted skies to one result."""

import math

import numpy as np

from satpy_cloudtype.jit import inline, subroutine
from satpy_cloudtype.jit.lanes import LANES, load, store
from satpy_cloudtype.retrieval.classes import TopFlag
from satpy_cloudtype.retrieval.pixels.column import level_at, profile_at
from satpy_cloudtype.retrieval.pixels.records import Record, record_type
from satpy_cloudtype.retrieval.top.infrared_model import (
    ALTITUDE,
    LOG_DEPTH,
    LOG_RADIUS,
    LOWER,
    SKIN,
    TOP,
    TWO_LAYERS,
)
from satpy_cloudtype.retrieval.top.results import report_top
from satpy_cloudtype.retrieval.top.skies import SKIES, Sky, top_phase
from satpy_cloudtype.retrieval.top.solver import Outcome

THICKNESS_ERROR = 0.35  # share of the assumed thickness
PROFILE_ERROR_M = 150.0  # for what lies between the levels, such as a thin inversion
HIGHEST_ABOVE_TROPOPAUSE_M = 300.0  # for a cloud that does not overshoot
LEAST_LAYER_GAP_M = 100.0
SAY_IN_PHASE = 0.3  # of the fit to all channels, against that to six, in the chance that the top is liquid
POOR_FIT_ABOVE = 3.0  # cost for each measurement
# An optical product is given where the measurements have cut its prior uncertainty to this share.
KNOWN_BELOW = 0.85
# Beyond this optical depth a cloud is black. Without sunlight it must be thinner, by this many standard deviations.
DEEPEST_IN_INFRARED, TRANSPARENT_BY_DEVIATIONS = 5.0, 3.0

SOLUTION = record_type(
    state=("f4", LANES),
    score="f8",  # -2 ln(probability), but for a constant; infinite for a sky that was not fitted or was given up
    probability="f8",
    converged="?",
    cost="f8",
    measurements="i8",
    top=("f8", 2),  # m; of the top layer and the lower one, as are the next three
    top_variance=("f8", 2),
    emissivity=("f8", 2),
    split_emissivity=("f8", 2),
    log_depth="f8",  # of both layers
    log_depth_variance="f8",
    log_radius="f8",
    log_radius_variance="f8",
    depth_known="?",
    radius_known="?",
)


@inline
def _describe_layer(solution: Record, fit: Record, column: Record, layer: Record, number: int) -> None:
    """The top lies above the level that the layer radiates from; the further, the thinner the cloud."""
    first, change = LOWER if number else TOP, layer.sunk_by_depth
    at, depth = first + ALTITUDE, first + LOG_DEPTH
    ceiling = max(column.tropopause, fit.state[at]) + HIGHEST_ABOVE_TROPOPAUSE_M
    solution.top[number] = min(fit.state[at] + layer.sunk, ceiling)
    solution.top_variance[number] = (
        fit.covariance[at, at]
        + change * (2.0 * fit.covariance[at, depth] + change * fit.covariance[depth, depth])
        + (THICKNESS_ERROR * layer.sunk) ** 2
        + PROFILE_ERROR_M**2
    )
    solution.emissivity[number], solution.split_emissivity[number] = layer.emissivity, layer.split_emissivity


@inline
def _describe_optics(solution: Record, fit: Record) -> None:
    top, lower, radius = TOP + LOG_DEPTH, LOWER + LOG_DEPTH, TOP + LOG_RADIUS
    total, variance, prior = math.exp(fit.state[top]), fit.covariance[top, top], fit.prior_error[top]
    if fit.size == TWO_LAYERS:
        a = total / (total + math.exp(fit.state[lower]))
        total, b = total / a, 1.0 - a
        variance = a * a * variance + 2.0 * a * b * fit.covariance[top, lower] + b * b * fit.covariance[lower, lower]
        prior = math.sqrt((a * prior) ** 2 + (b * fit.prior_error[lower]) ** 2)
    solution.log_depth, solution.log_depth_variance = math.log(total), variance
    solution.log_radius, solution.log_radius_variance = fit.state[radius], fit.covariance[radius, radius]
    lit = fit.blocks > 1
    transparent = total * math.exp(TRANSPARENT_BY_DEVIATIONS * math.sqrt(variance)) < DEEPEST_IN_INFRARED
    solution.depth_known = variance < (KNOWN_BELOW * prior) ** 2 and (lit or transparent)
    solution.radius_known = fit.covariance[radius, radius] < (KNOWN_BELOW * fit.prior_error[radius]) ** 2
    solution.radius_known &= lit or solution.depth_known


@subroutine
def keep_solution(solution: Record, fit: Record, column: Record, handicap: float, layers: np.ndarray) -> None:
    """Describe a finished fit. ``layers`` are as the model left them."""
    solution.score = fit.cost + fit.log_volume + handicap
    solution.cost, solution.measurements = fit.cost, fit.count
    solution.converged = fit.outcome == Outcome.CONVERGED.value
    store(solution.state, 0, load(fit.state, 0))
    _describe_optics(solution, fit)
    for number in range(1 + (fit.size == TWO_LAYERS)):
        _describe_layer(solution, fit, column, layers[number], number)


@inline
def _beta(solution: Record, number: int) -> float:
    window, split = min(solution.emissivity[number], 0.9999), solution.split_emissivity[number]
    return math.log(1.0 - split) / math.log(1.0 - window) if split < 0.9999 else math.nan


@subroutine
def weigh_skies(solutions: np.ndarray) -> int:
    """Set the probabilities. Return the likelier top, liquid or ice, and for ice the likelier of its two skies."""
    liquid, ice, both = solutions[0], solutions[1], solutions[2]
    least, total = min(liquid.score, ice.score, both.score), 0.0
    for sky in range(SKIES):
        score = solutions[sky].score
        solutions[sky].probability = 0.0 if math.isinf(score) else math.exp(0.5 * (least - score))
        total += solutions[sky].probability
    for sky in range(SKIES):
        solutions[sky].probability /= max(total, 1.0)
    if liquid.probability >= ice.probability + both.probability:
        return Sky.LIQUID.value
    return Sky.ICE.value if ice.score <= both.score else Sky.ICE_OVER_LIQUID.value


@inline
def _mean_top(infrared: np.ndarray, solutions: np.ndarray) -> tuple[float, float]:
    """Average the skies' tops, and return the variance too. Each is the infrared fit's, if there is one.

    Sunlight would lower thin cirrus by kilometres wherever it is a little brighter than the model, as it is over
    specks of cumulus. So the further channels only help to say whether the top is liquid or ice.
    """
    liquid, ice, both = infrared[0].probability, infrared[1].probability, infrared[2].probability
    say = SAY_IN_PHASE if liquid + ice + both > 0.0 else 1.0
    if ice + both == 0.0:
        ice, both = solutions[1].probability, solutions[2].probability
    liquid += say * (solutions[0].probability - liquid)
    scale = (1.0 - liquid) / max(ice + both, 1e-30)
    weights, total, top, mean, square = (liquid, scale * ice, scale * both), 0.0, 0.0, 0.0, 0.0
    likeliest = liquid if liquid >= 0.5 else scale * max(ice, both)
    for sky in range(SKIES):
        weight = weights[sky]
        if weight > 0.0:
            own = infrared[sky] if infrared[sky].probability > 0.0 else solutions[sky]
            mean, square = mean + weight * own.top[0], square + weight * (own.top_variance[0] + own.top[0] ** 2)
            if (sky == Sky.LIQUID.value) != (liquid >= 0.5):  # a slight chance of cirrus must not lift all low cloud
                weight *= min(weight / likeliest, 1.0)
            total, top = total + weight, top + weight * own.top[0]
    top /= total
    return top, square + top * (top - 2.0 * mean)


@inline
def _report_optics(result: Record, solutions: np.ndarray, sky: int) -> None:
    """Average the skies that have the best one's particles on top. All of them add to the uncertainty."""
    best, alike, depth, radius, depth_variance, radius_variance = solutions[sky], 0.0, 0.0, 0.0, 0.0, 0.0
    for other in range(SKIES):
        own, weight = solutions[other], solutions[other].probability
        if weight > 0.0 and top_phase(other) == top_phase(sky) and own.depth_known == best.depth_known:
            alike, depth, radius = alike + weight, depth + weight * own.log_depth, radius + weight * own.log_radius
    depth, radius = depth / alike, radius / alike
    for other in range(SKIES):
        own, weight = solutions[other], solutions[other].probability
        if weight > 0.0:
            depth_variance += weight * (own.log_depth_variance + (own.log_depth - depth) ** 2)
            radius_variance += weight * (own.log_radius_variance + (own.log_radius - radius) ** 2)
    if best.depth_known:
        result.optical_depth = math.exp(depth)
        result.optical_depth_uncertainty = result.optical_depth * math.sqrt(depth_variance)
    if best.radius_known:
        result.radius = math.exp(radius)
        result.radius_uncertainty = result.radius * math.sqrt(radius_variance)


@subroutine
def report_solutions(
    result: Record, infrared: np.ndarray, solutions: np.ndarray, sky: int, column: Record, pixel: Record, flags: int
) -> None:
    """Write the result of the fits to JMA's six channels and of the final ones, which may be the same."""
    best, (top, top_variance) = solutions[sky], _mean_top(infrared, solutions)
    result.cost, result.surface_temperature = best.cost / best.measurements, pixel.skin_temperature + best.state[SKIN]
    result.emissivity, result.beta = best.emissivity[0], _beta(best, 0)
    _report_optics(result, solutions, sky)
    if sky == Sky.ICE_OVER_LIQUID.value:
        flags |= TopFlag.MULTI_LAYER.value
        lower = max(min(best.top[1], top - LEAST_LAYER_GAP_M), pixel.elevation)
        result.lower_altitude, result.lower_altitude_uncertainty = lower, math.sqrt(best.top_variance[1])
        result.lower_temperature = profile_at(column.temperature, level_at(column, lower))
        result.lower_emissivity, result.lower_beta = best.emissivity[1], _beta(best, 1)
    if result.cost > POOR_FIT_ABOVE:
        flags |= TopFlag.POOR_FIT.value
    report_top(result, column, pixel, top, math.sqrt(top_variance), flags)
