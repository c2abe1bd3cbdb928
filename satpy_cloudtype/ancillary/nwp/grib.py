"""Index and decode GRIB1 and GRIB2 fields with ecCodes."""

import datetime as dt
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from satpy_cloudtype.ancillary.nwp import grib_frames
from satpy_cloudtype.ancillary.nwp.fields import (
    BOTTOM_HPA,
    GRAVITY_M_PER_S2,
    TOP_HPA,
    Centre,
    Contents,
    Field,
    File,
    ModelGrid,
    Quantity,
    by_name,
    check_grid_size,
    model_grid,
    model_levels_error,
)
from satpy_cloudtype.errors import CloudTypeError

# Names are those of ecCodes, by which GRIB1 files are matched.
_ON_LEVELS = by_name(
    TEMPERATURE="t", SPECIFIC_HUMIDITY="q", RELATIVE_HUMIDITY="r", HEIGHT="gh z", OZONE="o3 o3mr ozonehbl"
)
_ON_ICE = by_name(SEA_ICE="ci icec", ICE_THICKNESS="sithick")
_AT_SURFACE = _ON_ICE | by_name(
    SKIN_TEMPERATURE="t skt",
    SEA_TEMPERATURE="sst wtmp",
    SCREEN_TEMPERATURE="2t",
    SURFACE_PRESSURE="sp",
    SEA_LEVEL_PRESSURE="msl",
    OROGRAPHY="gh orog z",
    LAND_FRACTION="lsm",
    SNOW_WATER="sd sdwe",
    SNOW_DEPTH="sde",
    SNOW_COVER="snowc",
)
_AT_SEA_LEVEL = by_name(SEA_LEVEL_PRESSURE="sp msl prmsl")
_AT_SCREEN_HEIGHT = by_name(SCREEN_TEMPERATURE="t 2t")
_TO_OUR_UNIT = {"z": 1 / GRAVITY_M_PER_S2, "ozonehbl": 1e-6, "sd": 1000.0, "snowc": 0.01}
_TO_OUR_UNIT |= dict.fromkeys(_AT_SEA_LEVEL, 0.01)

# GRIB2 by discipline, category and number: unlike the names, these do not change between releases of ecCodes.
_WMO_PARAMETERS = {
    (0, 0, 0): "t", (0, 0, 17): "skt", (0, 1, 0): "q", (0, 1, 1): "r", (0, 1, 11): "sde", (0, 1, 13): "sdwe",
    (0, 1, 42): "snowc", (0, 1, 60): "sdwe", (0, 3, 0): "sp", (0, 3, 1): "msl", (0, 3, 4): "z", (0, 3, 5): "gh",
    (0, 14, 1): "o3", (2, 0, 0): "lsm", (2, 0, 7): "orog", (10, 2, 0): "ci", (10, 2, 1): "sithick", (10, 3, 0): "sst",
}  # fmt: skip
_LOCAL_PARAMETERS = {
    (0, 14, 192): ("kwbc", "o3"),
    (0, 1, 254): ("ecmf", "sd"),
    (192, 128, 141): ("ecmf", "sd"),
    (192, 128, 203): ("ecmf", "o3"),
}
_CENTRES = {"ecmf": Centre.ECMWF, "kwbc": Centre.NCEP, "rjtd": Centre.JMA}

_SURFACE, _ISOBARIC, _SEA_ICE_TOP = 1, 100, 174
_MEAN_SEA_LEVEL, _ABOVE_GROUND = {1: 102, 2: 101}, {1: 105, 2: 103}  # by edition
_MODEL_LEVELS = {1: {107, 109, 110, 113, 119}, 2: {104, 105, 107, 111, 118, 119, 150}}
_MODEL_LEVELS_IN_SURFACE_FILES = 2  # GFS adds its lowest level to them
_STATISTICS_OF_ENSEMBLES = {"es", "ep", "ses"}
_SCREEN_HEIGHTS_M = (1.0, 2.0)

# ecCodes is thread-safe only if it was built to be.
_LOCK = threading.RLock()


def _eccodes(path: str) -> ModuleType:
    # Some ecCodes wheels bring their own PROJ, and crash the process if that is loaded before pyproj's.
    import pyproj  # noqa: F401

    try:
        import eccodes
    except (ImportError, RuntimeError) as error:  # RuntimeError: the bindings without the library
        raise CloudTypeError(
            f"{path}: reading GRIB needs ecCodes: pip install 'satpy-cloudtype[grib]' ({error})"
        ) from None
    return eccodes


