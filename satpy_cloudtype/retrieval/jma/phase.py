"""Cloud phase: section 3.2 of Mouri et al. (2016). Each test returns UNKNOWN_OR_MIXED when it cannot tell."""

from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.grid import Cell, Grid, sample_channel
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline
from satpy_cloudtype.radiation.infrared import Columns
from satpy_cloudtype.radiation.planck import Planck, brightness_temperature, radiance
from satpy_cloudtype.retrieval.classes import CloudType, Phase

# As float32, like the temperatures they meet, so that a pixel exactly on a bound falls as the paper says.
ICE_BELOW_K = np.float32(243.15)
WATER_ABOVE_K = np.float32(273.15)


class BlackClouds(NamedTuple):
    """What the 8.6 µm tests need of ``Columns``."""

    grid: Grid
    planck: Planck
    overcast: np.ndarray
    tropopause: np.ndarray

    @classmethod
    def of(cls, columns: Columns) -> "BlackClouds":
        """Return the same arrays."""
        return cls._make(getattr(columns, name) for name in cls._fields)


@inline
def phase_by_type(code: int) -> Phase:
    """Section 3.2.1: semi-transparent cloud is ice, fractional cloud is water."""
    return Phase.WATER if code == CloudType.FRACTIONAL.value else Phase.ICE


@inline
def phase_by_temperature(t112: float) -> Phase:
    """Section 3.2.2: ice if T(11.2) < 243.15 K, water if T(11.2) > 273.15 K."""
    if t112 < ICE_BELOW_K:
        return Phase.ICE
    return Phase.WATER if t112 > WATER_ABOVE_K else Phase.UNKNOWN_OR_MIXED


@inline
def phase_by_difference(t86_t112: float, black_cloud: float, ice_offset: float, water_offset: float) -> Phase:
    """Section 3.2.3: ice if T(8.6) - T(11.2) > D + Offset_86_ice, else water if it is <= D + Offset_86_water.

    D is Tcloud(8.6) - Tcloud(11.2), the difference that a black cloud would show.
    """
    if t86_t112 > black_cloud + ice_offset:
        return Phase.ICE
    return Phase.WATER if t86_t112 <= black_cloud + water_offset else Phase.UNKNOWN_OR_MIXED


@inline
def phase_by_reflectance(r16: float, brightest_ice: float, darkest_water: float) -> Phase:
    """Section 3.2.4: water if R(1.6) lies above every ice curve, ice if below every water curve, but not both."""
    water, ice = r16 > brightest_ice, r16 < darkest_water
    if water == ice:
        return Phase.UNKNOWN_OR_MIXED
    return Phase.WATER if water else Phase.ICE


@inline
def _overcast(columns: BlackClouds, cell: Cell, level: int, channel: int) -> float:
    return float(sample_channel(columns.overcast, cell, level, channel))


@inline
def black_cloud_difference(columns: BlackClouds, cell: Cell, ground_level: float, t112: float) -> float:
    """Tcloud(8.6) - Tcloud(11.2) at the highest level under the tropopause where a black cloud shows T(11.2)."""
    seen = float(radiance(columns.planck, Ir.T112.value, t112))
    level = int(columns.tropopause[cell.row, cell.column])
    above, below = _overcast(columns, cell, level, Ir.T112.value), _overcast(columns, cell, level + 1, Ir.T112.value)
    while below < seen and level + 1 < ground_level:
        level += 1
        above, below = below, _overcast(columns, cell, level + 1, Ir.T112.value)
    lower = min(max((seen - above) / (below - above), 0.0), 1.0) if below > above else 1.0
    r86 = (1.0 - lower) * _overcast(columns, cell, level, Ir.T86.value)
    r86 += lower * _overcast(columns, cell, level + 1, Ir.T86.value)
    t86 = brightness_temperature(columns.planck, Ir.T86.value, r86)
    return float(t86 - brightness_temperature(columns.planck, Ir.T112.value, above + lower * (below - above)))
