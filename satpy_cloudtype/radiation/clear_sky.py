"""What each pixel would show in the infrared without cloud, and how sure that is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import LAPSE_RATE_K_PER_M, LEVELS_HPA, Atmosphere, Skin
from satpy_cloudtype.ancillary.geometry import Geometry
from satpy_cloudtype.ancillary.grid import Cell, Grid, locate, sample, sample_layer
from satpy_cloudtype.ancillary.surface import Surface
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.imagers import noise_of
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.jit.lanes import LANES, each, load_from, store_from
from satpy_cloudtype.radiation.infrared import CHANNELS, Columns, compute_columns
from satpy_cloudtype.radiation.planck import Planck, brightness_temperature

GROUND_STEP_M = 750.0
GROUND_STEPS = 9
LAKE_ABOVE_M = 20.0  # higher water is inland, where no sea temperature holds
# Typical error of the water vapour column: this share of (column + MOISTURE_ERROR_FLOOR).
MOISTURE_ERROR_CLIMATOLOGY = 0.30
MOISTURE_ERROR_NWP = 0.12
MOISTURE_ERROR_FLOOR_KG_M2 = 5.0
T112_PER_MOISTURE_K_M2_KG = 0.15  # the fast model gives 0.11 to 0.19

# Along the last axis of Background.ground: three terms for each channel, then the rest, padded for vector loads.
_UP, _DOWN = CHANNELS, 2 * CHANNELS
_LEVEL, _WATER, _T200, _T400, _T600, _TROPOPAUSE = range(3 * CHANNELS, 3 * CHANNELS + 6)
_GROUND_TERMS = 40
_LEVEL_200, _LEVEL_400, _LEVEL_600 = (LEVELS_HPA.tolist().index(pressure) for pressure in (200, 400, 600))


class Background(NamedTuple):
    """The cloud-free state of a scene, on the atmosphere's grids."""

    columns: Columns
    skin: Skin
    ground: np.ndarray  # [row, column, altitude step, term]: the columns' terms for ground at that altitude
    noise: np.ndarray  # of the imager: K at 300 K, by Ir


class Adjustment(NamedTuple):
    """What the scene's own clear pixels say of the model's error. The third axis is (sea, land)."""

    grid: Grid
    shift: np.ndarray  # K, [row, column, 2, channel]
    remaining: np.ndarray  # share of the uncertainty that is left, [row, column, 2]


NO_ADJUSTMENT = Adjustment(
    Grid(0.0, 0.0, 1.0, 2, 2), np.zeros((2, 2, 2, CHANNELS), np.float32), np.ones((2, 2, 2), np.float32)
)


class ClearSky(NamedTuple):
    """Float32 [line, column] arrays. Those by channel hold only the channels asked for. Off the Earth is undefined."""

    temperature: np.ndarray  # brightness temperature, K, [channel, line, column]
    transmittance: np.ndarray  # from the ground to space, [channel, line, column]
    shift: np.ndarray  # K: the part of ``temperature`` that is adjustment, [channel, line, column]
    skin_temperature: np.ndarray  # K, before adjustment
    uncertainty: np.ndarray  # K, of the 11.2 µm temperature
    moisture_uncertainty: np.ndarray  # kg m-2
    water_path: np.ndarray  # kg m-2
    ground_level: np.ndarray  # fractional position in LEVELS_HPA
    t200: np.ndarray  # K: a black cloud at 200 hPa, at 11.2 µm
    t400: np.ndarray
    t600: np.ndarray  # at the ground, where that is higher
    tropopause_radiance: np.ndarray  # of a black cloud, at 11.2 µm
    snow: np.ndarray  # 0..1, snow or sea ice; see Skin
    nwp_weight: np.ndarray


def compute_background(atmosphere: Atmosphere, cos_view: np.ndarray, platform: str) -> Background:
    """Run the fast model; ``cos_view`` is given at the nodes of the profiles, NaN for those to skip."""
    columns = compute_columns(atmosphere.profiles, cos_view, platform)
    skin = Skin(atmosphere.skin.grid, *(np.ascontiguousarray(field, np.float32) for field in atmosphere.skin[1:]))
    ground = np.zeros((*columns.tropopause.shape, GROUND_STEPS, _GROUND_TERMS), np.float32)
    _tabulate_ground(columns, ground)
    return Background(columns, skin, ground, np.array(noise_of(platform), np.float32))


