"""The cloud mask: a pixel is cloudy when any test's score passes its threshold."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.geometry import COS_DAY
from satpy_cloudtype.ancillary.surface import HIDDEN_SOIL
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.radiation.clear_sky import T112_PER_MOISTURE_K_M2_KG
from satpy_cloudtype.retrieval.classes import FILL, ExtendedMask, Mask
from satpy_cloudtype.retrieval.mask import look_alikes, tests
from satpy_cloudtype.retrieval.mask.look_alikes import Signs
from satpy_cloudtype.retrieval.mask.tests import Difference, Ground, MaskTest, Pixel
from satpy_cloudtype.retrieval.pixels.state import State

DOUBTFUL_STRENGTH = 0.8, 1.25  # above the second, further tests could change nothing
COLD_SEA_DISCOUNT = 0.5  # on the score of the top temperature
GRAZING_GLINT = 2.0  # reflectance allowed straight towards a sun too low for the glint model
_TESTS = len(MaskTest)


class MaskResult(NamedTuple):
    """[line, column] arrays."""

    mask: np.ndarray  # uint8 Mask or FILL
    ground: np.ndarray  # uint8 Ground
    strength: np.ndarray  # the highest score over its threshold, or the first that is beyond doubt; above 1 is cloud
    seen: np.ndarray  # uint8 ExtendedMask: snow or dust where the channels show it, else CLEAR

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> "MaskResult":
        """Pick the fields from a stage's arrays."""
        return cls._make(arrays[name] for name in cls._fields)


def detect_cloud(state: State, thresholds: np.ndarray) -> MaskResult:
    """Apply the tests with [MaskTest, Ground] thresholds."""
    return _run(state, thresholds, np.empty((0, 0, 0), np.float32), wary=False)


