"""Fit the network's weights by Adam (Kingma and Ba 2015), with numpy alone."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from satpy_cloudtype.retrieval.refined.inputs import network_inputs
from satpy_cloudtype.retrieval.refined.network import DEPTH, ICE, OUTPUT, WATER, Network
from satpy_cloudtype.retrieval.refined.readings import as_table
from satpy_cloudtype.training.network.disturbances import disturb, spoil
from satpy_cloudtype.training.network.examples import NetworkExamples

HIDDEN_UNITS = 128, 128, 64
BATCH, BATCHES_IN_DRAW = 768, 16  # pixels are disturbed a draw at a time
LEARNING_RATE, WARM_UP, WEIGHT_DECAY = 3e-3, 0.02, 0.08
MOMENTUM, VARIANCE_MEMORY = 0.9, 0.99
RANGE_MARGIN = 0.05  # of each input's range is added at both ends
HELD_BACK = 0.07  # of the examples, from whole regions, serve only to calibrate
INSIDE_ERROR = 0.66  # of the disturbed pixels lie within their stated uncertainty
# The weights of the terms of the loss.
ODDS_WEIGHTS = {"ice": 3.0, "strange": 1.5, "opaque": 2.0, "fractional": 1.0, "layered": 0.7}
VALUE_WEIGHTS = np.array([0.9, 0.6, 0.8, 1.5, 0.3], np.float32)  # by quantity
ERROR_WEIGHT = 0.4
ROUNDED_WITHIN = 0.05  # the absolute error is rounded off this near to zero


def output_gradient(outputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The gradient of the loss by each OUTPUT.

    Log odds have the cross-entropy, and values the absolute error, both in the answer for the true phase. The errors
    have the pinball loss of a quantile, in the answer for the phase that the network takes.
    """
    gradient, rows = np.zeros(outputs.size, OUTPUT), np.arange(outputs.size)
    true_phase, taken = (targets["ice"] == 1).astype(int), (outputs["ice"] > 0).astype(int)
    for name, weight in ODDS_WEIGHTS.items():
        own = (rows, true_phase) if OUTPUT[name].shape else rows
        gradient[name][own] = weight * (expit(outputs[name][own]) - targets[name])
    error = outputs["value"][rows, true_phase] - targets["value"]
    gradient["value"][rows, true_phase] = VALUE_WEIGHTS * np.clip(error / ROUNDED_WITHIN, -1, 1)
    room = np.exp(outputs["log_error"][rows, taken]) - np.abs(outputs["value"][rows, taken] - targets["value"])
    gradient["log_error"][rows, taken] = ERROR_WEIGHT * (np.heaviside(room, 1) - INSIDE_ERROR)
    table = as_table(gradient)
    return np.where(np.isnan(table), np.float32(0), table)