def clear_sky(
    background: Background,
    geometry: Geometry,
    surface: Surface,
    channels: Sequence[int] = tuple(Ir),
    adjustment: Adjustment = NO_ADJUSTMENT,
) -> ClearSky:
    """Compute R = upwelling + transmittance (emissivity B(skin) + (1 - emissivity) downwelling) for each pixel."""
    shape = geometry.latitude.shape
    out = ClearSky(*np.empty((3, CHANNELS, *shape), np.float32), *np.empty((11, *shape), np.float32))
    _skin_of_pixels(background.skin, geometry, surface, out)
    wanted = np.array(channels, np.int64)
    sky = np.empty((len(wanted), *shape), np.float32)
    grid, planck = background.columns.grid, background.columns.planck
    scratch = np.empty(_GROUND_TERMS, np.float32), np.empty(CHANNELS, np.float32)
    _air_of_pixels(grid, background.ground, geometry, surface, wanted, adjustment, scratch, sky, out)
    for k, channel in enumerate(channels):
        # numpy's vectorised exp and log are several times faster than a kernel's.
        with np.errstate(all="ignore"):
            _add_ground(planck, channel, out.skin_temperature, sky[k], out.temperature[channel])
            out.temperature[channel] += out.shift[channel]
    return out


def _add_ground(planck: Planck, channel: int, skin: np.ndarray, sky: np.ndarray, share: np.ndarray) -> None:
    """Turn ``share``, the part of the ground's emission that reaches space, into the brightness temperature."""
    scale, exponent, offset, slope = (constants[channel] for constants in planck)
    seen = sky + share * scale / (np.exp(exponent / (offset + slope * skin)) - 1)
    np.divide(exponent / np.log(scale / seen + 1) - offset, slope, out=share)


@pixel_loop
def _tabulate_ground(columns: Columns, out: np.ndarray) -> None:
    rows, width, levels = columns.altitude.shape
    t112, planck = Ir.T112.value, columns.planck
    for j in range(rows):
        for i in range(width):
            k = levels - 2
            for step in range(GROUND_STEPS):
                while k > 0 and columns.altitude[j, i, k] < step * GROUND_STEP_M:
                    k -= 1
                top, bottom = columns.altitude[j, i, k], columns.altitude[j, i, k + 1]
                lower = min(max((top - step * GROUND_STEP_M) / (top - bottom), 0.0), 1.0)
                lowest_cloud = 0.0
                for level in range(k, k + 2):
                    weight = lower if level > k else 1.0 - lower
                    for channel in range(CHANNELS):
                        out[j, i, step, channel] += weight * columns.transmittance[j, i, level, channel]
                        out[j, i, step, _UP + channel] += weight * columns.upwelling[j, i, level, channel]
                        out[j, i, step, _DOWN + channel] += weight * columns.downwelling[j, i, level, channel]
                    out[j, i, step, _LEVEL] += weight * level
                    out[j, i, step, _WATER] += weight * columns.water_path[j, i, level]
                    lowest_cloud += weight * columns.overcast[j, i, level, t112]
                for term, level in ((_T200, _LEVEL_200), (_T400, _LEVEL_400), (_T600, _LEVEL_600)):
                    cloud = columns.overcast[j, i, level, t112] if level <= k else lowest_cloud
                    out[j, i, step, term] = brightness_temperature(planck, t112, cloud)
                out[j, i, step, _TROPOPAUSE] = columns.overcast[j, i, int(columns.tropopause[j, i]), t112]


@pixel_loop
def _skin_of_pixels(skin: Skin, geometry: Geometry, surface: Surface, out: ClearSky) -> None:
    for j in range(geometry.latitude.shape[0]):
        for i in range(geometry.latitude.shape[1]):
            if math.isnan(geometry.latitude[j, i]):
                continue
            cell = locate(skin.grid, geometry.latitude[j, i], geometry.longitude[j, i])
            land, elevation = surface.land_fraction[j, i], surface.elevation[j, i]
            temperature, error = sample(skin.sea_temperature, cell), sample(skin.sea_uncertainty, cell)
            frozen = sample(skin.sea_ice, cell)
            lake = elevation > LAKE_ABOVE_M
            if land > 0 or lake or surface.coast[j, i]:
                on_land, land_error = sample(skin.land_temperature, cell), sample(skin.land_uncertainty, cell)
                snow = sample(skin.snow, cell)
                if lake or surface.coast[j, i]:
                    error = land_error = np.float32(max(land_error, 0.5 * abs(on_land - temperature)))
                    frozen = snow = max(snow, frozen)
                temperature += land * (on_land - temperature)
                error += land * (land_error - error)
                frozen += land * (snow - frozen)
            out.skin_temperature[j, i] = temperature - LAPSE_RATE_K_PER_M * elevation
            out.uncertainty[j, i], out.snow[j, i] = error, frozen
            out.nwp_weight[j, i] = sample(skin.nwp_weight, cell)