class _Message:
    """The keys of one ecCodes handle."""

    def __init__(self, eccodes: ModuleType, handle: Any) -> None:
        self.eccodes, self.handle = eccodes, handle

    def __getitem__(self, key: str) -> Any:
        return self.eccodes.codes_get(self.handle, key)

    def integer(self, key: str, default: int = 0) -> int:
        if not self.eccodes.codes_is_defined(self.handle, key):
            return default
        return int(self.eccodes.codes_get_long(self.handle, key))

    def array(self, key: str) -> np.ndarray:
        return np.asarray(self.eccodes.codes_get_array(self.handle, key))

    def time(self, date_key: str, time_key: str) -> dt.datetime:
        return dt.datetime.strptime(f"{self.integer(date_key):08d}{self.integer(time_key):04d}", "%Y%m%d%H%M")


@contextmanager
def _opened(path: str, octets: bytes) -> Iterator[_Message]:
    eccodes = _eccodes(path)
    with _LOCK:
        try:
            handle = eccodes.codes_new_from_message(octets)
            try:
                yield _Message(eccodes, handle)
            finally:
                eccodes.codes_release(handle)
        except (eccodes.CodesInternalError, ValueError) as error:
            raise CloudTypeError(f"{path}: a GRIB message cannot be decoded: {error}") from None


def contents(file: File) -> Contents:
    """List the fields that we can use."""
    fields, model_levels, unreadable = [], set(), set()
    grids: dict[str, ModelGrid] = {}
    with open(file.path, "rb") as stream:
        for frame in grib_frames.frames(stream, file):
            if frame.edition == 2 and not (frame.parameter in _WMO_PARAMETERS or frame.parameter in _LOCAL_PARAMETERS):
                continue
            with _opened(file.path, grib_frames.message(stream, file, frame, with_data=False)) as message:
                name = _name(message, frame)
                if not _is_state(message):
                    continue
                kind = message.integer("indicatorOfTypeOfLevel" if frame.edition == 1 else "typeOfFirstFixedSurface")
                if name == "t" and kind in _MODEL_LEVELS[frame.edition]:
                    model_levels.add(message["level"])
                table, level = _level(message, frame.edition, kind)
                if name not in table:
                    continue
                if (checksum := message["md5GridSection"]) not in grids:
                    try:
                        grids[checksum] = _grid(file.path, message)
                    except CloudTypeError as error:
                        if table[name] == Quantity.TEMPERATURE:
                            raise
                        unreadable.add(f"{error} ({table[name].label})")
                        continue
                quantity, scale = table[name], _TO_OUR_UNIT.get(name, 1.0)
                valid, run = message.time("validityDate", "validityTime"), message.time("dataDate", "dataTime")
                origin = _member(message, frame.edition), _centre(message)
                fields.append(Field(file, quantity, level, valid, run, *origin, grids[checksum], frame, scale))
    if len(model_levels) > _MODEL_LEVELS_IN_SURFACE_FILES and all(f.quantity != Quantity.TEMPERATURE for f in fields):
        raise model_levels_error(file.path)
    return Contents(tuple(fields), tuple(sorted(unreadable)))


def _name(message: _Message, frame: grib_frames.Frame) -> str:
    if frame.edition == 1:
        # WMO's parameter 65 is snow water in kg/m², whatever the centre's table calls it.
        is_snow = message.integer("indicatorOfParameter") == 65 and message["shortName"] in ("sd", "sf")
        return "sdwe" if is_snow else str(message["shortName"])
    if frame.parameter in _WMO_PARAMETERS:
        return _WMO_PARAMETERS[frame.parameter]
    centre, name = _LOCAL_PARAMETERS[frame.parameter]
    return name if message["centre"] == centre else ""


def _is_state(message: _Message) -> bool:
    """Tell the model's state at one time from maxima, spreads and probabilities of the same parameter."""
    if message.integer("edition") == 2:
        template = message.integer("productDefinitionTemplateNumber")
        return template in (0, 1) or (template == 2 and message.integer("derivedForecast") in (0, 1))
    is_statistic = message.integer("marsType") and message["marsType"] in _STATISTICS_OF_ENSEMBLES
    return message["stepType"] == "instant" and not is_statistic


