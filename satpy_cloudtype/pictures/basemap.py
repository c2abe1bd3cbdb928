"""Land, sea and the lines of latitude and longitude on any grid, from the land mask that the products use."""

import functools
from typing import NamedTuple

import contourpy
import numpy as np

from satpy_cloudtype.ancillary.surface import land_fraction_at
from satpy_cloudtype.pictures.grids import PixelGrid

ONLY_LAND, OFF_EARTH = 15, 255  # odd, so that the shore lies between two values
SHORE = ONLY_LAND / 2
GROUND_TOLERANCE_DEG = 0.02
SPACINGS_DEG = (0.1, 0.2, 0.5, 1, 2, 5, 10)
MOST_PARALLELS = 9  # unless the widest spacing gives more
GRATICULE_SAMPLES = 400  # along a side


class GridLine(NamedTuple):
    """A piece of a parallel or meridian."""

    label: str
    is_meridian: bool
    points: np.ndarray  # [point, column or line], where the first pixel's centre is 0


@functools.lru_cache(maxsize=2)
def ground_of(grid: PixelGrid) -> np.ndarray:
    """Return each pixel's share of land from 0 to ONLY_LAND, or OFF_EARTH."""
    ground = np.empty(grid.shape, np.uint8)
    for lines in grid.strips():
        land = land_fraction_at(*grid.strip(lines, GROUND_TOLERANCE_DEG))
        land *= ONLY_LAND
        ground[lines] = np.fmin(np.rint(land, out=land), OFF_EARTH, out=land)
    ground.flags.writeable = False
    return ground


def is_land(ground: np.ndarray) -> np.ndarray:
    """Tell which pixels are mostly land."""
    return (ground > ONLY_LAND // 2) & (ground != OFF_EARTH)


def coast_pixels(ground: np.ndarray) -> np.ndarray:
    """Mark the land that has water beside it. The edge of the Earth is no coast."""
    water = ground <= ONLY_LAND // 2
    near = np.zeros_like(water)
    near[1:] |= water[:-1]
    near[:-1] |= water[1:]
    near[:, 1:] |= water[:, :-1]
    near[:, :-1] |= water[:, 1:]
    return near & is_land(ground)


def coast_lines(ground: np.ndarray) -> list[np.ndarray]:
    """Return the coasts as arrays of [point, column or line]."""
    if min(ground.shape) < 2:
        return []
    return _contours(np.ma.masked_equal(ground, OFF_EARTH), [SHORE])[0]


def graticule(grid: PixelGrid) -> list[GridLine]:
    """Return parallels and meridians at a spacing that suits the grid."""
    if min(grid.shape) < 2:
        return []
    lines, columns = (np.linspace(0, size - 1, min(size, GRATICULE_SAMPLES)).round().astype(int) for size in grid.shape)
    latitude, longitude = grid.at(lines[:, None], columns)
    if np.isnan(latitude).all():
        return []
    span = np.nanmax(latitude) - np.nanmin(latitude)
    spacing = next((step for step in SPACINGS_DEG if span / step <= MOST_PARALLELS), SPACINGS_DEG[-1])
    # Each half of the globe is traced in longitudes that jump in the other half.
    halves = [np.where(np.abs(east) < 135, east, np.nan) for east in (longitude, longitude % 360 - 180)]
    found = []
    for angles, origin, is_meridian in (latitude, 0, False), (halves[0], 0, True), (halves[1], 180, True):
        known = angles[np.abs(angles) <= 100]
        if not known.size:
            continue
        steps = range(int(np.ceil(known.min() / spacing)), int(np.floor(known.max() / spacing)) + 1)
        levels = [level for step in steps if -90 <= (level := round(step * spacing, 1)) < 90]
        for level, pieces in zip(levels, _contours(angles, levels, columns, lines), strict=True):
            found += [GridLine(_degrees(origin + level, is_meridian), is_meridian, piece) for piece in pieces]
    return found


def _contours(
    field: np.ndarray, levels: list[float], x: np.ndarray | None = None, y: np.ndarray | None = None
) -> list[list[np.ndarray]]:
    traced = contourpy.contour_generator(x, y, field, line_type="Separate").multi_lines(levels)
    return [[np.asarray(piece) for piece in pieces] for pieces in traced]


def _degrees(angle: float, is_longitude: bool) -> str:
    angle = angle - 360 if angle > 180 else angle
    side = "" if angle in (0, 180) else ("EW" if is_longitude else "NS")[angle < 0]
    return f"{abs(angle):g}°{side}"
