"""The cloud mask: a pixel is cloudy when any test's score passes its threshold."""

import math
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.geometry import COS_DAY
from satpy_cloudtype.ancillary.surface import HIDDEN_SOIL
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.radiation.clear_sky import T112_PER_MOISTURE_K_M2_KG
from satpy_cloudtype.retrieval import mask_tests
from satpy_cloudtype.retrieval.classes import FILL, Mask
from satpy_cloudtype.retrieval.mask_tests import Difference, Ground, MaskTest, Pixel
from satpy_cloudtype.retrieval.state import State

SNOW_COVER = 0.5  # where snow cannot be seen, it is assumed above this cover or likelihood
DOUBTFUL_STRENGTH = 0.8, 1.25  # above the second, further tests could change nothing
COLD_SEA_DISCOUNT = 0.5  # on the score of the top temperature
GRAZING_GLINT = 2.0  # reflectance allowed straight towards a sun too low for the glint model
_TESTS = len(MaskTest)


class MaskResult(NamedTuple):
    """[line, column] arrays."""

    mask: np.ndarray  # uint8 Mask or FILL
    ground: np.ndarray  # uint8 Ground
    strength: np.ndarray  # the highest score over its threshold, or the first that is beyond doubt; above 1 is cloud


def detect_cloud(state: State, thresholds: np.ndarray) -> MaskResult:
    """Apply the tests with [MaskTest, Ground] thresholds."""
    return _run(state, thresholds, np.empty((0, 0, 0), np.float32))


def score_tests(state: State) -> tuple[np.ndarray, np.ndarray]:
    """Return every test's score as [line, column, MaskTest], NaN where it does not apply, and the Ground."""
    scores = np.full((*state.observed.t112.shape, _TESTS), np.nan, np.float32)
    return scores, _run(state, np.ones((_TESTS, len(Ground)), np.float32), scores).ground


def _run(state: State, thresholds: np.ndarray, kept: np.ndarray) -> MaskResult:
    shape = state.observed.t112.shape
    out = MaskResult(np.full(shape, FILL, np.uint8), np.zeros(shape, np.uint8), np.full(shape, np.nan, np.float32))
    _detect(state, 1 / thresholds, kept, out)
    return out


@inline
def _against_112(p: Pixel, state: State, channel: int, image: np.ndarray, j: int, i: int) -> Difference:
    transmittance, clear = state.clear.transmittance, state.clear.temperature
    change, scatter = mask_tests.difference_given_departure(
        p, channel, transmittance[channel, j, i], transmittance[Ir.T112.value, j, i]
    )
    return Difference(
        image[j, i] - p.t112,
        clear[channel, j, i] - clear[Ir.T112.value, j, i] + change,
        scatter,
        p.land * mask_tests.EMISSIVITY_ERROR * (1.0 - state.surface.emissivity[j, i, channel]),
    )


