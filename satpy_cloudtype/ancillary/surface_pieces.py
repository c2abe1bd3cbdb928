"""The maps of luts/surface.npz. They are stored in square pieces, each read when a pixel first falls in it."""

import math
import threading
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.grid import Cell
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.tables import read_table

PIECE_DEG = 15
PIECE_ROWS, PIECE_COLUMNS = 180 // PIECE_DEG, 360 // PIECE_DEG  # from the South Pole and from Greenwich
SHORE_CELLS_PER_DEG, COVER_CELLS_PER_DEG, TERRAIN_CELLS_PER_DEG = 60, 20, 12

# A byte of a shore tile holds eighths of land, and above them km to the shore.
TILE_CELLS = 15
ALL_LAND = 8
FAR_FROM_SHORE_KM = 15
HEIGHT_STEP_M = 28
SEA_LEVEL_STEPS = 16
RELIEF_STEP_M = 10

LARGEST_LONGITUDE_DEG = 3600.0  # anything beyond is a fill value


def _side(per_degree: int) -> int:
    """A piece has a ring of its neighbours' cells, so that no pixel needs two pieces."""
    return PIECE_DEG * per_degree + 2


# A stored piece is the bytes of this record, and then those of its tiles.
PIECE_RECORD = np.dtype(
    [
        ("tile_index", "<i4", (_side(SHORE_CELLS_PER_DEG) // TILE_CELLS + 1,) * 2),
        ("land_class", "u1", (_side(COVER_CELLS_PER_DEG),) * 2),
        ("water_level", "u1", (_side(COVER_CELLS_PER_DEG),) * 2),
        ("height", "u1", (_side(TERRAIN_CELLS_PER_DEG),) * 2),
        ("relief", "u1", (_side(TERRAIN_CELLS_PER_DEG),) * 2),
    ]
)
TILE_SHAPE = (TILE_CELLS + 1, TILE_CELLS + 1)


class Pieces(NamedTuple):
    """The pieces read so far, as [slot, row, column]. Slots that are still empty take no real memory."""

    slots: np.ndarray  # by the number of the piece; -1 until it is read
    tiles: np.ndarray  # [tile, row, column]
    tile_index: np.ndarray  # which tile serves each square of TILE_CELLS of the shore's cells
    land_class: np.ndarray  # COVER_CELLS_PER_DEG
    water_level: np.ndarray  # COVER_CELLS_PER_DEG
    height: np.ndarray  # TERRAIN_CELLS_PER_DEG
    relief: np.ndarray  # TERRAIN_CELLS_PER_DEG


class Piece(NamedTuple):
    """A piece's number, and its south-west corner in the longitudes of the pixel that was looked up."""

    number: int
    south: float
    west: float


NO_PIECE = Piece(-1, math.nan, math.nan)


@inline
def find_piece(latitude: float, longitude: float, last: Piece) -> Piece:
    """The piece at a position, or NO_PIECE if that is not on Earth. It is quick where the last piece still serves."""
    if last.south <= latitude < last.south + PIECE_DEG and last.west <= longitude < last.west + PIECE_DEG:
        return last
    if not (abs(latitude) <= 90 and abs(longitude) <= LARGEST_LONGITUDE_DEG):
        return NO_PIECE
    row, column = min(math.floor(latitude / PIECE_DEG), PIECE_ROWS // 2 - 1), math.floor(longitude / PIECE_DEG)
    number = (row + PIECE_ROWS // 2) * PIECE_COLUMNS + column % PIECE_COLUMNS
    return Piece(number, float(row * PIECE_DEG), float(column * PIECE_DEG))


@inline
def cell_in(piece: Piece, per_degree: int, latitude: float, longitude: float) -> Cell:
    """Find a position among the centres of the cells of one of its piece's maps."""
    y, x = (latitude - piece.south) * per_degree + 0.5, (longitude - piece.west) * per_degree + 0.5
    # Known not to be negative, the indices need no check for counting from the end.
    row, column = int(y) & 0xFFFF, int(x) & 0xFFFF
    return Cell(row, column, np.float32(y - row), np.float32(x - column))


@pixel_loop
def _mark_pieces(latitude: np.ndarray, longitude: np.ndarray, needed: np.ndarray) -> None:
    piece = NO_PIECE
    for n in range(latitude.size):
        piece = find_piece(latitude[n], longitude[n], piece)
        if piece.number >= 0:
            needed[piece.number] = True


class _Store:
    """Threads share it. Nothing that a kernel may be reading is ever moved or overwritten."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pieces: Pieces | None = None
        self._slots_used = self._tiles_used = 0

    def under(self, latitude: np.ndarray, longitude: np.ndarray) -> Pieces:
        """Return the pieces, with all those read that lie under these float32 positions."""
        needed = np.zeros(PIECE_ROWS * PIECE_COLUMNS, np.bool_)
        _mark_pieces(latitude.ravel(), longitude.ravel(), needed)
        with self._lock:
            pieces = self._pieces = self._pieces or _empty_pieces()
            if unread := {f"piece_{number}": number for number in np.flatnonzero(needed & (pieces.slots < 0))}:
                for name, stored in read_table("surface", unread).items():
                    pieces.slots[unread[name]] = self._unpack(stored, pieces)
        return pieces

    def _unpack(self, stored: np.ndarray, pieces: Pieces) -> int:
        record = stored[: PIECE_RECORD.itemsize].view(PIECE_RECORD)[0]
        tiles = stored[PIECE_RECORD.itemsize :].reshape(-1, *TILE_SHAPE)
        slot, first_tile = self._slots_used, self._tiles_used
        for name in PIECE_RECORD.names or ():
            getattr(pieces, name)[slot] = record[name]
        pieces.tiles[first_tile : first_tile + len(tiles)] = tiles
        pieces.tile_index[slot] += first_tile
        self._slots_used, self._tiles_used = slot + 1, first_tile + len(tiles)
        return slot


def _empty_pieces() -> Pieces:
    count, tile_count = PIECE_ROWS * PIECE_COLUMNS, int(read_table("surface", ["tile_count"])["tile_count"])
    maps = {name: np.empty(count, PIECE_RECORD[name]) for name in PIECE_RECORD.names or ()}
    return Pieces(np.full(count, -1), np.empty((tile_count, *TILE_SHAPE), np.uint8), **maps)


pieces_under = _Store().under