def fit_network(
    examples: NetworkExamples,
    draws: int,
    rng: np.random.Generator,
    progress: Callable[[Iterable[int]], Iterable[int]] = iter,
) -> Network:
    """Return a network that has seen ``draws`` times BATCHES_IN_DRAW batches."""
    taught = round((1 - HELD_BACK) * examples.readings.size)
    held_back = examples.rows(np.arange(taught, examples.readings.size))
    examples = NetworkExamples(*(field[:taught] for field in examples))
    sample = examples.rows(rng.integers(taught, size=min(20 * BATCH * BATCHES_IN_DRAW, 4 * taught)))
    disturb(sample, rng)
    inputs = network_inputs(sample.readings)
    lowest, highest = inputs.min(axis=0), inputs.max(axis=0)
    margin = np.float32(RANGE_MARGIN) * (highest - lowest) + np.float32(1e-3)
    frame = Network(lowest - margin, highest + margin, (), ())
    scaled = frame.scaled(inputs)
    centre, gain = scaled.mean(axis=0, dtype=float).astype(np.float32), 1 / np.maximum(scaled.std(axis=0), 0.05)

    layers = _Layers([inputs.shape[1], *HIDDEN_UNITS, OUTPUT.itemsize // 4], rng)
    pixels, steps = _shuffled(examples, rng), draws * BATCHES_IN_DRAW
    for _ in progress(range(draws)):
        draw = next(pixels)
        disturb(draw, rng)
        spoil(draw, rng)
        values = (frame.scaled(network_inputs(draw.readings)) - centre) * gain
        for start in range(0, len(values), BATCH):
            done = (layers.steps + 1) / steps
            rate = LEARNING_RATE * min(done / WARM_UP, 1 - done)
            layers.learn(values[start : start + BATCH], draw.targets[start : start + BATCH], rate)

    first = gain[:, None] * layers.weights[0]
    weights, biases = (first, *layers.weights[1:]), (layers.biases[0] - centre @ first, *layers.biases[1:])
    disturb(held_back, rng)
    return calibrated(frame._replace(weights=weights, biases=biases), held_back)


def calibrated(network: Network, examples: NetworkExamples) -> Network:
    """Scale the log odds of ice and the stated errors to fit clouds that the network has not seen."""
    known = examples.rows(np.flatnonzero(~np.isnan(examples.targets["value"][:, DEPTH])))
    outputs, targets = network.run(network_inputs(known.readings)), known.targets
    margin = np.where(targets["ice"] == 1, outputs["ice"], -outputs["ice"]).astype(float)
    scale = minimize_scalar(lambda x: np.logaddexp(0, -x * margin).mean(), bounds=(0.5, 1.5), method="bounded").x
    weights, bias = network.weights[-1].copy(), network.biases[-1].copy()
    weights.view(OUTPUT)["ice"] *= scale
    bias.view(OUTPUT)["ice"] *= scale
    for phase in (WATER, ICE):
        taken = (outputs["ice"] > 0) == phase
        error = np.abs(outputs["value"][taken, phase] - targets["value"][taken])
        ratio = error / np.exp(outputs["log_error"][taken, phase])
        bias.view(OUTPUT)["log_error"][0, phase] += np.nan_to_num(np.log(np.nanquantile(ratio, INSIDE_ERROR, axis=0)))
    return network._replace(weights=(*network.weights[:-1], weights), biases=(*network.biases[:-1], bias))


def _shuffled(examples: NetworkExamples, rng: np.random.Generator) -> Iterator[NetworkExamples]:
    size, count = BATCH * BATCHES_IN_DRAW, examples.readings.size
    while True:
        order = np.resize(rng.permutation(count), max(count // size, 1) * size)
        yield from map(examples.rows, order.reshape(-1, size))


class _Layers:
    """Weights and biases, as views of one vector that Adam moves."""

    def __init__(self, widths: Sequence[int], rng: np.random.Generator) -> None:
        shapes = [(inputs + 1, units) for inputs, units in pairwise(widths)]
        ends = np.cumsum([rows * units for rows, units in shapes])
        self.values, self.gradient, self.mean, self.variance = np.zeros((4, ends[-1]), np.float32)
        tables, self.slopes = (
            [part.reshape(shape) for part, shape in zip(np.split(vector, ends[:-1]), shapes, strict=True)]
            for vector in (self.values, self.gradient)
        )
        self.weights, self.biases = [table[:-1] for table in tables], [table[-1] for table in tables]
        for weights in self.weights[:-1]:
            weights[...] = rng.normal(0, len(weights) ** -0.5, weights.shape)
        self.steps = 0

    def learn(self, inputs: np.ndarray, targets: np.ndarray, rate: float) -> None:
        """Take one step."""
        seen = [inputs]
        for weights, bias in zip(self.weights, self.biases, strict=True):
            out = seen[-1] @ weights
            out += bias
            seen.append(out if weights is self.weights[-1] else np.maximum(out, 0, out=out))
        pull = output_gradient(seen.pop().view(OUTPUT)[:, 0], targets)
        every_pixel = np.ones(len(inputs), np.float32)
        for layer in reversed(range(len(self.weights))):
            self.slopes[layer][:-1], self.slopes[layer][-1] = seen[layer].T @ pull, every_pixel @ pull
            if layer:
                pull = pull @ self.weights[layer].T
                pull *= seen[layer] > 0
        self.steps += 1
        # The tiny terms keep the moments of a dead unit from decaying into denormal numbers, which are very slow.
        self.mean += (1 - MOMENTUM) * (self.gradient + 1e-20 - self.mean)
        self.variance += (1 - VARIANCE_MEMORY) * (self.gradient**2 + 1e-12 - self.variance)
        unbiased = (1 - VARIANCE_MEMORY**self.steps) ** 0.5 / (1 - MOMENTUM**self.steps)
        self.values -= rate * (unbiased * self.mean / np.sqrt(self.variance) + WEIGHT_DECAY * self.values)
