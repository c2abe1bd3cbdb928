"""Mask, type, phase and quality of each pixel: figure 1 of Mouri et al. (2016)."""

import math
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.geometry import Illumination, illumination
from satpy_cloudtype.ancillary.grid import locate
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.radiation.infrared import Columns
from satpy_cloudtype.radiation.phase_table import PhaseTable, load_phase_table, overcast_anisotropy, phase_curves
from satpy_cloudtype.radiation.planck import radiance
from satpy_cloudtype.retrieval.classes import FILL, PHASE_TEST_SHIFT, Mask, Phase, PhaseTest, Quality
from satpy_cloudtype.retrieval.jma import cloud_type, phase
from satpy_cloudtype.retrieval.jma.offsets import Offset, Offsets, offset_at
from satpy_cloudtype.retrieval.jma.radiative_centre import tropopause_emissivity
from satpy_cloudtype.retrieval.mask.mask import DOUBTFUL_STRENGTH, MaskResult
from satpy_cloudtype.retrieval.mask.tests import Ground
from satpy_cloudtype.retrieval.pixels.state import State

WATER_ALBEDO = 0.05  # white-sky
SNOW_ALBEDO_064, SNOW_ALBEDO_16 = 0.5, 0.1
AIR_ALBEDO_064 = 0.04  # what Rayleigh scattering adds
GLINT_ABOVE = 0.03  # reflectance
LIMB_BELOW_COS_VIEW = math.cos(math.radians(70.0))


class Analysis(NamedTuple):
    """[line, column] products."""

    mask: np.ndarray  # uint8
    type: np.ndarray  # uint8
    phase: np.ndarray  # uint8
    quality: np.ndarray  # uint16
    emissivity: np.ndarray  # float32: at the tropopause and 11.2 µm; NaN where there is no cloud


class References(NamedTuple):
    """What the offsets are added to, as float32 [line, column], beside ``State.clear``. For tuning."""

    level: np.ndarray
    max_cirrus_r064: np.ndarray
    black_cloud_difference: np.ndarray


def analyse_pixels(state: State, columns: Columns, offsets: Offsets, found: MaskResult) -> Analysis:
    """Run every step after the mask that needs no neighbours."""
    types, phases, quality = (np.full(found.mask.shape, FILL, kind) for kind in (np.uint8, np.uint8, np.uint16))
    result = Analysis(found.mask, types, phases, quality, np.full(found.mask.shape, np.nan, np.float32))
    _classify(state, columns, found, offsets, load_phase_table(), result)
    return result


def tuning_references(state: State, columns: Columns) -> References:
    """Return the references of every pixel, cloudy or not."""
    out = np.full((3, *state.observed.t112.shape), np.nan, np.float32)
    _references(state, columns, load_phase_table(), out)
    return References(*out)


@inline
def _albedo(state: State, j: int, i: int, land: np.ndarray) -> float:
    return WATER_ALBEDO + state.surface.land_fraction[j, i] * (land[j, i] - WATER_ALBEDO)


@inline
def _level(state: State, j: int, i: int) -> int:
    clear = state.clear
    surface = clear.temperature[Ir.T112.value, j, i]
    return cloud_type.height_level(
        state.observed.t112[j, i], clear.t200[j, i], clear.t400[j, i], clear.t600[j, i], surface
    )


@inline
def _max_cirrus_r064(state: State, table: PhaseTable, j: int, i: int) -> float:
    """maxCiR064, with R_bde as the clear-sky albedo spread over angles as overcast cloud spreads it."""
    view = state.geometry
    anisotropy = overcast_anisotropy(table, view.cos_sun[j, i], view.cos_view[j, i], view.cos_azimuth[j, i])
    r_bde = anisotropy * (_albedo(state, j, i, state.surface.albedo064) + AIR_ALBEDO_064)
    surface = state.clear.temperature[Ir.T112.value, j, i]
    return cloud_type.max_cirrus_reflectance(state.observed.t112[j, i], surface, r_bde)


@inline
def _black_cloud_difference(state: State, columns: Columns, j: int, i: int) -> float:
    cell = locate(columns.grid, state.geometry.latitude[j, i], state.geometry.longitude[j, i])
    return phase.black_cloud_difference(columns, cell, state.clear.ground_level[j, i], state.observed.t112[j, i])


@inline
def _modelled(state: State, channel: int, j: int, i: int) -> float:
    """Clear sky without the adjustment, as in the paper.

    The tree's differences turn on tenths of a kelvin. Adjusted, they would depend on which clear pixels a crop holds.
    """
    return state.clear.temperature[channel, j, i] - state.clear.shift[channel, j, i]


@inline
def _type(state: State, offsets: Offsets, table: PhaseTable, j: int, i: int) -> int:
    observed, category = state.observed, state.surface.category[j, i]
    t112, clear112 = observed.t112[j, i], _modelled(state, Ir.T112.value, j, i)
    level, light = _level(state, j, i), illumination(state.geometry.cos_sun[j, i])
    low_by_day = level > cloud_type.LOWEST_UPPER_LEVEL and light == Illumination.DAY
    seen = cloud_type.TypeInputs(
        t112 - observed.t124[j, i], observed.t39[j, i] - t112, observed.t86[j, i] - t112, observed.r064[j, i]
    )
    limits = cloud_type.TypeThresholds(
        clear112 - _modelled(state, Ir.T124.value, j, i) + offset_at(offsets, Offset.OPAQUE_112.value, category, t112),
        _modelled(state, Ir.T39.value, j, i) - clear112 + offset_at(offsets, Offset.OPAQUE_39.value, category, t112),
        _modelled(state, Ir.T86.value, j, i)
        - clear112
        + offset_at(offsets, Offset.FRACTIONAL_86.value, category, t112),
        _max_cirrus_r064(state, table, j, i) if low_by_day else math.nan,
    )
    return cloud_type.cloud_type(level, light, seen, limits)