@inline
def _interpolate(table: np.ndarray, cell: Cell, step: int, upper: np.float32, terms: int, out: np.ndarray) -> None:
    """Interpolate all terms of a [row, column, step, term] table. Most pixels lie on a step: sea level, or all sea."""
    one, east = np.float32(1), table.shape[2] * terms
    north, corner = table.shape[1] * east, (cell.row * table.shape[1] + cell.column) * east
    for first in range(0, terms, LANES):
        term, value = min(first, terms - LANES), each(0.0)
        for k in range(step + int(upper == 1), step + 1 + int(upper > 0)):
            weight, at = upper if k > step else one - upper, corner + k * terms + term
            lower, higher = weight * (one - cell.north), weight * cell.north
            a, b, c, d = lower * (one - cell.east), lower * cell.east, higher * (one - cell.east), higher * cell.east
            southern = a * load_from(table, at) + b * load_from(table, at + east)
            value += southern + (c * load_from(table, at + north) + d * load_from(table, at + north + east))
        store_from(out, term, value)


@pixel_loop
def _air_of_pixels(
    grid: Grid,
    ground: np.ndarray,
    geometry: Geometry,
    surface: Surface,
    channels: np.ndarray,
    adjustment: Adjustment,
    scratch: tuple[np.ndarray, np.ndarray],
    sky: np.ndarray,
    out: ClearSky,
) -> None:
    """Fill ``out``, with the share for ``_add_ground`` as its temperature, and the radiance of the ``sky``."""
    terms, shifts = scratch
    for j in range(geometry.latitude.shape[0]):
        for i in range(geometry.latitude.shape[1]):
            latitude, longitude, land = geometry.latitude[j, i], geometry.longitude[j, i], surface.land_fraction[j, i]
            if math.isnan(latitude):
                for k in range(channels.size):
                    out.temperature[channels[k], j, i] = out.shift[channels[k], j, i] = sky[k, j, i] = np.nan
                out.skin_temperature[j, i] = np.nan
                continue
            height = min(max(surface.elevation[j, i] / GROUND_STEP_M, 0.0), GROUND_STEPS - 1.001)
            step = max(int(height), 0)
            _interpolate(
                ground, locate(grid, latitude, longitude), step, np.float32(height - step), _GROUND_TERMS, terms
            )
            region = locate(adjustment.grid, latitude, longitude)
            _interpolate(adjustment.shift, region, 0, land, CHANNELS, shifts)
            for k in range(channels.size):
                channel = max(channels[k], 0)
                emissivity, passed = surface.emissivity[j, i, channel], terms[channel]
                sky[k, j, i] = terms[_UP + channel] + passed * (np.float32(1) - emissivity) * terms[_DOWN + channel]
                out.temperature[channel, j, i], out.transmittance[channel, j, i] = passed * emissivity, passed
                out.shift[channel, j, i] = shifts[channel]

            share = MOISTURE_ERROR_CLIMATOLOGY + out.nwp_weight[j, i] * (
                MOISTURE_ERROR_NWP - MOISTURE_ERROR_CLIMATOLOGY
            )
            moisture = (
                share
                * (terms[_WATER] + MOISTURE_ERROR_FLOOR_KG_M2)
                / math.sqrt(max(geometry.cos_view[j, i], np.float32(0.1)))
            )
            remaining = sample_layer(adjustment.remaining, region, 0)
            remaining += land * (sample_layer(adjustment.remaining, region, 1) - remaining)
            error = math.sqrt(
                (terms[Ir.T112.value] * out.uncertainty[j, i]) ** 2 + (T112_PER_MOISTURE_K_M2_KG * moisture) ** 2
            )
            out.uncertainty[j, i], out.moisture_uncertainty[j, i] = remaining * error, remaining * moisture
            out.water_path[j, i], out.ground_level[j, i] = terms[_WATER], terms[_LEVEL]
            out.t200[j, i], out.t400[j, i], out.t600[j, i] = terms[_T200], terms[_T400], terms[_T600]
            out.tropopause_radiance[j, i] = terms[_TROPOPAUSE]
