"""The network: what its outputs mean, its file, and how it is run."""

from functools import cache
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.jit import pixel_loop
from satpy_cloudtype.jit.lanes import aligned_zeros
from satpy_cloudtype.retrieval.pixels.records import record_type
from satpy_cloudtype.retrieval.refined.dense import PIXELS_IN_BLOCK, UNITS_MULTIPLE, dense
from satpy_cloudtype.retrieval.refined.inputs import DAYLIGHT, INPUT
from satpy_cloudtype.tables import FOLDER, read_table

TABLE = "refined_network"
FORMAT_VERSION = 2
PIXELS_IN_TILE = 8 * PIXELS_IN_BLOCK  # they pass through all layers while they are in the nearest cache

WATER, ICE = 0, 1
# The quantities: the top's km above the matching altitude, its temperature above 11.2 µm in TEMPERATURE_UNIT_K,
# the logarithms of the optical depth and of the radius in RADIUS_UNIT_UM, and a lower layer's km above the ground.
ALTITUDE, TEMPERATURE, DEPTH, RADIUS, LOWER_HEIGHT = range(QUANTITIES := 5)
TEMPERATURE_UNIT_K, RADIUS_UNIT_UM = 10.0, 16.0

# Pairs are the answers for a top of WATER and for one of ICE. Keeping them apart keeps a doubtful pixel from getting
# the phase of one cloud and a height between two.
OUTPUT = record_type(
    ice="f4",  # this and the next four are log odds
    strange="f4",  # that the pixel is nonsense
    opaque=("f4", 2),
    fractional=("f4", 2),  # given that it is not opaque
    layered=("f4", 2),
    value=("f4", (2, QUANTITIES)),
    log_error=("f4", (2, QUANTITIES)),  # two thirds of the errors are smaller, those of a wrong phase included
    unused=("f4", UNITS_MULTIPLE - 8 - 4 * QUANTITIES),
)


class Network(NamedTuple):
    """Float32 arrays. Inputs are held to their range in training, and all layers but the last are rectified."""

    lowest: np.ndarray
    highest: np.ndarray
    weights: tuple[np.ndarray, ...]  # [input, unit]; they take inputs that run from -1 to 1 over that range
    biases: tuple[np.ndarray, ...]
    ice_by_daylight: np.ndarray = np.zeros((), np.float32)  # added to the log odds of ice, times that input

    def scaled(self, inputs: np.ndarray) -> np.ndarray:
        """Return what the first layer takes of [pixel, input], with rows of zeros to fill the last block."""
        out = np.zeros((-(-len(inputs) // PIXELS_IN_BLOCK) * PIXELS_IN_BLOCK, inputs.shape[1]), np.float32)
        _scale(inputs, self.lowest, np.float32(2) / (self.highest - self.lowest), out)
        return out

    def run(self, inputs: np.ndarray) -> np.ndarray:
        """Return an OUTPUT for each row of inputs."""
        values = self.scaled(inputs)
        out = np.empty((len(values), self.biases[-1].size), np.float32)
        scratch = tuple(aligned_zeros((PIXELS_IN_TILE, bias.size)) for bias in self.biases[:-1])
        _run_layers(values, self.weights, self.biases, scratch, out)
        outputs = out[: len(inputs)].view(OUTPUT)[:, 0]
        outputs["ice"] += self.ice_by_daylight * np.clip(inputs[:, DAYLIGHT], 0, 1)
        return outputs

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the content of the network's file."""
        about = {
            "version": np.array(FORMAT_VERSION),
            "inputs": np.array(INPUT.names),
            "outputs": np.array(OUTPUT.names),
        }
        layers = {f"{name}_{k}": x for name in ("weights", "biases") for k, x in enumerate(getattr(self, name))}
        return about | {name: getattr(self, name) for name in ("lowest", "highest", "ice_by_daylight")} | layers

    @classmethod
    def of(cls, arrays: dict[str, np.ndarray]) -> "Network":
        """Return the network that ``arrays`` gave. Raises ValueError for one that this code cannot run."""
        if (arrays["version"], *arrays["inputs"], *arrays["outputs"]) != (FORMAT_VERSION, *INPUT.names, *OUTPUT.names):  # type: ignore[misc]
            raise ValueError("it is for another version of satpy-cloudtype")
        layers = range(sum(name.startswith("weights_") for name in arrays))
        weights, biases = (
            tuple(_aligned_copy(arrays[f"{name}_{k}"]) for k in layers) for name in ("weights", "biases")
        )
        widths = [INPUT.itemsize // 4, *(bias.size for bias in biases)]
        # The kernels check no bounds.
        if (
            [own.shape for own in weights] != list(zip(widths, widths[1:], strict=False))
            or any(width % UNITS_MULTIPLE for width in widths[1:])
            or (arrays["lowest"].size, arrays["highest"].size, widths[-1])
            != (widths[0], widths[0], OUTPUT.itemsize // 4)
        ):
            raise ValueError("its layers do not fit together")
        return cls(arrays["lowest"], arrays["highest"], weights, biases, arrays["ice_by_daylight"])


@cache
def load_network() -> Network:
    """Return the shipped network."""
    try:
        return Network.of(read_table(TABLE))
    except (OSError, KeyError, ValueError) as error:
        raise CloudTypeError(f"Cannot use {FOLDER / TABLE}.npz: {error}. Install satpy-cloudtype again.") from error


def _aligned_copy(values: np.ndarray) -> np.ndarray:
    out = aligned_zeros(values.shape)
    out[...] = values
    return out


@pixel_loop
def _scale(inputs: np.ndarray, lowest: np.ndarray, gain: np.ndarray, out: np.ndarray) -> None:
    one = np.float32(1)
    for n in range(inputs.shape[0]):
        for k in range(inputs.shape[1]):
            value = (inputs[n, k] - lowest[k]) * gain[k] - one
            value = value if value > -one else -one
            out[n, k] = value if value < one else one


@pixel_loop
def _run_layers(
    values: np.ndarray,
    weights: tuple[np.ndarray, ...],
    biases: tuple[np.ndarray, ...],
    scratch: tuple[np.ndarray, ...],
    out: np.ndarray,
) -> None:
    for start in range(0, values.shape[0], PIXELS_IN_TILE):
        tile = values[start : start + PIXELS_IN_TILE]
        for layer in range(len(scratch)):
            dense(tile, weights[layer], biases[layer], np.float32(0), scratch[layer])
            tile = scratch[layer][: tile.shape[0]]
        dense(tile, weights[-1], biases[-1], np.float32(-np.inf), out[start : start + PIXELS_IN_TILE])
