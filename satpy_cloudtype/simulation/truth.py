"""The true classes of simulated pixels, as a lidar would report them. They follow from physics alone."""

from typing import NamedTuple

import numpy as np

from satpy_cloudtype.retrieval.classes import FILL, Phase
from satpy_cloudtype.retrieval.jma.cloud_type import Opacity
from satpy_cloudtype.simulation.world import World

LEAST_OPTICAL_DEPTH = 0.3  # thinner cloud is neither clear nor cloudy, and is not scored
OPAQUE_OPTICAL_DEPTH = 3.0  # a lidar's beam does not get through
FILLED_COVER = 0.9
SEPARATE_FROM_M = 1000.0  # between two tops; nearer than this they are one cloud


class Truth(NamedTuple):
    """[line, column] arrays. The top layer is the highest with an optical depth above that of a veil."""

    cloudy: np.ndarray  # uint8: 0 without any cloud, 1 above LEAST_OPTICAL_DEPTH, else FILL
    phase: np.ndarray  # uint8 Phase of the top layer; FILL unless cloudy
    opacity: np.ndarray  # uint8 Opacity of the top layer; FILL unless cloudy
    layers: np.ndarray  # uint8: how many there are, however thin
    optical_depth: np.ndarray  # of all layers, averaged over the pixel
    radius: np.ndarray  # µm, of the top layer; this and the rest are NaN unless cloudy
    top_altitude: np.ndarray  # m
    top_pressure: np.ndarray  # hPa
    top_temperature: np.ndarray  # K
    lower_altitude: np.ndarray  # m: the top of a second layer above LEAST_OPTICAL_DEPTH; NaN without one


def truth_of(world: World, faintest: float = LEAST_OPTICAL_DEPTH, veil: float = LEAST_OPTICAL_DEPTH) -> Truth:
    """Classify each pixel of a world. It is cloudy if all layers together exceed the optical depth ``faintest``.

    An upper layer is looked through if it is no thicker than ``veil``, and thinner than the layer beneath.
    """
    upper, lower = world.upper.cloud, world.lower.cloud
    upper_depth, lower_depth = upper.cover * upper.optical_depth, lower.cover * lower.optical_depth
    on_earth, depth = ~np.isnan(world.geometry.latitude), upper_depth + lower_depth
    cloudy = on_earth & (depth > faintest)
    upper_shows = upper_depth > np.minimum(lower_depth, veil)
    apart = upper.altitude - lower.altitude > SEPARATE_FROM_M

    def top(above: np.ndarray, beneath: np.ndarray) -> np.ndarray:
        return np.where(cloudy, np.where(upper_shows, above, beneath), np.float32(np.nan))

    def codes(values: np.ndarray) -> np.ndarray:
        return np.where(cloudy, values, FILL).astype(np.uint8)

    opaque = top(upper.optical_depth, lower.optical_depth) >= OPAQUE_OPTICAL_DEPTH
    filled = np.where(opaque, Opacity.OPAQUE, Opacity.SEMI_TRANSPARENT)
    return Truth(
        np.where(on_earth & (depth == 0), np.uint8(0), codes(cloudy)),
        codes(np.where(top(upper.ice, lower.ice) == 1, Phase.ICE, Phase.WATER)),
        codes(np.where(top(upper.cover, lower.cover) < FILLED_COVER, Opacity.FRACTIONAL, filled)),
        (depth > 0).astype(np.uint8) + (apart & (upper_depth > 0) & (lower_depth > 0)),
        depth,
        top(upper.radius, lower.radius),
        top(upper.altitude, lower.altitude),
        top(world.upper.top.pressure, world.lower.top.pressure),
        top(world.upper.top.temperature, world.lower.top.temperature),
        top(np.where(apart & (lower_depth > LEAST_OPTICAL_DEPTH), lower.altitude, np.nan), np.full_like(depth, np.nan)),
    )