@pixel_loop
def _detect(state: State, weights: np.ndarray, kept: np.ndarray, out: MaskResult) -> None:
    observed, texture, geometry, surface, clear, reflectance, planck, sun, _ = state
    for j in range(out.mask.shape[0]):
        for i in range(out.mask.shape[1]):
            if math.isnan(geometry.latitude[j, i] + observed.t112[j, i] + observed.t124[j, i]):
                continue
            p = Pixel(
                int(surface.land_fraction[j, i] > 0 or surface.coast[j, i]),
                surface.coast[j, i],
                observed.t112[j, i],
                observed.t112[j, i] - clear.temperature[Ir.T112.value, j, i],
                clear.uncertainty[j, i],
                T112_PER_MOISTURE_K_M2_KG * clear.moisture_uncertainty[j, i],
                mask_tests.COOLING_PER_RELIEF_K_PER_M * surface.relief[j, i],
                mask_tests.REGISTRATION_ERROR * texture.spread[j, i],
                HIDDEN_SOIL[surface.land_class[j, i]] * surface.land_fraction[j, i],
                geometry.cos_sun[j, i],
                reflectance.glint[j, i],
            )
            r064, r16, likelihood = observed.r064[j, i], observed.r16[j, i], clear.snow[j, i]
            cold, unseen = mask_tests.top_temperature(p), math.isnan(r064)
            ground = Ground.SNOW_OR_ICE.value if unseen and likelihood > SNOW_COVER else p.land
            may_be_snow = not unseen and mask_tests.may_be_snow(p, likelihood)
            strength = cold * weights[MaskTest.TOP_TEMPERATURE.value, ground]
            sunlit_sea = not p.land and p.cos_sun > COS_DAY
            if (
                strength * (COLD_SEA_DISCOUNT if sunlit_sea else 1.0) > DOUBTFUL_STRENGTH[1]
                and not may_be_snow
                and kept.size == 0
            ):
                out.mask[j, i], out.ground[j, i], out.strength[j, i] = Mask.CLOUDY.value, ground, strength
                continue

            sunlight = glint = 0.0
            if p.cos_sun > 0:
                paths = np.float32(1.0 + geometry.cos_view[j, i] / (p.cos_sun + 0.02))
                sunlight = sun.radiance39 * p.cos_sun * clear.transmittance[Ir.T39.value, j, i] ** paths
                glint = p.glint if p.glint >= 0 else GRAZING_GLINT * max(-geometry.cos_azimuth[j, i], 0.0) ** 8
            budget = mask_tests.budget_39(planck, p, _against_112(p, state, Ir.T39.value, observed.t39, j, i), sunlight)
            albedo39 = p.land * (1.0 - surface.emissivity[j, i, Ir.T39.value])
            snow = may_be_snow and mask_tests.looks_like_snow(r064, reflectance.r064[j, i], r16, budget, albedo39)
            ground = Ground.SNOW_OR_ICE.value if snow else ground
            albedo, haze = surface.albedo064[j, i], reflectance.haze[j, i]
            excess39, deficit39 = mask_tests.tests_39(p, budget, albedo39, glint, haze if haze > 0 else 0.0)
            difference86 = mask_tests.difference_86(p, _against_112(p, state, Ir.T86.value, observed.t86, j, i))
            split, wide_split = mask_tests.split_window(
                p,
                _against_112(p, state, Ir.T104.value, observed.t104, j, i),
                _against_112(p, state, Ir.T124.value, observed.t124, j, i),
            )
            excess064 = r064 - reflectance.r064[j, i]
            mud = (p.coast or not p.land) and mask_tests.looks_like_mud(excess064, r16)
            visible, frozen = math.nan if snow or mud else 1.0, likelihood if unseen else 1.0 * snow
            bright16 = mask_tests.reflectance_16(p, r16 - reflectance.r16[j, i], surface.albedo16[j, i], haze, frozen)
            if sunlit_sea and mask_tests.looks_like_cold_sea(bright16, excess39, max(difference86, split)):
                cold *= COLD_SEA_DISCOUNT
            scores = (
                cold,
                visible * mask_tests.reflectance_064(p, excess064, albedo, haze),
                bright16,
                excess39,
                deficit39,
                -difference86,
                split,
                wide_split,
                difference86,
                mask_tests.atmosphere_73(p, _against_112(p, state, Ir.T73.value, observed.t73, j, i)),
                -split,
                mask_tests.uniformity_112(p, texture.colder[j, i]),
                visible * mask_tests.uniformity_064(p, texture.brighter[j, i], albedo),
            )
            strength = spectral = -math.inf
            for test in range(_TESTS):
                ratio = scores[test] * weights[test, ground]
                strength = ratio if ratio > strength else strength
                spectral = strength if test < MaskTest.UNIFORMITY_112.value else spectral
                if kept.size:
                    kept[j, i, test] = scores[test]
            out.ground[j, i], out.strength[j, i] = ground, strength
            out.mask[j, i] = (
                Mask.CLOUDY.value if spectral > 1 else Mask.MIXED.value if strength > 1 else Mask.CLEAR.value
            )