@inline
def _opaque_phase(
    state: State, columns: Columns, offsets: Offsets, table: PhaseTable, j: int, i: int
) -> tuple[Phase, PhaseTest]:
    """The first answer of the 11.2 µm test, the 8.6 µm tests and, by day, the reflectance test."""
    observed, view, category = state.observed, state.geometry, state.surface.category[j, i]
    t112 = observed.t112[j, i]
    answer = phase.phase_by_temperature(t112)
    if answer != Phase.UNKNOWN_OR_MIXED:
        return answer, PhaseTest.TEMPERATURE
    answer = phase.phase_by_difference(
        observed.t86[j, i] - t112,
        _black_cloud_difference(state, columns, j, i),
        offset_at(offsets, Offset.ICE_86.value, category, t112),
        offset_at(offsets, Offset.WATER_86.value, category, t112),
    )
    if answer != Phase.UNKNOWN_OR_MIXED:
        return answer, PhaseTest.DIFFERENCE_86
    if illumination(view.cos_sun[j, i]) != Illumination.DAY or math.isnan(observed.r064[j, i] + observed.r16[j, i]):
        return answer, PhaseTest.NONE
    albedo064, albedo16 = _albedo(state, j, i, state.surface.albedo064), _albedo(state, j, i, state.surface.albedo16)
    snow = state.clear.snow[j, i] * state.clear.nwp_weight[j, i]
    albedo064, albedo16 = (
        albedo064 + snow * (SNOW_ALBEDO_064 - albedo064),
        albedo16 + snow * (SNOW_ALBEDO_16 - albedo16),
    )
    ice, water = phase_curves(
        table, view.cos_sun[j, i], view.cos_view[j, i], view.cos_azimuth[j, i], albedo064, albedo16, observed.r064[j, i]
    )
    return phase.phase_by_reflectance(observed.r16[j, i], ice, water), PhaseTest.REFLECTANCE


@inline
def _quality(state: State, found: MaskResult, j: int, i: int) -> int:
    observed, light = state.observed, illumination(state.geometry.cos_sun[j, i])
    used = observed.t39[j, i] + observed.t73[j, i] + observed.t86[j, i] + observed.t104[j, i]
    if light == Illumination.DAY:
        used += observed.r064[j, i] + observed.r16[j, i]
    return (
        (light == Illumination.TWILIGHT) * Quality.TWILIGHT.value
        | (light == Illumination.NIGHT) * Quality.NIGHT.value
        | (state.reflectance.glint[j, i] > GLINT_ABOVE) * Quality.GLINT.value
        | (found.ground[j, i] == Ground.SNOW_OR_ICE.value) * Quality.SNOW_OR_ICE.value
        | (state.clear.nwp_weight[j, i] < 1) * Quality.CLIMATOLOGY.value
        | math.isnan(used) * Quality.BAND_MISSING.value
        | observed.substituted[j, i] * Quality.BAND_SUBSTITUTED.value
        | (DOUBTFUL_STRENGTH[0] < found.strength[j, i] < DOUBTFUL_STRENGTH[1]) * Quality.LOW_CONFIDENCE.value
        | (state.geometry.cos_view[j, i] < LIMB_BELOW_COS_VIEW) * Quality.LIMB.value
    )


@pixel_loop
def _classify(
    state: State, columns: Columns, found: MaskResult, offsets: Offsets, table: PhaseTable, out: Analysis
) -> None:
    shape, t112 = found.mask.shape, Ir.T112.value
    _, types, phases, quality, emissivity = out
    for j in range(shape[0]):
        for i in range(shape[1]):
            if found.mask[j, i] == FILL:
                continue
            quality[j, i] = _quality(state, found, j, i)
            if math.isnan(state.observed.t86[j, i]):
                continue
            if found.mask[j, i] == Mask.CLEAR.value:
                types[j, i] = phases[j, i] = 0
                continue
            code = types[j, i] = _type(state, offsets, table, j, i)
            answer, test = phase.phase_by_type(code), PhaseTest.CLOUD_TYPE
            if cloud_type.is_opaque(code):
                answer, test = _opaque_phase(state, columns, offsets, table, j, i)
            phases[j, i] = answer.value
            quality[j, i] |= test.value << PHASE_TEST_SHIFT
            emissivity[j, i] = tropopause_emissivity(
                float(radiance(state.planck, t112, state.observed.t112[j, i])),
                float(radiance(state.planck, t112, state.clear.temperature[t112, j, i])),
                state.clear.tropopause_radiance[j, i],
            )


@pixel_loop
def _references(state: State, columns: Columns, table: PhaseTable, out: np.ndarray) -> None:
    for j in range(out.shape[1]):
        for i in range(out.shape[2]):
            if math.isnan(state.geometry.latitude[j, i] + state.observed.t112[j, i]):
                continue
            out[0, j, i], out[2, j, i] = _level(state, j, i), _black_cloud_difference(state, columns, j, i)
            if illumination(state.geometry.cos_sun[j, i]) == Illumination.DAY:
                out[1, j, i] = _max_cirrus_r064(state, table, j, i)
