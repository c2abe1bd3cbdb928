"""The simulated clouds: their kinds, how often each occurs, and their texture.

The mix follows what satellite climatologies broadly find: about two thirds of the sky cloudy, with
low liquid cloud and cirrus commonest. Nothing here knows the retrieval's thresholds.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from satpy_cloudtype.ancillary.atmosphere import Profiles
from satpy_cloudtype.radiation.cloud_layer import ICE_RADIUS_RANGE_UM, THICKEST, WATER_RADIUS_RANGE_UM
from satpy_cloudtype.radiation.infrared import tropopause_level
from satpy_cloudtype.simulation.mosaic import SHAPE, per_pixel
from satpy_cloudtype.simulation.noise import rough_noise, smooth_noise
from satpy_cloudtype.simulation.weather import capped, moistened

COLDEST_LIQUID_K = 238.0
LOWEST_TOP_M = 100.0  # above the ground
DOMINANT_SHARE = 0.5  # of a region's patches have the same kind, as under a wide deck
DEPTH_TEXTURE = 0.4  # standard deviation of the logarithm, within a patch
RADIUS_SPREAD = 0.3  # likewise, between patches
CRYSTAL_REFERENCE_K, CRYSTAL_GROWTH_K = 215.0, 55.0  # crystals are e times larger under a top this much warmer
CONTINENTAL_RADIUS = 0.75  # of droplets over land, against those over the sea


class Kind(IntEnum):
    """What a patch holds."""

    CLEAR = 0
    CUMULUS = 1
    STRATOCUMULUS = 2
    FOG = 3
    ALTOCUMULUS = 4  # mostly supercooled
    GLACIATED = 5  # ice with a top warm enough for liquid
    CIRRUS = 6
    THICK_ICE = 7
    TWO_LAYER = 8  # cirrus over stratocumulus or altocumulus


SHARES = np.array([0.20, 0.14, 0.17, 0.03, 0.09, 0.03, 0.14, 0.11, 0.09])  # by Kind


class Recipe(NamedTuple):
    """How one layer of a kind is drawn. Pairs are the bounds of a uniform draw."""

    ice: bool
    optical_depth: float  # median
    depth_spread: float  # standard deviation of its logarithm
    radius: float  # µm, median; of crystals at CRYSTAL_REFERENCE_K, of droplets over the sea
    fraction: tuple[float, float]  # of the patch; above 1 is overcast
    thickness: tuple[float, float]  # m
    top_height: tuple[float, float] | None = None  # m above the ground
    top_temperature: tuple[float, float] = (0.0, 0.0)  # K, if no height; held to the tropopause's
    top_texture: float = 40.0  # m
    cell_size: float = 2.5  # pixels
    inversion: tuple[float, float] = (0.0, 0.0)  # K


RECIPES = {
    Kind.CUMULUS: Recipe(False, 6.0, 0.6, 13.0, (0.1, 0.6), (300, 1200), (900, 3000), top_texture=200, cell_size=0.9),
    Kind.STRATOCUMULUS: Recipe(False, 10.0, 0.7, 12.0, (0.6, 1.5), (200, 600), (500, 2200), inversion=(0, 9)),
    Kind.FOG: Recipe(False, 6.0, 0.6, 9.0, (0.6, 1.5), (100, 400), (100, 450), top_texture=15, inversion=(1, 7)),
    Kind.ALTOCUMULUS: Recipe(False, 6.0, 0.9, 11.0, (0.5, 1.4), (200, 900), None, (246, 278), 80),
    Kind.GLACIATED: Recipe(True, 6.0, 0.9, 25.0, (0.7, 1.5), (1000, 3500), None, (238, 260), 150),
    Kind.CIRRUS: Recipe(True, 0.9, 0.9, 24.0, (0.6, 1.5), (700, 3500), None, (195, 238), 150, 3.5),
    Kind.THICK_ICE: Recipe(True, 18.0, 0.8, 27.0, (0.9, 1.8), (3000, 9000), None, (195, 238), 250, 3.5),
}


class Layer(NamedTuple):
    """[line, column] arrays. Where the cover is 0 so is the optical depth, and the rest means nothing."""

    ice: np.ndarray  # bool
    cover: np.ndarray  # 0..1 of the pixel
    optical_depth: np.ndarray  # at 0.64 µm, of the covered part
    radius: np.ndarray  # µm
    altitude: np.ndarray  # m above sea level, of the top
    thickness: np.ndarray  # m

    def as_float32(self) -> "Layer":
        """Return the layer in the types that the kernels take."""
        return Layer(np.ascontiguousarray(self.ice, bool), *(np.ascontiguousarray(x, np.float32) for x in self[1:]))


class TrueSky(NamedTuple):
    """The clouds of a mosaic, and the profiles as they changed them."""

    kind: np.ndarray  # uint8 Kind of the patch, [line, column]
    upper: Layer  # the kinds made of ice
    lower: Layer  # the liquid kinds, frozen only where the air is too cold for droplets
    profiles: Profiles


class _Draw(NamedTuple):
    """One layer's values in each patch, [row, column]."""

    ice: np.ndarray
    fraction: np.ndarray
    optical_depth: np.ndarray
    radius: np.ndarray
    top: np.ndarray
    thickness: np.ndarray
    top_texture: np.ndarray
    cell_size: np.ndarray
    inversion: np.ndarray


