"""Images as tiles of values.

A page that is opened from disk may neither fetch a file nor read the pixels of a picture, but it may run a script.
So each tile is a script that hands its values to its own element, and the page does the colouring.
"""

import base64
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from satpy_cloudtype.atomic import whole_file
from satpy_cloudtype.pictures.basemap import coast_lines, graticule, ground_of
from satpy_cloudtype.pictures.grids import PixelGrid

TILE_SIDE = 1536  # a Japan sector is one tile; STRIP_LINES divides it
COMPRESSION = 2
POSITION_STEPS_PER_DEG, NO_POSITION = 100, -(2**15)
POSITION_TOLERANCE_DEG = 0.002
LINE_STEPS_PER_PIXEL = 8
SHORTEST_COAST = 10  # points, in the overviews


def level_count(shape: tuple[int, ...]) -> int:
    """Level n has every 2**n-th line and column, and the last level is a single tile."""
    return 1 + (-(-max(shape) // TILE_SIDE) - 1).bit_length()


def write_tiles(folder: Path, name: str, image: np.ndarray, *, is_smooth: bool = False) -> None:
    """Write all levels of an image. ``is_smooth`` says that neighbours differ by little, as in imagery."""
    for level, row, column, tile in _tiles(image):
        _write_script(folder / f"{name}-{level}-{row}-{column}.js", _encoded(tile, is_smooth))


def write_grid(folder: Path, grid: PixelGrid) -> None:
    """Write what the slots of one grid share: land and sea, coasts, the graticule and the positions."""
    ground = ground_of(grid)
    write_tiles(folder, "ground", ground)
    for level, row, column, tile in _tiles(ground, overlap=1):
        coasts = [_steps(line) for line in coast_lines(tile) if not level or len(line) >= SHORTEST_COAST]
        _write_script(folder / f"coasts-{level}-{row}-{column}.js", coasts)
    lines = [line._asdict() | {"points": _steps(line.points)} for line in graticule(grid)]
    _write_script(folder / "graticule.js", lines)

    latitude, longitude = np.empty((2, *grid.shape), np.int16)
    for strip in grid.strips():
        for stored, angle in zip((latitude, longitude), grid.strip(strip, POSITION_TOLERANCE_DEG), strict=True):
            stored[strip] = np.fmax(np.rint(angle * POSITION_STEPS_PER_DEG), NO_POSITION)
    for name, image in ("latitude", latitude), ("longitude", longitude):
        for _, row, column, tile in _tiles(image, levels=1):
            _write_script(folder / f"{name}-0-{row}-{column}.js", _encoded(tile, is_smooth=True))


def write_text(path: Path, text: str) -> None:
    """Write a file of the viewer's data. It can be made again, so it need not wait for the disk."""
    with whole_file(path, durable=False) as scratch:
        scratch.write_text(text, encoding="ascii")


def as_json(content: Any) -> str:
    """Return JSON that is also safe inside a page's script element."""
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _tiles(image: np.ndarray, levels: int = 0, overlap: int = 0) -> Iterator[tuple[int, int, int, np.ndarray]]:
    for level in range(levels or level_count(image.shape)):
        thinned = image[:: 2**level, :: 2**level]
        for row, column in np.ndindex(*(-(-size // TILE_SIDE) for size in thinned.shape)):
            top, left, side = row * TILE_SIDE, column * TILE_SIDE, TILE_SIDE + overlap
            yield level, row, column, thinned[top : top + side, left : left + side]


def _encoded(tile: np.ndarray, is_smooth: bool) -> dict[str, Any]:
    """The values' lowest bytes come first, then their next bytes, and so on: each kind compresses best alone."""
    planes = np.ascontiguousarray(tile, tile.dtype.newbyteorder("<")).view(np.uint8).reshape(tile.size, -1).T.ravel()
    if is_smooth:
        planes = np.diff(planes, prepend=np.uint8(0))
    data = base64.b64encode(zlib.compress(planes.data, COMPRESSION)).decode()
    return {"shape": tile.shape, "type": tile.dtype.name, "differences": is_smooth, "data": data}


def _steps(points: np.ndarray) -> list[int]:
    """The first point and then each move, as x, y, x, y, ..."""
    return np.diff(np.rint(points * LINE_STEPS_PER_PIXEL).astype(int), axis=0, prepend=0).ravel().tolist()


def _write_script(path: Path, content: Any) -> None:
    write_text(path, f"document.currentScript.content={as_json(content)}\n")
