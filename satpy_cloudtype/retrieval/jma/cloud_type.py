"""Cloud type: sections 2.3 and 3.1 of Mouri et al. (2016)."""

import math
from enum import IntEnum
from typing import NamedTuple

from satpy_cloudtype.ancillary.geometry import Illumination
from satpy_cloudtype.jit import inline
from satpy_cloudtype.retrieval.classes import CloudType

LEVELS = 7
LOWEST_UPPER_LEVEL = 4  # levels 1 to 4 share one test, 5 to 7 another
COLDEST_CIRRUS_K = 223.15
COLDEST_CIRRUS_R064 = 0.35
LEAST_LINE_SPAN_K = 10.0  # keeps maxCiR064 a line where the ground is as cold as cirrus


class Opacity(IntEnum):
    """The three kinds of cloud."""

    OPAQUE = 0
    SEMI_TRANSPARENT = 1
    FRACTIONAL = 2


class TypeInputs(NamedTuple):
    """The observed side of the tests; differences in K."""

    t112_t124: float
    t39_t112: float
    t86_t112: float
    r064: float


class TypeThresholds(NamedTuple):
    """The paper's thresholds: each difference's clear-sky value plus its offset, and maxCiR064."""

    t112_t124_opaque: float
    t39_t112_opaque: float
    t86_t112_fractional: float
    max_cirrus_r064: float


@inline
def height_level(t112: float, t200: float, t400: float, t600: float, t_surface: float) -> int:
    """Section 2.3: level 1 to 7, by where T(11.2) falls among the six bounds.

    They are (T400 + T200) / 2, T400, (T400 + T600) / 2, T600, (T600 + Tsurface) / 2 and Tsurface.
    Under an inversion the bounds are kept in order by holding each to the one nearer 400 hPa.
    """
    t200, t600 = min(t200, t400), max(t600, t400)
    t_surface = max(t_surface, t600)
    upper = 1 + int(t112 >= 0.5 * (t400 + t200)) + int(t112 >= t400) + int(t112 >= 0.5 * (t400 + t600))
    return upper + int(t112 >= t600) + int(t112 >= 0.5 * (t600 + t_surface)) + int(t112 >= t_surface)


@inline
def max_cirrus_reflectance(t112: float, t_surface: float, r_bde: float) -> float:
    """Section 3.1.2: maxCiR064, on the line through (223.15 K, 0.35) and (Tsurface(11.2), R_bde)."""
    span = max(t_surface - COLDEST_CIRRUS_K, LEAST_LINE_SPAN_K)
    return COLDEST_CIRRUS_R064 + (r_bde - COLDEST_CIRRUS_R064) * (t112 - COLDEST_CIRRUS_K) / span


@inline
def upper_opacity(seen: TypeInputs, limits: TypeThresholds) -> Opacity:
    """Section 3.1.1, levels 1 to 4: semi-transparent if T(11.2) - T(12.4) > T112T124opaque."""
    return Opacity.SEMI_TRANSPARENT if seen.t112_t124 > limits.t112_t124_opaque else Opacity.OPAQUE


@inline
def lower_opacity(light: Illumination, seen: TypeInputs, limits: TypeThresholds) -> Opacity:
    """Section 3.1.2, levels 5 to 7.

    Opaque if T(11.2) - T(12.4) < T112T124opaque, and by day R(0.64) > maxCiR064, at night
    T(3.9) - T(11.2) < T39T112opaque. Else fractional if T(8.6) - T(11.2) <= T86T112fractional.
    A pixel that lacks its second channel takes the twilight branch.
    """
    opaque = seen.t112_t124 < limits.t112_t124_opaque
    if light == Illumination.DAY and not math.isnan(seen.r064):
        opaque = opaque and seen.r064 > limits.max_cirrus_r064
    elif light == Illumination.NIGHT and not math.isnan(seen.t39_t112):
        opaque = opaque and seen.t39_t112 < limits.t39_t112_opaque
    if opaque:
        return Opacity.OPAQUE
    return Opacity.FRACTIONAL if seen.t86_t112 <= limits.t86_t112_fractional else Opacity.SEMI_TRANSPARENT


@inline
def cloud_type(level: int, light: Illumination, seen: TypeInputs, limits: TypeThresholds) -> int:
    """Section 4.1: the code of a cloudy pixel."""
    opacity = upper_opacity(seen, limits) if level <= LOWEST_UPPER_LEVEL else lower_opacity(light, seen, limits)
    if opacity == Opacity.FRACTIONAL:
        return CloudType.FRACTIONAL.value
    return level if opacity == Opacity.OPAQUE else level + LEVELS


@inline
def is_opaque(code: int) -> bool:
    """Tell whether a type code is one of the opaque ones."""
    return 1 <= code <= LEVELS
