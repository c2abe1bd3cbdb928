"""Layer optical depths of the infrared channels, by a regression fitted to CRTM."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.jit import inline
from satpy_cloudtype.tables import read_table

PREDICTORS = 28
# Beyond 63.6° the reference model only scales by the secant, and so do we.
LARGEST_FITTED_SECANT = 2.25


class GasModel(NamedTuple):
    """The regression, on layers numbered from the top."""

    level_pressure: np.ndarray  # hPa, [layer + 1]
    layer_pressure: np.ndarray  # hPa
    reference: np.ndarray  # [3, layer]: temperature (K), mixing ratio (g/kg), ozone (ppmv)
    coefficients: np.ndarray  # [layer, predictor, channel]


@cache
def load_gas_model(platform: str) -> GasModel:
    """Return the model of one of ``imagers.PLATFORMS``: one of the fits, with its optical depths scaled by channel."""
    table = read_table("gas_absorption")
    coefficients = table[str(table[f"{platform}_fit"])] * table[f"{platform}_scale"]
    return GasModel(table["level_pressure"], table["layer_pressure"], table["reference"], coefficients)


@inline
def fill_predictors(model: GasModel, profile: np.ndarray, secant: float, out: np.ndarray) -> None:
    """Fill ``out[layer, predictor]`` from a [3, layer] profile in the units of ``model.reference``.

    t, w and o are temperature, water vapour and ozone over the reference; ``*_above`` are the same
    ratios of pressure-weighted sums from the top, which tell how far the strong lines are used up.
    """
    s = min(secant, LARGEST_FITTED_SECANT)
    beyond = secant / s
    t_sum = w_sum = o_sum = t_norm = w_norm = o_norm = 0.0
    for layer in range(profile.shape[1]):
        weight = model.layer_pressure[layer] * (model.level_pressure[layer + 1] - model.level_pressure[layer])
        t_sum, t_norm = t_sum + weight * profile[0, layer], t_norm + weight * model.reference[0, layer]
        w_sum, w_norm = w_sum + weight * profile[1, layer], w_norm + weight * model.reference[1, layer]
        o_sum, o_norm = o_sum + weight * profile[2, layer], o_norm + weight * model.reference[2, layer]
        t_above, w_above, o_above = t_sum / t_norm, w_sum / w_norm, o_sum / o_norm
        t = profile[0, layer] / model.reference[0, layer]
        w = profile[1, layer] / model.reference[1, layer]
        o = profile[2, layer] / model.reference[2, layer]
        warmth, water, ozone = t - 1.0, s * w, s * o
        water_root, ozone_root = math.sqrt(water), math.sqrt(ozone)
        strong_water, strong_ozone = water / math.sqrt(s * w_above), ozone / math.sqrt(s * o_above)
        continuum = water * w / t**4
        terms = (
            s, math.sqrt(s), s * s, s * warmth, s * warmth * warmth, warmth, s * (t_above - 1.0),
            water, water * warmth, water_root, water_root * warmth, water * water, water * w_above * s,
            strong_water, strong_water * warmth, strong_water * warmth * warmth,
            strong_water / math.sqrt(math.sqrt(s * w_above)), math.sqrt(s * w_above),
            continuum, continuum * warmth, continuum * math.sqrt(s * w_above),
            ozone, ozone * warmth, ozone_root, ozone * o_above * s, strong_ozone, strong_ozone * warmth,
            ozone * math.sqrt(s * o_above),
        )  # fmt: skip
        for index in range(PREDICTORS):
            out[layer, index] = terms[index] * beyond
