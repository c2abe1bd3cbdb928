"""The slot before a simulated region: its clouds upwind, its ground under an earlier sun, its image a little off."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
from scipy.ndimage import map_coordinates

from satpy_cloudtype.ancillary.geometry import Scan, geometry_at
from satpy_cloudtype.ancillary.skin_temperature import skin_minus_air
from satpy_cloudtype.imagers import imager_of
from satpy_cloudtype.retrieval.mask.temporal import Before, Interval, with_coldest_nearby
from satpy_cloudtype.simulation.clouds import LOWEST_TOP_M, Layer
from satpy_cloudtype.simulation.events import LONGEST_SHADOW_PIXELS, PIXEL_M, SHADOW_COOLING_K, sunshine_under
from satpy_cloudtype.simulation.mosaic import PATCH, PITCH, SHAPE, per_pixel
from satpy_cloudtype.simulation.noise import smooth_noise
from satpy_cloudtype.simulation.simulator import Case
from satpy_cloudtype.simulation.world import observe, place_layer

# Standard deviations.
WIND_M_S = 14.0, 6.0  # of each component, at the upper and the lower layer
JITTER_PIXELS = 0.3  # of each component; never more than one pixel
LOG_DAILY_CYCLE_SPREAD = 0.4  # between places
GUST_K = 0.25, 0.8  # of the land's skin in ten minutes, without sun and with the sun overhead
VAPOUR_K = 0.15  # what drifting vapour does to T(11.2) in ten minutes


def slot_before_case(case: Case, minutes: float, rng: np.random.Generator) -> Before:
    """Return what the temporal test is given. The clouds move without changing, and the air stays as it is."""
    world, now, share = case.world, case.world.geometry, np.sqrt(minutes / 10)
    time = world.time - dt.timedelta(minutes=minutes)
    scan = Scan.between(time, time, case.scan.satellite, imager_of(world.platform))
    geometry = geometry_at(now.latitude, now.longitude, scan)
    layers = world.upper.cloud, world.lower.cloud
    upwind = [
        _moved(layer, rng.normal(0, wind * 60 * minutes / PIXEL_M, 2), world.ground.elevation)
        for layer, wind in zip(layers, WIND_M_S, strict=True)
    ]
    sun, grid = np.nan_to_num(now.cos_sun).clip(0, 1), world.columns.grid
    cycle = skin_minus_air(time, grid, daily_mean=True) - skin_minus_air(world.time, grid, daily_mean=True)
    change = per_pixel(cycle * rng.lognormal(0, LOG_DAILY_CYCLE_SPREAD, cycle.shape))
    change += share * np.interp(sun, (0, 1), GUST_K) * smooth_noise(rng, SHAPE, 1.5)
    # Ground that a shadow has just reached was warmer.
    cast = rng.uniform(-LONGEST_SHADOW_PIXELS, LONGEST_SHADOW_PIXELS, 2)
    shaded = _rolled(_sunshine(upwind) - _sunshine(layers), cast)
    change += SHADOW_COOLING_K * sun * np.maximum(shaded, 0) * min(minutes / 10, 1)
    skin = world.ground.skin_temperature + (1 - world.ground.open_water) * change
    upper, lower = (place_layer(layer, world.columns, geometry) for layer in upwind)
    ground = world.ground._replace(skin_temperature=skin.astype(np.float32))
    earlier = world._replace(time=time, geometry=geometry, ground=ground, upper=upper, lower=lower)
    t112 = observe(earlier, rng)["t112"] + share * VAPOUR_K * smooth_noise(rng, SHAPE, 3.0)
    t112, coldest = with_coldest_nearby(_jittered(t112, rng))
    return Before(t112, coldest, Interval(scan, minutes / 60))


def _in_patches(shift: float, *, wrap: bool) -> np.ndarray:
    """The lines or columns that lie ``shift`` further on, within the same patch."""
    patch, place = np.divmod(np.arange(SHAPE[0]), PITCH)
    moved = (place + shift) % PATCH if wrap else np.clip(place + shift, 0, PATCH - 1)
    return patch * PITCH + np.where(place < PATCH, moved, place)


def _rolled(image: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    return image[np.ix_(*(_in_patches(round(shift), wrap=True) for shift in pixels))]


def _moved(layer: Layer, pixels: np.ndarray, ground: np.ndarray) -> Layer:
    layer = Layer(*(_rolled(field, pixels) for field in layer))
    top = np.maximum(layer.altitude, ground + LOWEST_TOP_M)
    return layer._replace(altitude=top, thickness=np.minimum(layer.thickness, top - ground)).as_float32()


def _sunshine(layers: Iterable[Layer]) -> np.ndarray:
    return np.prod([sunshine_under(layer) for layer in layers], axis=0)


def _jittered(image: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shifts = np.clip(rng.normal(0, JITTER_PIXELS, 2), -1, 1)
    places = np.meshgrid(*(_in_patches(shift, wrap=False) for shift in shifts), indexing="ij")
    return map_coordinates(np.nan_to_num(image), places, order=1).astype(np.float32)