def _level(message: _Message, edition: int, kind: int) -> tuple[dict[str, Quantity], float]:
    """The parameters that we want on the message's level, and its pressure in hPa."""
    if kind in (_SURFACE, _SEA_ICE_TOP):
        return (_AT_SURFACE if kind == _SURFACE else _ON_ICE), 0.0
    if kind == _MEAN_SEA_LEVEL[edition]:
        return _AT_SEA_LEVEL, 0.0
    if kind not in (_ISOBARIC, _ABOVE_GROUND[edition]) or message.integer("typeOfSecondFixedSurface", 255) != 255:
        return {}, 0.0
    value = float(message.integer("level"))
    if edition == 2:
        power = message.integer("scaleFactorOfFirstFixedSurface") + (2 if kind == _ISOBARIC else 0)
        value = message.integer("scaledValueOfFirstFixedSurface") / 10.0 ** (power if power < 128 else 0)
    if kind == _ISOBARIC:
        return (_ON_LEVELS if TOP_HPA <= value <= BOTTOM_HPA else {}), value
    return (_AT_SCREEN_HEIGHT if _SCREEN_HEIGHTS_M[0] <= value <= _SCREEN_HEIGHTS_M[1] else {}), 0.0


def _member(message: _Message, edition: int) -> int | None:
    number = message.integer("perturbationNumber")
    if edition == 1:
        return number if number or message.integer("numberOfForecastsInEnsemble") > 1 else None
    if message.integer("productDefinitionTemplateNumber") != 1:
        return None
    kind = message.integer("typeOfEnsembleForecast")
    # JMA numbers its members in pairs, a negative (2) and a positive (3) perturbation.
    return 0 if kind in (0, 1) else -number if kind == 2 else number


def _centre(message: _Message) -> str:
    code = message["centre"]
    return _CENTRES[code].value if code in _CENTRES else str(message["centreDescription"])


def _grid(path: str, message: _Message) -> ModelGrid:
    kind = message["gridType"]
    if kind not in ("regular_ll", "regular_gg", "reduced_gg"):
        raise CloudTypeError(f"{path}: its grid is '{kind}'; get the fields on a latitude-longitude or Gaussian grid")
    rows = message.integer("Nj")
    check_grid_size(path, rows, 2)
    counts = message.array("pl") if kind == "reduced_gg" else np.full(rows, message.integer("Ni"))
    columns = int(counts.max())
    check_grid_size(path, rows, columns)
    if counts.sum() != message.integer("numberOfDataPoints"):
        raise CloudTypeError(f"{path}: its grid is damaged, or is part of a reduced grid; get a regular grid")

    first, last = (message[f"latitudeOf{end}GridPointInDegrees"] for end in ("First", "Last"))
    latitudes = np.linspace(first, last, rows)
    if kind != "regular_ll":
        latitudes = _gaussian_latitudes(path, message, latitudes)
    first, last = (message[f"longitudeOf{end}GridPointInDegrees"] for end in ("First", "Last"))
    direction = -1 if message.integer("iScansNegatively") else 1
    span = (direction * (last - first)) % 360 or 360
    return model_grid(path, latitudes, first + direction * np.linspace(0, span, columns))


def _gaussian_latitudes(path: str, message: _Message, evenly_spaced: np.ndarray) -> np.ndarray:
    half = message.integer("N")
    check_grid_size(path, 2 * half, 2)
    exact = np.array(list(message.eccodes.codes_get_gaussian_latitudes(half)))  # north to south
    return exact[np.rint(np.interp(-evenly_spaced, -exact, np.arange(exact.size))).astype(int)]


def read(file: File, fields: Sequence[Field]) -> Iterator[np.ndarray]:
    """Yield each field as [latitude, longitude] in the file's unit, NaN where missing."""
    with open(file.path, "rb") as stream:
        for field in fields:
            with _opened(file.path, grib_frames.message(stream, file, field.address)) as message:
                values = _values(message, field.grid.latitudes.size, field.grid.longitudes.size)
            yield values


def _values(message: _Message, rows: int, columns: int) -> np.ndarray:
    missing = 1e30  # the default, 9999, is a valid height
    if message.integer("numberOfValues") > rows * columns:
        raise ValueError("it has more values than its grid has points")
    message.eccodes.codes_set(message.handle, "missingValue", missing)
    values = message.array("values").astype(np.float32)
    values[values == np.float32(missing)] = np.nan
    if message["gridType"] == "reduced_gg":
        circles = np.split(values, np.cumsum(message.array("pl"))[:-1])
        turns = np.arange(columns) / columns
        return np.array([np.interp(turns, np.arange(c.size) / c.size, c, period=1) for c in circles], np.float32)
    by_column = message.integer("jPointsAreConsecutive")
    values = values.reshape((columns, rows) if by_column else (rows, columns))
    if message.integer("alternativeRowScanning"):
        values[1::2] = values[1::2, ::-1]
    return values.T if by_column else values