def score_tests(state: State, *, wary: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return every test's score as [line, column, MaskTest], NaN where it does not apply, and the Ground.

    ``wary`` makes no allowance for cold land, dust, smoke or salt, as none of them is a fair sample of clear sky.
    """
    scores = np.full((*state.observed.t112.shape, _TESTS), np.nan, np.float32)
    return scores, _run(state, np.ones((_TESTS, len(Ground)), np.float32), scores, wary=wary).ground


def _run(state: State, thresholds: np.ndarray, kept: np.ndarray, *, wary: bool) -> MaskResult:
    shape = state.observed.t112.shape
    ground, seen = np.zeros((2, *shape), np.uint8)
    out = MaskResult(np.full(shape, FILL, np.uint8), ground, np.full(shape, np.nan, np.float32), seen)
    _detect(state, 1 / thresholds, wary, kept, out)
    return out


@inline
def _pixel(state: State, j: int, i: int) -> Pixel:
    surface, clear, t112, spread = state.surface, state.clear, state.observed.t112[j, i], state.texture.spread[j, i]
    return Pixel(
        int(surface.land_fraction[j, i] > 0 or surface.coast[j, i]),
        surface.coast[j, i],
        t112,
        t112 - clear.temperature[Ir.T112.value, j, i],
        clear.uncertainty[j, i],
        T112_PER_MOISTURE_K_M2_KG * clear.moisture_uncertainty[j, i],
        tests.COOLING_PER_RELIEF_K_PER_M * surface.relief[j, i],
        tests.REGISTRATION_ERROR * spread if spread > 0 else 0.0,  # a point has no neighbours
        HIDDEN_SOIL[surface.land_class[j, i]] * surface.land_fraction[j, i],
        state.geometry.cos_sun[j, i],
        state.reflectance.glint[j, i],
    )


@inline
def _against_112(p: Pixel, state: State, channel: int, image: np.ndarray, gain: float, j: int, i: int) -> Difference:
    transmittance, clear = state.clear.transmittance, state.clear.temperature
    change, scatter = tests.difference_given_departure(
        p, channel, transmittance[channel, j, i], transmittance[Ir.T112.value, j, i]
    )
    return Difference(
        image[j, i] - p.t112,
        clear[channel, j, i] - clear[Ir.T112.value, j, i] + change,
        scatter,
        p.land * tests.EMISSIVITY_ERROR * (1.0 - state.surface.emissivity[j, i, channel]),
        gain * state.noise[channel],
    )


@inline
def _sunlight_39(p: Pixel, state: State, j: int, i: int) -> tuple[float, float]:
    """The radiance that white ground would add at 3.9 µm, and the sea's glint."""
    if not p.cos_sun > 0:
        return 0.0, 0.0
    paths = np.float32(1.0 + state.geometry.cos_view[j, i] / (p.cos_sun + 0.02))
    sunlight = state.sun.radiance39 * p.cos_sun * state.clear.transmittance[Ir.T39.value, j, i] ** paths
    return sunlight, p.glint if p.glint >= 0 else GRAZING_GLINT * max(-state.geometry.cos_azimuth[j, i], 0.0) ** 8


@inline
def _scores(
    p: Pixel, state: State, ground: int, allowance: float, cooling: float, wary: bool, j: int, i: int
) -> tuple[tuple[float, ...], int, int]:
    """Return the scores by MaskTest, the Ground, and what was seen.

    ``allowance`` and ``cooling`` are the most that cold land and snow may claim.
    """
    observed, texture, _, surface, clear, reflectance, planck, _, _ = state
    r064, r16, likelihood = observed.r064[j, i], observed.r16[j, i], clear.snow[j, i]
    gain, (sunlight, glint) = tests.noise_gain(p.t112), _sunlight_39(p, state, j, i)
    t104 = _against_112(p, state, Ir.T104.value, observed.t104, gain, j, i)
    t124 = _against_112(p, state, Ir.T124.value, observed.t124, gain, j, i)
    budget = tests.budget_39(planck, p, _against_112(p, state, Ir.T39.value, observed.t39, gain, j, i), sunlight)
    albedo39 = p.land * (1.0 - surface.emissivity[j, i, Ir.T39.value])
    albedo, haze = surface.albedo064[j, i], reflectance.haze[j, i]
    excess39, deficit39, deficit124 = tests.tests_39(p, budget, t124, albedo39, glint, haze if haze > 0 else 0.0)
    difference86 = tests.difference_86(p, _against_112(p, state, Ir.T86.value, observed.t86, gain, j, i))
    split, wide_split = tests.split_window(p, t104, t124)

    bare, unseen = (reflectance.r064[j, i], reflectance.r16[j, i]), math.isnan(r064)
    excess064, excess16 = r064 - bare[0], r16 - bare[1]
    snow = not unseen and look_alikes.may_be_snow(p, likelihood, cooling)
    snow = snow and look_alikes.looks_like_snow(r064, r16, bare, budget, albedo39)
    mud = (p.coast or not p.land) and look_alikes.looks_like_mud(excess064, r16)
    smoke = not wary and look_alikes.looks_like_smoke_or_salt(p, excess064, excess16, budget, albedo39)
    frozen = likelihood if unseen else 1.0 * snow
    bright064 = math.nan if snow or mud or smoke else tests.reflectance_064(p, excess064, albedo, haze)
    # Over land, only its smoothness tells smoke from small clouds.
    patchwork = snow or mud or (smoke and not p.land)
    brighter = math.nan if patchwork else tests.uniformity_064(p, texture.brighter[j, i], albedo)
    bright16 = math.nan if smoke else tests.reflectance_16(p, excess16, surface.albedo16[j, i], haze, frozen)

    signs = Signs(bright064, excess39, deficit39, split if math.isnan(wide_split) else wide_split, difference86)
    dust = 0.0
    if -wide_split > look_alikes.FAINT_DUST and not wary:  # the score is never higher than that
        dust = look_alikes.dust_score(p, t104, t124, r064, excess064, deficit39)
    doubt = look_alikes.unseen_share(signs) if p.land else 0.0
    cooling = cooling * doubt if snow else 0.0
    allowance = max(allowance * doubt - cooling, 0.0)  # both stand for ground that the sun has not warmed
    cold = tests.top_temperature(p, allowance, cooling)
    if not p.land and p.cos_sun > COS_DAY:
        cold_sea = look_alikes.looks_like_cold_sea(bright16, excess39, max(difference86, split))
        cold *= COLD_SEA_DISCOUNT if cold_sea else 1.0
    t73 = _against_112(p, state, Ir.T73.value, observed.t73, gain, j, i)
    no_dust = math.nan if dust > look_alikes.PLAIN_DUST else 1.0  # dust trips every test but those for thin cloud
    scores = (
        no_dust * cold,
        no_dust * bright064,
        no_dust * bright16,
        no_dust * excess39,
        deficit39,
        no_dust * -difference86,
        no_dust * deficit124,
        split,
        wide_split,
        no_dust * difference86,
        no_dust * tests.atmosphere_73(p, t73, allowance + 0.5 * cooling),
        no_dust * -split,
        no_dust * tests.uniformity_112(p, texture.colder[j, i], look_alikes.COLD_SPOT_SHARE * allowance),
        no_dust * brighter,
    )
    plain_snow = snow and excess064 > look_alikes.SNOW_EXCESS[0]
    seen = (
        ExtendedMask.SNOW_OR_SEA_ICE.value
        if plain_snow
        else ExtendedMask.DUST_OR_ASH.value * look_alikes.shows_dust(p, dust)
    )
    return scores, Ground.SNOW_OR_ICE.value if snow else ground, seen


@inline
def _plain_strength(
    p: Pixel, state: State, weights: np.ndarray, ground: int, allowance: float, j: int, i: int
) -> float:
    """The least strength of a pixel that is neither snow nor dust. Most cloud needs no other test than these two."""
    cold = tests.top_temperature(p, allowance, 0.0) * weights[MaskTest.TOP_TEMPERATURE.value, ground]
    if not p.cos_sun > COS_DAY:
        return cold
    cold *= 1.0 if p.land else COLD_SEA_DISCOUNT
    observed, bare = state.observed, state.reflectance
    excess064, excess16 = observed.r064[j, i] - bare.r064[j, i], observed.r16[j, i] - bare.r16[j, i]
    if cold > DOUBTFUL_STRENGTH[1] or not excess16 > look_alikes.BRIGHTEST_SMOKE_16 * excess064:
        return cold
    bright = tests.reflectance_16(p, excess16, state.surface.albedo16[j, i], bare.haze[j, i], 0.0)
    return bright * weights[MaskTest.REFLECTANCE_16.value, ground]


@inline
def _may_be_dust(p: Pixel, state: State, j: int, i: int) -> bool:
    """What a ``dust_score`` above zero needs at the least."""
    observed, clear = state.observed, state.clear.temperature
    cover = look_alikes.largest_cloud_cover(p, observed.r064[j, i] - state.reflectance.r064[j, i])
    cloudless = clear[Ir.T124.value, j, i] - clear[Ir.T104.value, j, i]
    return observed.t124[j, i] - observed.t104[j, i] > cloudless + cover * (look_alikes.CLOUD_REVERSAL_K - cloudless)


@pixel_loop
def _detect(state: State, weights: np.ndarray, wary: bool, kept: np.ndarray, out: MaskResult) -> None:
    observed = state.observed
    for j in range(out.mask.shape[0]):
        for i in range(out.mask.shape[1]):
            if math.isnan(state.geometry.latitude[j, i] + observed.t112[j, i] + observed.t124[j, i]):
                continue
            p, likelihood, unseen = _pixel(state, j, i), state.clear.snow[j, i], math.isnan(observed.r064[j, i])
            assumed = unseen and look_alikes.assumes_snow(p, likelihood, observed.r16[j, i])
            ground = Ground.SNOW_OR_ICE.value if assumed else p.land
            has_39, relief = not math.isnan(observed.t39[j, i]), state.surface.relief[j, i]
            allowance = 0.0 if wary else look_alikes.cold_land_allowance(p, relief, has_39, not unseen)
            cooling = (
                0.0 if wary or unseen else look_alikes.snow_cooling(p, likelihood, state.clear.skin_temperature[j, i])
            )
            strength = _plain_strength(p, state, weights, ground, allowance, j, i) if kept.size == 0 else 0.0
            if (
                strength > DOUBTFUL_STRENGTH[1]
                and (unseen or not look_alikes.may_be_snow(p, likelihood, cooling))
                and not _may_be_dust(p, state, j, i)
            ):
                out.mask[j, i], out.ground[j, i], out.strength[j, i] = Mask.CLOUDY.value, ground, strength
                continue

            scores, ground, out.seen[j, i] = _scores(p, state, ground, allowance, cooling, wary, j, i)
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
