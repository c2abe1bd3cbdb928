"""What colour each value of a product has. The colours themselves are in ``retrieval/products``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from PIL import ImageColor

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.classes import FILL

NO_DATA = 255  # the row of every colour table that is transparent
SCALE_STEPS = 255
# For cloud that a scheme has no class for. Users' own enhancements from before these codes do not colour them.
NO_CLASS_COLORS = {"unclassified": "#a8a8a8", "outside_tropical_air": "#6a6a72"}
PLAIN_WORDS = {
    "semi_transparent": "semi-transparent",
    "by_difference_86": "by the 8.6 µm test",
    "by_co2_slicing": "by CO₂ slicing",
    "by_oca": "by optimal estimation",
}


class Swatch(NamedTuple):
    """One line of a legend."""

    row: int
    label: str


@dataclass(frozen=True)
class Palette:
    """A table of 256 RGBA colours, and the way from a product's values to its rows."""

    table: np.ndarray

    def rows(self, values: np.ndarray) -> np.ndarray:
        """Return the row of the table for each value."""
        raise NotImplementedError

    def paint(self, values: np.ndarray) -> np.ndarray:
        """Return 8-bit RGBA, on a new last axis."""
        return self.table[self.rows(values)]


@dataclass(frozen=True)
class ClassPalette(Palette):
    """One colour for each class. The code is the row."""

    swatches: tuple[Swatch, ...]

    @classmethod
    def build(cls, attrs: Mapping[str, Any], colors: Mapping[int, str]) -> "ClassPalette":
        """Colour the classes that the product's CF attributes list."""
        names = class_names(attrs)
        swatches = tuple(Swatch(code, label_of(meaning)) for code, meaning in names.items())
        colors = {code: NO_CLASS_COLORS[name] for code, name in names.items() if name in NO_CLASS_COLORS} | {**colors}
        if lacking := [swatch.row for swatch in swatches if swatch.row not in colors]:
            raise CloudTypeError(f"The enhancement of {attrs.get('name')} has no colour for the classes {lacking}")
        return cls(_table({swatch.row: colors[swatch.row] for swatch in swatches}), swatches)

    def rows(self, values: np.ndarray) -> np.ndarray:
        """Codes read back from NetCDF are floats. The mean of two codes is no class, and stays transparent."""
        return values if values.dtype == np.uint8 else self.codes(values)

    def codes(self, values: np.ndarray) -> np.ndarray:
        """Return the class codes, whatever their colours, and FILL for any other value."""
        return np.where(np.isin(values, [swatch.row for swatch in self.swatches]), values, FILL).astype(np.uint8)

    def is_spare(self, value: float) -> bool:
        """Tell whether a file may use this value for no data."""
        return value in range(NO_DATA + 1) and all(value != swatch.row for swatch in self.swatches)


@dataclass(frozen=True)
class FlagPalette(Palette):
    """The colour of the first listed flag that is set."""

    swatches: tuple[Swatch, ...]
    tests: tuple[tuple[int, int], ...]  # each swatch's mask and value

    @classmethod
    def build(cls, attrs: Mapping[str, Any], colors: Mapping[str, str], otherwise: str) -> "FlagPalette":
        """Colour the flags that ``colors`` names by their CF meanings."""
        known = flag_tests(attrs)
        if unknown := [name for name in colors if name not in known]:
            raise CloudTypeError(f"The enhancement of {attrs.get('name')} names flags that it lacks: {unknown}")
        return cls(
            _table(dict(enumerate([*colors.values(), otherwise]))),
            tuple(Swatch(row, label_of(name)) for row, name in enumerate([*colors, "none_of_these"])),
            (*(known[name] for name in colors), (0, 0)),
        )

    def rows(self, values: np.ndarray) -> np.ndarray:
        """Return the row of the table for each value."""
        bits = self.codes(values)
        rows = np.empty(bits.shape, np.uint8)
        for row, (mask, value) in reversed(list(enumerate(self.tests))):
            rows[bits & mask == value] = row
        rows[bits == FILL] = NO_DATA
        return rows

    def codes(self, values: np.ndarray) -> np.ndarray:
        """Return the bits, and FILL for NaN."""
        return np.nan_to_num(values, nan=FILL).astype(np.uint16)

    def is_spare(self, value: float) -> bool:
        """Tell whether a file may use this value for no data. No pixel has the bit of FILL among its flags."""
        return value in range(2**16) and bool(int(value) & FILL)


@dataclass(frozen=True)
class ScalePalette(Palette):
    """A continuous scale from the first tick to the last. Values beyond it take the end colours."""

    ticks: tuple[float, ...]
    log: bool

    @classmethod
    def build(cls, colormap: str, ticks: Sequence[float], log: bool) -> "ScalePalette":
        """Sample one of Matplotlib's colour maps."""
        from matplotlib import colormaps

        table = np.zeros((NO_DATA + 1, 4), np.uint8)
        table[:SCALE_STEPS] = colormaps[colormap](np.linspace(0.0, 1.0, SCALE_STEPS), bytes=True)
        return cls(table, tuple(ticks), log)

    def rows(self, values: np.ndarray) -> np.ndarray:
        """Return the row of the table for each value."""
        ends = np.array([self.ticks[0], self.ticks[-1]], np.float32)
        place = np.clip(values, ends.min(), ends.max())
        if self.log:
            place, ends = np.log(place), np.log(ends)
        rows = np.rint((place - ends[0]) / (ends[1] - ends[0]) * (SCALE_STEPS - 1))
        return np.nan_to_num(rows, nan=NO_DATA).astype(np.uint8)


def class_names(attrs: Mapping[str, Any]) -> dict[int, str]:
    """Return the CF meaning of each code; nothing for bit flags and quantities."""
    if "flag_values" not in attrs or "flag_masks" in attrs:
        return {}
    return dict(zip(map(int, attrs["flag_values"]), _meanings(attrs), strict=True))


def flag_tests(attrs: Mapping[str, Any]) -> dict[str, tuple[int, int]]:
    """Return the mask and value of each bit flag, by its CF meaning."""
    masks = attrs["flag_masks"]
    tests = zip(map(int, masks), map(int, attrs.get("flag_values", masks)), strict=True)
    return dict(zip(_meanings(attrs), tests, strict=True))


def _meanings(attrs: Mapping[str, Any]) -> list[str]:
    meanings = attrs["flag_meanings"]
    return meanings.split() if isinstance(meanings, str) else list(meanings)


def label_of(meaning: str) -> str:
    """Put a CF flag meaning in plain words."""
    for short, words in PLAIN_WORDS.items():
        meaning = meaning.replace(short, words)
    return meaning.replace("_", " ")


def _table(colors: Mapping[int, str]) -> np.ndarray:
    table = np.zeros((NO_DATA + 1, 4), np.uint8)
    for row, color in colors.items():
        table[row] = ImageColor.getcolor(color, "RGBA")
    return table
