"""The infrared fast model: what the gas above and below each level does to each channel.

A geostationary view angle is fixed at each place, so the model runs once per node of the
atmosphere's grid, and pixels interpolate.
"""

import math
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA, Profiles, geometric_altitude
from satpy_cloudtype.ancillary.grid import Grid
from satpy_cloudtype.channels import INFRARED
from satpy_cloudtype.jit import inline, kernel
from satpy_cloudtype.jit.lanes import LANES, each, load_from, store_from
from satpy_cloudtype.radiation.gas_absorption import PREDICTORS, GasModel, fill_predictors, load_gas_model
from satpy_cloudtype.radiation.planck import Planck, load_planck, radiance

CHANNELS = len(INFRARED)
SMALLEST_COS_VIEW = 0.1  # the Earth's curvature keeps the path finite at the limb
LEAST_TRANSMITTANCE = np.float32(1e-15)  # less would soon be subnormal, and slow down whatever is computed from it
DRIEST_G_PER_KG = 1e-4
LEAST_OZONE_PPMV = 1e-3


class Paths(NamedTuple):
    """Float32 [..., level, channel] terms along the line of sight."""

    transmittance: np.ndarray  # from the level to space
    upwelling: np.ndarray  # what the gas above the level sends to space
    downwelling: np.ndarray  # what it sends down to the level, along the mirrored line of sight


class Columns(NamedTuple):
    """The model's results on ``LEVELS_HPA``. A black cloud at level k gives ``overcast[row, column, k]``."""

    grid: Grid
    planck: Planck
    transmittance: np.ndarray  # [row, column, level, channel]; see Paths
    upwelling: np.ndarray
    downwelling: np.ndarray
    overcast: np.ndarray
    temperature: np.ndarray  # K, [row, column, level]
    altitude: np.ndarray  # geometric m, [row, column, level]
    water_path: np.ndarray  # kg m-2 above each level, [row, column, level]
    tropopause: np.ndarray  # level number, [row, column]


def compute_columns(profiles: Profiles, cos_view: np.ndarray, platform: str) -> Columns:
    """Run the model at each node. ``cos_view`` is [row, column]; nodes where it is NaN are left at zero."""
    paths = trace(LEVELS_HPA, profiles.temperature, profiles.humidity, profiles.ozone, cos_view, platform, LEVELS_HPA)
    planck = load_planck(platform)
    temperature = np.ascontiguousarray(profiles.temperature, np.float32)
    overcast = _black_cloud(planck, paths, temperature)
    return Columns(
        profiles.grid,
        planck,
        *paths,
        overcast,
        temperature,
        geometric_altitude(profiles),
        water_path(profiles.humidity),
        tropopause_level(profiles.temperature, profiles.altitude),
    )


def trace(
    pressure: np.ndarray,
    temperature: np.ndarray,
    humidity: np.ndarray,
    ozone: np.ndarray,
    cos_view: np.ndarray,
    platform: str,
    levels: np.ndarray,
) -> Paths:
    """Trace [..., pressure] profiles (hPa rising, K, kg/kg, ppmv) and return the terms at ``levels`` (hPa)."""
    model = load_gas_model(platform)
    mixing_ratio = np.maximum(1000 * humidity / (1 - humidity), DRIEST_G_PER_KG)
    states = np.stack([temperature, np.log(mixing_ratio), np.maximum(ozone, LEAST_OZONE_PPMV)], axis=-2)
    paths = _trace(
        model,
        load_planck(platform),
        np.ascontiguousarray(states, np.float32).reshape(-1, 3, len(pressure)),
        np.ascontiguousarray(cos_view, np.float32).ravel(),
        np.interp(np.log(model.layer_pressure), np.log(pressure), np.arange(len(pressure))),
        np.interp(levels, model.level_pressure, np.arange(len(model.level_pressure))),
    )
    return Paths(*(term.reshape(*np.shape(cos_view), len(levels), CHANNELS) for term in paths))


