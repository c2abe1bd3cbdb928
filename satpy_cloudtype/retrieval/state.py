"""Everything the algorithms know about a set of pixels, gathered in one place."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.geometry import Geometry, sun_distance
from satpy_cloudtype.ancillary.surface import Surface
from satpy_cloudtype.channels import PLATFORMS, RED_SUBSTITUTES, Ir
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.radiation.clear_reflectance import LOWEST_COS_SUN, ClearReflectance, as_red, clear_reflectance
from satpy_cloudtype.radiation.clear_sky import NO_ADJUSTMENT, Adjustment, Background, ClearSky, clear_sky
from satpy_cloudtype.radiation.planck import Planck
from satpy_cloudtype.radiation.sunlight import SUN_RADIANCE_39, Solar

ANALYSIS_CHANNELS = (Ir.T39, Ir.T73, Ir.T86, Ir.T104, Ir.T112, Ir.T124)
# The window, then the visible ones, best first. At 0.86 µm the land has too much texture of its own.
TEXTURE_CHANNELS = ("t112", "r064", *(name for name in RED_SUBSTITUTES if name != "r086"))
# Outside this range a brightness temperature is a fault of the data, such as a view of space.
COLDEST_K, HOTTEST_K = 150.0, 450.0
LOWEST_COS_VIEW = 0.07  # 86°: further out, a pixel's reflectance is that of the air and partly of space
TEXTURE_DISTANCE_KM = 2.0


class Sun(NamedTuple):
    """The strength of the sun for one satellite and day."""

    dilution: float  # 1 / distance², in astronomical units
    radiance39: float  # of a white surface under an overhead sun

    @classmethod
    def on(cls, time: dt.datetime, platform: str) -> "Sun":
        """Return the values for a date."""
        dilution = sun_distance(time) ** -2
        return cls(dilution, dilution * float(SUN_RADIANCE_39[PLATFORMS.index(platform)]))


class Observed(NamedTuple):
    """Float32 [line, column] arrays, NaN where missing. Reflectances are fractions, divided by cos_sun."""

    r064: np.ndarray
    r16: np.ndarray
    t39: np.ndarray
    t73: np.ndarray
    t86: np.ndarray
    t104: np.ndarray
    t112: np.ndarray
    t124: np.ndarray
    substituted: np.ndarray  # bool: r064 was estimated from another channel


class Texture(NamedTuple):
    """How a pixel stands among its neighbours 2 km away. Float32 [line, column]; NaN where unknown."""

    colder: np.ndarray  # K at 11.2 µm below both of two opposite neighbours, which a front in the sea is not
    spread: np.ndarray  # K from the coldest to the warmest
    brighter: np.ndarray  # reflectance above the darkest, not divided by cos_sun


class State(NamedTuple):
    """Observations beside what clear sky would give."""

    observed: Observed
    texture: Texture
    geometry: Geometry
    surface: Surface
    clear: ClearSky
    reflectance: ClearReflectance
    planck: Planck
    sun: Sun


def gather_state(
    channels: Mapping[str, np.ndarray],
    texture: Texture,
    geometry: Geometry,
    surface: Surface,
    background: Background,
    sun: Sun,
    adjustment: Adjustment = NO_ADJUSTMENT,
    infrared: Sequence[int] = ANALYSIS_CHANNELS,
) -> State:
    """Gather the state of some pixels.

    ``channels`` holds whichever channels there are, by name: kelvins, and fractions not divided by cos_sun.
    Clear-sky values are computed for the ``infrared`` channels.
    """
    reflectance = clear_reflectance(geometry, surface)
    missing = np.full(geometry.latitude.shape, np.nan, np.float32)
    usable = (geometry.cos_sun > LOWEST_COS_SUN) & (geometry.cos_view > LOWEST_COS_VIEW)
    to_reflectance = np.divide(np.float32(1 / sun.dilution), geometry.cos_sun, out=missing.copy(), where=usable)

    def solar(name: str) -> np.ndarray:
        return np.multiply(channels[name], to_reflectance, dtype=np.float32) if name in channels else missing

    def thermal(name: str) -> np.ndarray:
        return plausible_temperature(np.ascontiguousarray(channels[name], np.float32)) if name in channels else missing

    r064, substituted = solar("r064"), np.zeros(missing.shape, bool)
    for name in RED_SUBSTITUTES:
        if name in channels and "r064" not in channels:
            estimate = as_red(Solar[name.upper()].value, solar(name), reflectance, geometry, surface)
            r064 = np.where(np.isnan(r064), estimate, r064)
            substituted = ~np.isnan(r064)
    observed = Observed(r064, solar("r16"), *(thermal(name) for name in Observed._fields[2:-1]), substituted)  # type: ignore[call-arg]
    clear = clear_sky(background, geometry, surface, infrared, adjustment)
    return State(observed, texture, geometry, surface, clear, reflectance, background.columns.planck, sun)


def neighbour_step(pixel_km: float) -> int:
    """Return how many pixels make the distance to a neighbour."""
    return max(1, round(TEXTURE_DISTANCE_KM / pixel_km))


def measure_texture(
    channels: Mapping[str, np.ndarray],
    pixel_km: float = TEXTURE_DISTANCE_KM,
    lines: slice = slice(None),
    columns: slice = slice(None),
) -> Texture:
    """Measure the texture at some ``lines`` and ``columns`` of whole images; the rest serve as neighbours."""
    step = neighbour_step(pixel_km)
    # On a coarse grid the neighbours are further off, and differ more for no fault of cloud.
    scale = np.float32(min(1.0, 1.5 * TEXTURE_DISTANCE_KM / pixel_km))
    colder, above, below = _contrasts(channels["t112"], lines, columns, step, COLDEST_K)
    brighter = np.full(above.shape, np.nan, np.float32)
    if visible := next((name for name in TEXTURE_CHANNELS[1:] if name in channels), None):
        brighter = _contrasts(channels[visible], lines, columns, step, -1.0)[2]
    return Texture(colder * scale, (above + below) * scale, brighter * scale)


def plausible_temperature(values: np.ndarray) -> np.ndarray:
    """Return brightness temperatures with the impossible ones as NaN."""
    return np.where((values > COLDEST_K) & (values < HOTTEST_K), values, np.float32(np.nan))


def _contrasts(image: np.ndarray, lines: slice, columns: slice, step: int, floor: float) -> np.ndarray:
    height, width = image.shape
    own = np.arange(height)[lines]
    rows = np.stack([np.where(own >= step, own - step, own), own, np.where(own + step < height, own + step, own)])
    padded = np.full((*rows.shape, width + 2 * step), np.nan, np.float32)
    padded[..., step:-step] = image[rows]
    out = np.empty((3, own.size, width), np.float32)
    _compare_neighbours(padded, step, np.float32(floor), out)
    return np.ascontiguousarray(out[..., columns])


@inline
def _valid(value: np.float32, floor: np.float32, otherwise: np.float32) -> np.float32:
    return value if value > floor else otherwise


@pixel_loop
def _compare_neighbours(rows: np.ndarray, step: int, floor: np.float32, out: np.ndarray) -> None:
    """From [above, own, below] padded lines: the dip below opposite neighbours, the way up to the highest, and down."""
    step = max(step, 0)
    for j in range(out.shape[1]):
        for i in range(out.shape[2]):
            middle, right = i + step, i + 2 * step
            own = _valid(rows[1, j, middle], floor, np.float32(np.nan))
            pairs = (
                (rows[0, j, middle], rows[2, j, middle]),
                (rows[1, j, i], rows[1, j, right]),
                (rows[0, j, i], rows[2, j, right]),
                (rows[0, j, right], rows[2, j, i]),
            )
            rim = highest = lowest = own
            for first, second in pairs:
                a, b = _valid(first, floor, own), _valid(second, floor, own)
                low, high = a if a < b else b, b if a < b else a
                rim = low if low > rim else rim
                highest, lowest = high if high > highest else highest, low if low < lowest else lowest
            out[0, j, i], out[1, j, i], out[2, j, i] = rim - own, highest - own, own - lowest
