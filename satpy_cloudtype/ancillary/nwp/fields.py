"""What a model file holds, in terms that do not depend on its format."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from satpy_cloudtype.errors import CloudTypeError

GRAVITY_M_PER_S2 = 9.80665
TOP_HPA, BOTTOM_HPA = 1.0, 1100.0  # levels outside are not read
PROFILE_MUST_SPAN_HPA = (500.0, 700.0)

# Size limits. A 0.1° global grid has 6.5 million points; a month of hourly ERA5 has 170,000 fields.
MAX_GRID_POINTS = 30_000_000
MAX_AXIS_LENGTH = 20_000
MAX_FIELDS_PER_FILE = 500_000
MAX_LEVELS = 200


class Quantity(Enum):
    """The fields we use: name, unit after reading, and the range beyond which the file must be wrong."""

    TEMPERATURE = "temperature", "K", 140.0, 360.0
    SPECIFIC_HUMIDITY = "specific humidity", "kg/kg", -0.002, 0.08
    RELATIVE_HUMIDITY = "relative humidity", "%", -30.0, 300.0  # spectral models overshoot both ways
    HEIGHT = "geopotential height", "m", -2500.0, 60000.0
    OZONE = "ozone", "kg/kg", -1e-6, 1e-4
    SKIN_TEMPERATURE = "skin temperature", "K", 160.0, 370.0
    SEA_TEMPERATURE = "sea surface temperature", "K", 160.0, 370.0  # a file may hold the skin of the land in it
    SCREEN_TEMPERATURE = "2 m temperature", "K", 160.0, 350.0
    SURFACE_PRESSURE = "surface pressure", "hPa", 250.0, 1150.0
    SEA_LEVEL_PRESSURE = "sea-level pressure", "hPa", 800.0, 1200.0
    OROGRAPHY = "orography", "m", -1000.0, 9000.0
    LAND_FRACTION = "land mask", "1", -0.1, 1.1
    SNOW_WATER = "snow water equivalent", "kg/m2", -10.0, 1e6
    SNOW_DEPTH = "snow depth", "m", -0.1, 1000.0
    SNOW_COVER = "snow cover", "1", -0.1, 1.1
    SEA_ICE = "sea ice cover", "1", -0.1, 1.1
    ICE_THICKNESS = "sea ice thickness", "m", -0.1, 100.0

    def __init__(self, label: str, unit: str, lowest: float, highest: float) -> None:
        self.label, self.unit, self.lowest, self.highest = label, unit, lowest, highest


CONSTANT_IN_TIME = frozenset({Quantity.OROGRAPHY, Quantity.LAND_FRACTION})


def by_name(**names: str) -> dict[str, Quantity]:
    """Turn ``HEIGHT="gh z"`` into a table from each of those names to the quantity."""
    return {name: Quantity[quantity] for quantity, text in names.items() for name in text.split()}


class Centre(Enum):
    """The centres whose conventions we know."""

    ECMWF = "ECMWF"
    NCEP = "NCEP"
    JMA = "JMA"
    NASA = "NASA"


@dataclass(frozen=True, eq=False)
class ModelGrid:
    """The axes of a [latitude, longitude] field in degrees, in the file's own order."""

    latitudes: np.ndarray
    longitudes: np.ndarray


def check_grid_size(path: str, rows: int, columns: int) -> None:
    """Refuse a grid too large to be real, or too small to interpolate in."""
    if rows * columns > MAX_GRID_POINTS or max(rows, columns) > MAX_AXIS_LENGTH:
        raise CloudTypeError(
            f"{path}: a grid of {rows} x {columns} points is over the limit of {MAX_GRID_POINTS:,} points "
            f"and {MAX_AXIS_LENGTH:,} along an axis"
        )
    if min(rows, columns) < 2:
        raise CloudTypeError(f"{path}: a grid of {rows} x {columns} points covers no area")


def check_field_count(path: str, count: int) -> None:
    """Refuse a file whose index alone would fill the memory."""
    if count > MAX_FIELDS_PER_FILE:
        raise CloudTypeError(f"{path}: more fields than the limit of {MAX_FIELDS_PER_FILE:,}; split it by time")


def model_grid(path: str, latitudes: np.ndarray, longitudes: np.ndarray) -> ModelGrid:
    """Return the grid with these axes, if they are positions on the Earth."""
    latitudes, longitudes = np.asarray(latitudes, np.float64), np.asarray(longitudes, np.float64)
    on_earth = np.all(np.abs(latitudes) <= 90.001) and np.all(np.abs(longitudes) <= 720)
    if not on_earth or np.ptp(latitudes) < 1e-3 or np.ptp(longitudes % 360) < 1e-3:
        raise CloudTypeError(f"{path}: its coordinates are not a grid of latitudes and longitudes in degrees")
    return ModelGrid(latitudes, longitudes)


class File(NamedTuple):
    """A file as it was when it was indexed."""

    path: str
    size: int
    modified_ns: int


class Field(NamedTuple):
    """One horizontal field, not yet decoded."""

    file: File
    quantity: Quantity
    level: float  # hPa; 0 at the surface
    valid: dt.datetime | None  # None only for a quantity that is constant in time
    run: dt.datetime | None
    member: int | None  # None outside an ensemble, 0 for its control
    centre: str  # the value of a Centre, another name, or "" if the file does not say
    grid: ModelGrid
    address: Any  # where in the file, as its format's module needs it
    scale: float = 1.0  # to the quantity's unit
    offset: float = 0.0


class Contents(NamedTuple):
    """What the headers of a file tell."""

    fields: tuple[Field, ...]
    unreadable: tuple[str, ...]  # for each optional field that we leave out, the file and the cause


def name_files(paths: Iterable[str]) -> str:
    """Name the files in a message, without filling the screen."""
    unique = sorted(set(paths))
    return ", ".join(unique[:3]) + (f" and {len(unique) - 3} more" if len(unique) > 3 else "")


def files_of(fields: Iterable[Field]) -> str:
    """Name the files that hold ``fields``."""
    return name_files(field.file.path for field in fields)


def model_levels_error(path: str) -> CloudTypeError:
    """The error for temperature on any other vertical coordinate than pressure."""
    return CloudTypeError(f"{path}: the temperature is on model levels or heights; get it on pressure levels")


def require_temperature(fields: Sequence[Field], where: str) -> None:
    """Refuse files that hold no temperature profile between them."""
    levels = sorted({field.level for field in fields if field.quantity == Quantity.TEMPERATURE})
    upper, lower = PROFILE_MUST_SPAN_HPA
    if not levels or levels[0] > upper or levels[-1] < lower:
        found = f"only at {', '.join(f'{level:g}' for level in levels)} hPa" if levels else "none"
        raise CloudTypeError(
            f"{where}: no temperature profile. It needs temperature on pressure levels that span at least "
            f"{upper:g} to {lower:g} hPa, and there is {found}"
        )
