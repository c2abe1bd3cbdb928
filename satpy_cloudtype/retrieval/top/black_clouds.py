"""What a black cloud at each level over one pixel would show, in the channels of the fits."""

from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.grid import Cell, Grid, locate
from satpy_cloudtype.jit import inline, subroutine
from satpy_cloudtype.jit.lanes import LANES, Lanes, each, if_above, lane, load, mix, multiply_add, store
from satpy_cloudtype.radiation.infrared import Columns
from satpy_cloudtype.retrieval.pixels.column import (
    HIGHEST_OVERSHOOT_M,
    LEVELS,
    LOWEST_TOP_M,
    OVERSHOOT_LAPSE_K_PER_M,
    Level,
    Weights,
    corner_weights,
    interpolate,
    level_at,
    profile_at,
    smooth_tropopause,
)
from satpy_cloudtype.retrieval.pixels.records import Record, record_type
from satpy_cloudtype.retrieval.top.bands import T112, radiance_and_slope

# A model smears the inversion that caps a boundary layer; the cloud under it is colder than the model's air.
CAPPED_LAPSE_K_PER_M = 0.005
CAPPED_BELOW_M = 2000.0, 4000.0  # above the ground: fully, and not at all
CAP_PER_MIXED_COOLING = 3.0  # K of inversion believed for each K that the air cools below it
LEAST_CAP_K, STRONGEST_CAP_K = 2.0, 10.0

_LEAST_TRANSMITTANCE = 1e-6  # less counts as none: products of tiny numbers are slow
_TRANSMITTANCE, _OVERCAST, _OWN, _SKY, _TERMS = range(5)

COLUMN = record_type(
    # The four nodes around the last pixel. By level, in radiances at the top of the atmosphere: the transmittance,
    # a black cloud at the air's temperature, that cloud's own emission, and the sky that a mirror there would show.
    node_terms=("f4", (4, LEVELS, _TERMS, LANES)),
    black=("f4", (LEVELS, LANES)),  # the radiance that a black cloud at ``temperature`` would show
    mirrored=("f4", (LEVELS, LANES)),  # how much less a mirror there would show
    # By OCA_CHANNELS.
    observed=("f4", LANES),  # radiance
    per_kelvin=("f4", LANES),  # dB/dT at the observed temperature
    clear=("f4", LANES),  # radiance
    per_skin_kelvin=("f4", LANES),  # what a warmer ground adds to ``clear``
    transmittance=("f4", LANES),  # from the ground
    air_kelvin=("f4", LANES),  # what the scene's correction to the model's air does to clear sky
    leaders_kelvin=("f4", LANES),
    altitude=("f4", LEVELS),
    water_path=("f4", LEVELS),
    air_temperature=("f4", LEVELS),
    temperature=("f4", LEVELS),  # of a cloud top
    tropopause="f8",  # m
    lowest="f8",  # m: the range of cloud tops
    highest="f8",
    cell="i8",  # of the nodes, counted from 1
)


class Nodes(NamedTuple):
    """What a column is made of: some fields of ``Columns``."""

    grid: Grid
    transmittance: np.ndarray
    upwelling: np.ndarray
    downwelling: np.ndarray
    overcast: np.ndarray
    temperature: np.ndarray
    altitude: np.ndarray
    water_path: np.ndarray

    @classmethod
    def of(cls, columns: Columns) -> "Nodes":
        """Return the same arrays."""
        return cls._make(getattr(columns, name) for name in cls._fields)


@subroutine
def _copy_nodes(column: Record, nodes: Nodes, bands: Record, cell: Cell) -> None:
    for corner in range(4):
        j, i = cell.row + corner // 2, cell.column + corner % 2
        for k in range(LEVELS):
            for n in range(LANES):
                at = np.uintp(j), np.uintp(i), np.uintp(k), bands.channel[n]
                passed = nodes.transmittance[at]
                shows = np.float32(passed > _LEAST_TRANSMITTANCE)
                column.node_terms[corner, k, _TRANSMITTANCE, n] = shows * passed
                column.node_terms[corner, k, _OVERCAST, n] = nodes.overcast[at]
                column.node_terms[corner, k, _OWN, n] = nodes.overcast[at] - nodes.upwelling[at]
                column.node_terms[corner, k, _SKY, n] = shows * passed * nodes.downwelling[at]


@inline
def _term(column: Record, weights: Weights, k: int, term: int) -> Lanes:
    value = load(column.node_terms, k * _TERMS + term) * weights[0]
    for corner in range(1, 4):
        value = multiply_add(load(column.node_terms, (corner * LEVELS + k) * _TERMS + term), weights[corner], value)
    return value


@inline
def _term_at(column: Record, weights: Weights, level: Level, term: int) -> Lanes:
    return mix(_term(column, weights, level.above, term), _term(column, weights, level.above + 1, term), level.share)