def water_path(humidity: np.ndarray) -> np.ndarray:
    """Return the water vapour above each level, the integral of q dp / g, in kg m-2."""
    layers = (humidity[..., 1:] + humidity[..., :-1]) * np.diff(LEVELS_HPA) * np.float32(100 / 2 / 9.80665)
    return np.concatenate([np.zeros_like(layers[..., :1]), np.cumsum(layers, axis=-1)], axis=-1, dtype=np.float32)


def tropopause_level(temperature: np.ndarray, altitude: np.ndarray) -> np.ndarray:
    """Return the level, between 400 and 85 hPa, above which the air cools by less than 2 K/km on average."""
    allowed = np.flatnonzero((LEVELS_HPA >= 85) & (LEVELS_HPA <= 400))
    excess = temperature[..., allowed] + 0.002 * altitude[..., allowed]
    return allowed[np.argmin(excess, axis=-1)].astype(np.float32)


@inline
def _split(position: float, count: int) -> tuple[int, np.float32]:
    index = min(int(position), count - 2)
    return index, np.float32(position - index)


@kernel
def _trace(
    model: GasModel,
    planck: Planck,
    states: np.ndarray,
    cos_view: np.ndarray,
    layer_positions: np.ndarray,
    level_positions: np.ndarray,
) -> np.ndarray:
    layers = layer_positions.size
    out = np.zeros((3, cos_view.size, level_positions.size, CHANNELS), np.float32)
    profile = np.empty((3, layers), np.float32)
    predictors = np.empty((layers, PREDICTORS), np.float32)
    depth = np.empty(CHANNELS, np.float32)
    terms = np.zeros((3, layers + 1, CHANNELS), np.float32)
    for node in range(cos_view.size):
        if math.isnan(cos_view[node]):
            continue
        for layer in range(layers):
            k, weight = _split(layer_positions[layer], states.shape[2])
            for field in range(3):
                above, below = states[node, field, k], states[node, field, k + 1]
                profile[field, layer] = above + weight * (below - above)
            profile[1, layer] = math.exp(profile[1, layer])
        fill_predictors(model, profile, 1.0 / max(cos_view[node], SMALLEST_COS_VIEW), predictors)
        for channel in range(CHANNELS):
            terms[0, 0, channel] = 1.0
        for layer in range(layers):
            first = last = each(0.0)  # of the channels, overlapping
            for index in range(PREDICTORS):
                value, at = predictors[layer, index], (layer * PREDICTORS + index) * CHANNELS
                first += value * load_from(model.coefficients, at)
                last += value * load_from(model.coefficients, at + CHANNELS - LANES)
            store_from(depth, 0, first)
            store_from(depth, CHANNELS - LANES, last)
            for channel in range(CHANNELS):
                passed = math.exp(-max(depth[channel], np.float32(0)))
                emitted = radiance(planck, channel, profile[0, layer]) * (np.float32(1) - passed)
                terms[0, layer + 1, channel] = max(terms[0, layer, channel] * passed, LEAST_TRANSMITTANCE)
                terms[1, layer + 1, channel] = terms[1, layer, channel] + terms[0, layer, channel] * emitted
                terms[2, layer + 1, channel] = terms[2, layer, channel] * passed + emitted
        for level in range(level_positions.size):
            k, weight = _split(level_positions[level], layers + 1)
            for term in range(3):
                for channel in range(CHANNELS):
                    above, below = terms[term, k, channel], terms[term, k + 1, channel]
                    out[term, node, level, channel] = above + weight * (below - above)
    return out


@kernel
def _black_cloud(planck: Planck, paths: Paths, temperature: np.ndarray) -> np.ndarray:
    out: np.ndarray = np.zeros(paths.upwelling.shape, np.float32)
    for j in range(out.shape[0]):
        for i in range(out.shape[1]):
            if paths.transmittance[j, i, 0, 0] == 0.0:
                continue
            for k in range(out.shape[2]):
                for channel in range(CHANNELS):
                    emitted = radiance(planck, channel, temperature[j, i, k])
                    out[j, i, k, channel] = (
                        paths.upwelling[j, i, k, channel] + paths.transmittance[j, i, k, channel] * emitted
                    )
    return out
