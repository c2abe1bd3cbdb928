"""The infrared radiances of one or two cloud layers, and their Jacobian."""

import numpy as np

from satpy_cloudtype.jit import inline, subroutine
from satpy_cloudtype.jit.lanes import Lanes, each, if_above, lane, largest, load, mix, multiply_add, store
from satpy_cloudtype.radiation.axes import Place
from satpy_cloudtype.retrieval.pixels.column import LEVELS, level_at
from satpy_cloudtype.retrieval.pixels.records import Record, record_type
from satpy_cloudtype.retrieval.top.bands import T112, T124
from satpy_cloudtype.retrieval.top.layers import INFRARED_TERMS, LOSS, REFLECTANCE, SUNK, WATER, locate_layer, look_up
from satpy_cloudtype.retrieval.top.solver import FEW_UNKNOWNS, RESIDUAL, UNKNOWNS

# The state: a correction to the ground's temperature (K), then three unknowns for the top layer and, if there
# is one, three for a liquid layer below. A layer's altitude (m) is the one that it radiates from at 11.2 µm.
SKIN, TOP, LOWER = 0, 1, 4
ALTITUDE, LOG_DEPTH, LOG_RADIUS = range(3)
ONE_LAYER, TWO_LAYERS = FEW_UNKNOWNS, UNKNOWNS  # sizes of the state

FULL_THICKNESS_FROM_M = 9000.0  # above the ground; lower ice has less room, and is thinner in proportion

# What the model last made of a layer.
LAYER = record_type(
    emissivity="f8",  # 1 - transmittance, at 11.2 µm
    split_emissivity="f8",  # at 12.4 µm
    sunk="f8",  # m from its top to its altitude
    sunk_by_depth="f8",
)


@inline
def thickness_share(column: Record, phase: int, altitude: float) -> float:
    """The share of the table's thickness that a layer has."""
    return 1.0 if phase == WATER else min((altitude - column.lowest) / FULL_THICKNESS_FROM_M, 1.0)


@inline
def _black_clouds_at(column: Record, altitudes: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return ``black``, its change for each metre, and ``mirrored``, each channel at its own altitude."""
    first, lowest = level_at(column, largest(altitudes)).above, -largest(-altitudes)
    black, per_metre, mirrored, k = each(0.0), each(0.0), each(0.0), first
    reached = each(1.0)
    while True:
        below = k + 1
        thinness = np.float32(1) / (column.altitude[k] - column.altitude[below])
        share, fall = (column.altitude[k] - altitudes) * thinness, load(column.black, k) - load(column.black, below)
        black = if_above(reached, 0.0, multiply_add(-fall, share, load(column.black, k)), black)
        per_metre = if_above(reached, 0.0, fall * thinness, per_metre)
        mirrored = if_above(reached, 0.0, mix(load(column.mirrored, k), load(column.mirrored, below), share), mirrored)
        if below == LEVELS - 1 or not column.altitude[below] > lowest:
            return black, per_metre, mirrored
        k, reached = below, column.altitude[below] - altitudes


@inline
def _add_layer(
    fit: Record, column: Record, layer: Record, table: np.ndarray, first: int, phase: int, slant: Place, below: Lanes
) -> tuple[Lanes, Lanes]:
    """R = (1 - t) R_black + t R_below - r t_above (B - R_down), for transmittance t and reflectance r. Return R and t.

    With R_black = R_above + t_above B, and r = 0, two of these make JMA's two-layer equation.
    """
    altitude = fit.trial[first + ALTITUDE]
    spot = locate_layer(phase, fit.trial[first + LOG_DEPTH], fit.trial[first + LOG_RADIUS])
    sunk, room = look_up(table, INFRARED_TERMS, SUNK, spot, slant), thickness_share(column, phase, altitude)
    loss = look_up(table, INFRARED_TERMS, LOSS, spot, slant)
    reflectance = look_up(table, INFRARED_TERMS, REFLECTANCE, spot, slant)
    # A channel in which the cloud is more opaque sees a higher part of it.
    black, per_metre, mirrored = _black_clouds_at(column, altitude + room * (lane(sunk.value, T112) - sunk.value))
    contrast, per_metre = black - below, loss.value * per_metre
    store(fit.model, first + ALTITUDE, per_metre)
    for unknown in (LOG_DEPTH, LOG_RADIUS):  # these are also the places of the derivatives in ``Sloped``
        rise = room * (lane(sunk[unknown], T112) - sunk[unknown])
        store(fit.model, first + unknown, loss[unknown] * contrast - reflectance[unknown] * mirrored + per_metre * rise)
    layer.emissivity, layer.split_emissivity = lane(loss.value, T112), lane(loss.value, T124)
    layer.sunk, layer.sunk_by_depth = room * lane(sunk.value, T112), room * lane(sunk.by_depth, T112)
    return below + loss.value * contrast - reflectance.value * mirrored, 1.0 - loss.value


@subroutine
def simulate_infrared(
    fit: Record, column: Record, layers: np.ndarray, table: np.ndarray, phase: int, slant: Place
) -> None:
    """Fill the first block of the fit, in radiances, and a LAYER for the top one and the lower one."""
    per_skin_kelvin, passed = load(column.per_skin_kelvin, 0), each(1.0)
    seen = multiply_add(per_skin_kelvin, fit.trial[SKIN], load(column.clear, 0))
    for first in range(fit.size - 3, 0, -3):
        own_phase = phase if first == TOP else WATER
        seen, passed = _add_layer(fit, column, layers[int(first == LOWER)], table, first, own_phase, slant, seen)
        per_skin_kelvin *= passed
    for unknown in range(LOWER, fit.size):
        store(fit.model, unknown, load(fit.model, unknown) * passed)
    store(fit.model, SKIN, per_skin_kelvin)
    store(fit.model, RESIDUAL, load(column.observed, 0) - seen)