@inline
def _cool_cloud_tops(column: Record, ground: Level, elevation: float) -> None:
    """Let cloud tops go on cooling with height where the air does not: in a capping inversion, and when overshooting.

    Each temperature then has one height, and that height changes smoothly from one profile to the next.
    """
    start = previous = profile_at(column.air_temperature, ground)
    below, coldest = elevation * 1.0, start
    for k in range(ground.above, -1, -1):
        if below > column.highest:
            break
        air, altitude = column.air_temperature[np.uintp(k)] * 1.0, column.altitude[np.uintp(k)] * 1.0
        if altitude > column.tropopause:
            overshoot = altitude - max(below, column.tropopause)
            base = previous + (air - previous) * (1.0 - overshoot / (altitude - below))
            top = min(air, base - OVERSHOOT_LAPSE_K_PER_M * overshoot)
        else:
            coldest = min(coldest, air)
            near = (CAPPED_BELOW_M[1] - altitude + elevation) * (1.0 / (CAPPED_BELOW_M[1] - CAPPED_BELOW_M[0]))
            cap = min(
                LEAST_CAP_K + CAP_PER_MIXED_COOLING * (start - coldest), STRONGEST_CAP_K * min(max(near, 0.0), 1.0)
            )
            top = max(min(air, previous - CAPPED_LAPSE_K_PER_M * (altitude - below)), air - cap)
        previous, below, column.temperature[np.uintp(k)] = top, altitude, top


@inline
def _share_out_adjustment(column: Record, bands: Record, pixel: Record, weights: Weights, ground: Level) -> Lanes:
    """The scene's adjustment at 11.2 µm is put down to the ground; what that leaves in other channels, to the air.

    The air of a channel that is not adjusted to the scene follows that of its leader. Return the correction to the
    radiance of opaque air.
    """
    passed, emissivity = _term_at(column, weights, ground, _TRANSMITTANCE), load(pixel.emissivity, 0)
    skin, per_skin_kelvin = radiance_and_slope(bands, each(pixel.skin_temperature))
    clear, per_kelvin = radiance_and_slope(bands, load(pixel.clear, 0))
    per_skin_kelvin *= passed * emissivity
    shift = clear - _term_at(column, weights, ground, _OVERCAST) + _term_at(column, weights, ground, _OWN)
    shift -= passed * emissivity * skin + (1.0 - emissivity) * _term_at(column, weights, ground, _SKY)
    by_ground = per_skin_kelvin * (lane(shift, T112) / max(lane(per_skin_kelvin, T112), 1e-3))
    store(column.air_kelvin, 0, (shift - by_ground) / per_kelvin)
    for n in range(LANES):
        column.leaders_kelvin[n] = column.air_kelvin[bands.leader[n]]
    air = load(column.leaders_kelvin, 0) * per_kelvin
    store(column.clear, 0, clear + load(bands.follows, 0) * (air + by_ground))
    store(column.per_skin_kelvin, 0, per_skin_kelvin)
    store(column.transmittance, 0, passed)
    return air / if_above(passed, 0.7, 0.3, 1.0 - passed)


@inline
def _fill_black_clouds(column: Record, bands: Record, weights: Weights, air_shift: Lanes) -> None:
    """For a small change of 1 / T, B falls by exp(-x), with x = change * exponent * (1 + B / scale)."""
    for k in range(LEVELS):
        overcast, own = _term(column, weights, k, _OVERCAST), _term(column, weights, k, _OWN)
        if column.temperature[k] < column.air_temperature[k]:
            change = 1.0 / column.temperature[k] - 1.0 / column.air_temperature[k]
            x = change * load(bands.exponent, 0) * (1.0 + overcast / load(bands.scale, 0))
            cooled = own / (1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6))))
            overcast, own = overcast + (cooled - own), cooled
        store(column.black, k, multiply_add(1.0 - _term(column, weights, k, _TRANSMITTANCE), air_shift, overcast))
        store(column.mirrored, k, own - _term(column, weights, k, _SKY))


@subroutine
def _complete(column: Record, bands: Record, pixel: Record, weights: Weights) -> None:
    for k in range(LEVELS):
        column.temperature[k] = column.air_temperature[k]
    observed, per_kelvin = radiance_and_slope(bands, load(pixel.observed, 0))
    store(column.observed, 0, observed)
    store(column.per_kelvin, 0, per_kelvin)
    column.lowest = pixel.elevation + LOWEST_TOP_M
    column.tropopause = max(smooth_tropopause(column), column.lowest)
    column.highest = column.tropopause + HIGHEST_OVERSHOOT_M
    ground = level_at(column, pixel.elevation * 1.0)
    _cool_cloud_tops(column, ground, pixel.elevation)
    _fill_black_clouds(column, bands, weights, _share_out_adjustment(column, bands, pixel, weights, ground))


@inline
def fill_column(column: Record, nodes: Nodes, bands: Record, pixel: Record) -> None:
    """Interpolate the atmosphere to a pixel. A column must always be given the same nodes."""
    cell = locate(nodes.grid, pixel.latitude, pixel.longitude)
    number = cell.row * nodes.grid.columns + cell.column + 1
    if number != column.cell:
        column.cell = number
        _copy_nodes(column, nodes, bands, cell)
    interpolate(nodes.altitude, cell, column.altitude)
    interpolate(nodes.water_path, cell, column.water_path)
    interpolate(nodes.temperature, cell, column.air_temperature)
    _complete(column, bands, pixel, corner_weights(cell))
