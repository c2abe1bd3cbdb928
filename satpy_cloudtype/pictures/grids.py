"""Where the pixels of a picture are on the Earth."""

import functools
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyproj

STRIP_LINES = 256
NODE_SPACING = 8  # pixels; it divides STRIP_LINES

Positions = tuple[np.ndarray, np.ndarray]  # float32 latitude and longitude (-180 to 180), NaN off the Earth
Window = tuple[slice, slice]


@dataclass(frozen=True)
class PixelGrid:
    """The pixels of an image. Grids with the same key are equal, so what is drawn for one serves the other."""

    shape: tuple[int, int]
    key: str

    def at(self, lines: np.ndarray, columns: np.ndarray) -> Positions:
        """Return the centres of some pixels. The indices broadcast together."""
        raise NotImplementedError

    def coarser(self, factor: int) -> "PixelGrid":
        """Return a grid with one pixel for each square of ``factor`` by ``factor`` pixels."""
        return ListedGrid.build(*self.at(*np.ogrid[: self.shape[0] : factor, : self.shape[1] : factor]))

    def strip(self, lines: slice, tolerance: float) -> Positions:
        """Return the centres of all pixels in some lines, to about ``tolerance`` degrees."""
        return self.at(*np.ogrid[lines, : self.shape[1]])

    def strips(self) -> Iterator[slice]:
        """Split the lines, so that no work on a full disk needs much memory."""
        return (slice(top, min(top + STRIP_LINES, self.shape[0])) for top in range(0, self.shape[0], STRIP_LINES))


@dataclass(frozen=True)
class ListedGrid(PixelGrid):
    """Pixels whose positions are given one by one."""

    latitude: np.ndarray = field(compare=False)
    longitude: np.ndarray = field(compare=False)

    @classmethod
    def build(cls, latitude: np.ndarray, longitude: np.ndarray) -> "ListedGrid":
        """Take degrees that broadcast to an image."""
        north, east = (np.ascontiguousarray(angle, np.float32) for angle in (latitude, longitude))
        key = digest(repr((north.shape, east.shape)).encode(), north.data, east.data)
        north, east = np.broadcast_arrays(north, east)
        return cls((north.shape[0], north.shape[1]), key, north, east)

    def at(self, lines: np.ndarray, columns: np.ndarray) -> Positions:
        return _on_earth(self.latitude[lines, columns], self.longitude[lines, columns])


@dataclass(frozen=True)
class ProjectedGrid(PixelGrid):
    """Evenly spaced pixels in any projection."""

    crs: pyproj.CRS = field(compare=False)
    first: tuple[float, float] = field(compare=False)  # x and y of the first pixel's centre
    step: tuple[float, float] = field(compare=False)

    @classmethod
    def build(
        cls, crs: pyproj.CRS, shape: tuple[int, int], first: tuple[float, float], step: tuple[float, float]
    ) -> "ProjectedGrid":
        """Take coordinates in the units of the projection."""
        place = " ".join(f"{number:.7g}" for number in (*shape, *first, *step))
        return cls(shape, digest(crs.to_wkt().encode(), place.encode()), crs, first, step)

    @functools.cached_property
    def _to_degrees(self) -> pyproj.Transformer:
        # The grid's own datum saves a search for a datum shift, but only some grids have one in ordinary degrees.
        own = self.crs.geodetic_crs
        is_ordinary = own and not own.is_derived and own.prime_meridian and own.prime_meridian.longitude == 0
        return pyproj.Transformer.from_crs(self.crs, own if is_ordinary else "EPSG:4326", always_xy=True)

    def at(self, lines: np.ndarray, columns: np.ndarray) -> Positions:
        x, y = np.broadcast_arrays(self.first[0] + self.step[0] * columns, self.first[1] + self.step[1] * lines)
        longitude, latitude = self._to_degrees.transform(x, y)
        return _on_earth(np.reshape(latitude, x.shape), np.reshape(longitude, x.shape))

    def coarser(self, factor: int) -> "ProjectedGrid":
        (x, y), (dx, dy), shift = self.first, self.step, (factor - 1) / 2
        shape = -(-self.shape[0] // factor), -(-self.shape[1] // factor)
        return self.build(self.crs, shape, (x + shift * dx, y + shift * dy), (factor * dx, factor * dy))

    def strip(self, lines: slice, tolerance: float) -> Positions:
        """Projecting every pixel of a disk takes seconds, so interpolate between nodes wherever that is accurate."""
        height, width = lines.stop - lines.start, self.shape[1]
        rows, columns = (NODE_SPACING * np.arange(-1, -(-size // NODE_SPACING) + 2) for size in (height, width))
        nodes = self.at(lines.start + rows[:, None], columns)
        latitude, longitude = (_between_nodes(angle[1:-1, 1:-1])[:height, :width] for angle in nodes)

        # The limb, the poles, and the jump at 180°.
        is_rough = ~(np.maximum(*map(_interpolation_error, nodes)) < tolerance)
        cells = np.nonzero(_at_any_corner(is_rough) & _at_any_corner(np.isfinite(nodes[0][1:-1, 1:-1])))
        within = np.divmod(np.arange(NODE_SPACING**2), NODE_SPACING)
        j, i = (NODE_SPACING * cell[:, None] + offset for cell, offset in zip(cells, within, strict=True))
        inside = (j < height) & (i < width)
        j, i = j[inside], i[inside]
        latitude[j, i], longitude[j, i] = self.at(lines.start + j, i)
        return latitude, longitude


def window_around(has_data: np.ndarray) -> Window:
    """Return the smallest rectangle that holds all the data, or the whole image if there are none."""
    return _span(np.flatnonzero(has_data.any(1)), len(has_data)), _span(
        np.flatnonzero(has_data.any(0)), has_data.shape[1]
    )


def _span(used: np.ndarray, size: int) -> slice:
    return slice(int(used[0]), int(used[-1]) + 1) if used.size else slice(0, size)


def digest(*parts: bytes | memoryview) -> str:
    """Return 16 hexadecimal digits that stand for some content."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part)
    return hashed.hexdigest()[:16]


def _on_earth(latitude: np.ndarray, longitude: np.ndarray) -> Positions:
    known = (np.abs(latitude) <= 90) & np.isfinite(longitude)
    north, east = (np.where(known, angle, np.nan) for angle in (latitude, longitude))
    return north.astype(np.float32), (east - 360 * np.floor(east / 360 + 0.5)).astype(np.float32)


def _between_nodes(nodes: np.ndarray) -> np.ndarray:
    """Bilinear interpolation to the pixels."""
    weights = np.arange(NODE_SPACING, dtype=np.float32) / NODE_SPACING
    across = (nodes[:, :-1, None] + np.diff(nodes, axis=1)[..., None] * weights).reshape(len(nodes), -1)
    pixels = np.diff(across, axis=0)[:, None] * weights[:, None]
    pixels += across[:-1, None]
    return pixels.reshape(-1, across.shape[1])


def _interpolation_error(nodes: np.ndarray) -> np.ndarray:
    """An eighth of the second differences, at all nodes but the outermost."""
    return (np.abs(np.diff(nodes, 2, axis=0))[:, 1:-1] + np.abs(np.diff(nodes, 2, axis=1))[1:-1]) / 8


def _at_any_corner(nodes: np.ndarray) -> np.ndarray:
    return nodes[:-1, :-1] | nodes[:-1, 1:] | nodes[1:, :-1] | nodes[1:, 1:]