def draw_sky(rng: np.random.Generator, profiles: Profiles, elevation: np.ndarray, land: np.ndarray) -> TrueSky:
    """Draw a cloud for each patch, over ground of this [row, column] elevation and land fraction."""
    kinds = rng.choice(len(Kind), elevation.shape, p=SHARES)
    kinds[rng.random(kinds.shape) < DOMINANT_SHARE] = rng.choice(len(Kind), p=SHARES)
    both = kinds == Kind.TWO_LAYER
    beneath = rng.choice([Kind.STRATOCUMULUS, Kind.ALTOCUMULUS], kinds.shape, p=[0.7, 0.3])
    upper_kinds = np.where(both, Kind.CIRRUS, kinds * (kinds >= Kind.GLACIATED))
    lower_kinds = np.where(both, beneath, kinds * (kinds < Kind.GLACIATED))
    upper, lower = (_draw_layer(rng, own, profiles, elevation, land) for own in (upper_kinds, lower_kinds))
    top = np.where(both, np.maximum(upper.top, lower.top + 2000.0), upper.top)
    thickness = np.where(both, np.minimum(upper.thickness, top - lower.top - 800.0), upper.thickness)
    upper = upper._replace(top=top, thickness=thickness)

    profiles = capped(profiles, lower.top, lower.inversion)
    for layer in (upper, lower):
        profiles = moistened(profiles, layer.top, layer.thickness, 0.8 * np.minimum(layer.fraction, 1))
    ground = per_pixel(elevation)
    return TrueSky(
        per_pixel(kinds).astype(np.uint8), _textured(rng, upper, ground), _textured(rng, lower, ground), profiles
    )


def _draw_layer(
    rng: np.random.Generator, kinds: np.ndarray, profiles: Profiles, elevation: np.ndarray, land: np.ndarray
) -> _Draw:
    tropopause = tropopause_level(profiles.temperature, profiles.altitude).astype(int)
    values = np.empty((*kinds.shape, len(_Draw._fields)))
    for node, kind in np.ndenumerate(kinds):
        recipe = RECIPES.get(kind, RECIPES[Kind.FOG])
        altitude, temperature = (field[node][tropopause[node] :] for field in (profiles.altitude, profiles.temperature))
        top = _draw_top(rng, recipe, altitude, temperature, float(elevation[node]))
        warmth = np.interp(-top, -altitude, temperature)
        ice = recipe.ice or warmth < COLDEST_LIQUID_K
        growth = np.exp((min(warmth, COLDEST_LIQUID_K) - CRYSTAL_REFERENCE_K) / CRYSTAL_GROWTH_K)
        radius = recipe.radius * (growth if ice else CONTINENTAL_RADIUS ** land[node])
        values[node] = (
            ice,
            rng.uniform(*recipe.fraction) * (kind != Kind.CLEAR),
            rng.lognormal(np.log(recipe.optical_depth), recipe.depth_spread),
            rng.lognormal(np.log(radius), RADIUS_SPREAD),
            top,
            min(rng.uniform(*recipe.thickness), top - elevation[node]),
            recipe.top_texture,
            recipe.cell_size,
            rng.uniform(*recipe.inversion) * (kind != Kind.CLEAR),
        )
    return _Draw(*np.moveaxis(values, -1, 0))


def _draw_top(
    rng: np.random.Generator, recipe: Recipe, altitude: np.ndarray, temperature: np.ndarray, ground: float
) -> float:
    """The profiles run from the tropopause down."""
    if recipe.top_height:
        return ground + rng.uniform(*recipe.top_height)
    warming = np.maximum.accumulate(temperature)
    lowest, highest = np.interp(recipe.top_temperature[::-1], warming, altitude)
    return max(lowest + rng.random() * (highest - lowest), ground + rng.uniform(800.0, 1500.0))


def _textured(rng: np.random.Generator, draw: _Draw, ground: np.ndarray) -> Layer:
    """Cut each patch's cloud from a random field. It thins towards its edges, where liquid cloud also breaks up."""
    pixel = _Draw(*map(per_pixel, draw))
    field = np.zeros(SHAPE)
    for size in np.unique(draw.cell_size):
        field = np.where(pixel.cell_size == size, rough_noise(rng, SHAPE, size), field)
    inside = field + ndtri(np.clip(pixel.fraction, 0, 1))
    edge = 1.4 / pixel.cell_size  # about what the field changes over two pixels
    ice = pixel.ice > 0
    cover = np.where(ice, inside > 0, np.clip(0.5 + inside / edge, 0, 1))
    thinning = np.where(ice, np.clip(inside / (3 * edge), 0, 1), 0.4 + 0.6 * cover)
    texture = 0.6 * field + 0.8 * rough_noise(rng, SHAPE, 2.0)
    depth = np.minimum(pixel.optical_depth * thinning * np.exp(DEPTH_TEXTURE * texture), THICKEST) * (cover > 0)
    radius = pixel.radius * np.exp(0.08 * smooth_noise(rng, SHAPE, 2.0))
    radius = np.where(ice, np.clip(radius, *ICE_RADIUS_RANGE_UM), np.clip(radius, *WATER_RADIUS_RANGE_UM))
    top = np.maximum(pixel.top + pixel.top_texture * texture, ground + LOWEST_TOP_M)
    return Layer(ice, cover, depth, radius, top, np.minimum(pixel.thickness, top - ground)).as_float32()
