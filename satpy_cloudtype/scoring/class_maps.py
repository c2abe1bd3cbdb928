"""Read maps of classes from our files and from other producers', and bring two of them onto one grid."""

import datetime as dt
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import rasterio
import xarray as xr

from satpy_cloudtype.ancillary.geometry import EQUATORIAL_RADIUS_M, POLAR_RADIUS_M, Satellite
from satpy_cloudtype.ancillary.user_files import gaps, single_image, user_netcdf
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.imagers.ahi import DISK_PIXELS, PIXEL_ANGLE_RAD
from satpy_cloudtype.retrieval.classes import FILL
from satpy_cloudtype.scoring import class_codes

MAX_PIXELS = 40_000_000  # JAXA's 2 km grid has 36 million
LINES_AT_ONCE = 500
# Satpy's reader of NOAA's files gives their variables our names, and the codes stay NOAA's.
_NOAA_THROUGH_SATPY = {"cloud_mask": "CloudMask", "cloud_phase": "CloudPhase", "cloud_type": "CloudType"}
_TIME_IN_NAME = re.compile(r"(20\d{6})_?(\d{4})")

Answers = dict[str, np.ndarray]


class Raster(NamedTuple):
    """The centres of evenly spaced columns and lines."""

    crs: pyproj.CRS
    x: np.ndarray
    y: np.ndarray


class ClassMap(NamedTuple):
    """A file's answers to ``class_codes.QUESTIONS``, as uint8 [line, column]."""

    path: Path
    answers: Answers
    raster: Raster | None
    time: dt.datetime | None  # from the file's name

    @property
    def shape(self) -> tuple[int, ...]:
        """Lines and columns."""
        return next(iter(self.answers.values())).shape


def read_class_map(path: Path) -> ClassMap:
    """Read NetCDF, GeoTIFF or JMA's flat binary, and tell the producer by the names inside."""
    try:
        with open(path, "rb") as file:
            is_tiff = file.read(2) in (b"II", b"MM")
        answers, raster = (_flat_binary if path.suffix == ".bin" else _geotiff if is_tiff else _netcdf)(path)
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CloudTypeError(f"Cannot use the map of classes {path}: {cause}") from error
    return ClassMap(path, answers, raster, _time_in(path.name))


def on_grid_of(target: ClassMap, source: ClassMap) -> Answers:
    """Return the answers of the source's nearest pixel for each pixel of the target, and FILL beyond its edge."""
    if target.raster is None or source.raster is None:
        if target.shape != source.shape:
            bare = source if source.raster is None else target
            raise CloudTypeError(
                f"{target.path} has shape {target.shape} and {source.path} {source.shape}, "
                f"and {bare.path} does not say where its pixels lie"
            )
        return source.answers
    transformer = pyproj.Transformer.from_crs(target.raster.crs, source.raster.crs, always_xy=True)
    moved = {question: np.full(target.shape, FILL, np.uint8) for question in source.answers}
    for first in range(0, target.shape[0], LINES_AT_ONCE):
        part = slice(first, first + LINES_AT_ONCE)
        x, y = transformer.transform(*np.meshgrid(target.raster.x, target.raster.y[part]))
        column, line = _nearest(x, source.raster.x, source.raster.crs.is_geographic), _nearest(y, source.raster.y)
        inside = (column >= 0) & (line >= 0)
        for question, values in source.answers.items():
            moved[question][part][inside] = values[line[inside], column[inside]]
    return moved


def _nearest(values: np.ndarray, centres: np.ndarray, is_longitude: bool = False) -> np.ndarray:
    """The index of the nearest centre, or -1."""
    centres = np.unwrap(centres, period=360) if is_longitude else centres
    step = (centres[-1] - centres[0]) / (centres.size - 1)
    with np.errstate(invalid="ignore"):
        position = (values - centres[0]) / step + 0.5
        position = position % abs(360 / step) if is_longitude else position
    return np.where((position >= 0) & (position < centres.size), position, -1).astype(np.intp)


def _time_in(name: str) -> dt.datetime | None:
    match = _TIME_IN_NAME.search(name)
    try:
        return dt.datetime.strptime("".join(match.groups()), "%Y%m%d%H%M") if match else None
    except ValueError:
        return None


def _full_disk() -> Raster:
    longitude, altitude = Satellite()
    crs = pyproj.CRS(proj="geos", lon_0=longitude, h=altitude, a=EQUATORIAL_RADIUS_M, b=POLAR_RADIUS_M)
    x = (np.arange(DISK_PIXELS) - (DISK_PIXELS - 1) / 2) * PIXEL_ANGLE_RAD * altitude
    return Raster(crs, x, -x)


def _our_product(text: str) -> str:
    if not (match := re.search(rf"({'|'.join(class_codes.OURS)})(?!_[a-z])", text)):
        raise ValueError(f"neither its name nor its tags say which of {', '.join(class_codes.OURS)} it holds")
    return match[1]


def _translated(name: str, values: np.ndarray, codes: class_codes.Codes) -> Answers:
    try:
        return class_codes.translate(values, codes)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def _flat_binary(path: Path) -> tuple[Answers, Raster]:
    name = _our_product(path.name)
    if (size := path.stat().st_size) != DISK_PIXELS**2:
        raise ValueError(f"it has {size} bytes, but JMA's flat binary has {DISK_PIXELS**2}")
    return _translated(name, np.fromfile(path, np.uint8).reshape(DISK_PIXELS, -1), class_codes.OURS[name]), _full_disk()


def _geotiff(path: Path) -> tuple[Answers, Raster | None]:
    with rasterio.open(path) as image:
        name = _our_product(image.tags().get("cloudtype_product", path.name))
        if image.width * image.height > MAX_PIXELS:
            raise ValueError(f"it has {image.width * image.height:,} pixels; the limit is {MAX_PIXELS:,}")
        if image.count != 1:
            raise ValueError("it is a picture in colour, not a band of class codes")
        answers, grid = _translated(name, image.read(1), class_codes.OURS[name]), image.transform
        x, y = grid.c + grid.a * (np.arange(image.width) + 0.5), grid.f + grid.e * (np.arange(image.height) + 0.5)
        return answers, Raster(pyproj.CRS(image.crs.to_wkt()), x, y) if image.crs else None


def _netcdf(path: Path) -> tuple[Answers, Raster | None]:
    known = class_codes.OURS | class_codes.NOAA | class_codes.JAXA | class_codes.SECOND_OPINION
    with user_netcdf(str(path), "map of classes") as dataset:
        names = [name for name in known if name in dataset]
        if not names:
            raise ValueError(f"it has none of the variables {', '.join(known)}")
        names = ["QA"] * ("CLTYPE" in dataset and "QA" in dataset) + names
        answers: Answers = {}
        first = single_image(dataset[names[0]], MAX_PIXELS)
        for name in names:
            variable = single_image(dataset[name], MAX_PIXELS)
            if variable.dims != first.dims:
                raise ValueError(f"{name} lies along {variable.dims}, but {first.name} along {first.dims}")
            values = variable.values
            if name == "QA":
                # Flags have no valid range: stored as signed, those with the highest bit are negative.
                answers = class_codes.translate_jaxa_flags(
                    np.where(values == variable.attrs.get("_FillValue"), 0, values)
                )
                continue
            source = _NOAA_THROUGH_SATPY.get(name, name) if variable.attrs.get("reader") == "ahi_l2_nc" else name
            answers = (
                _translated(name, np.where(gaps(values, variable.attrs), np.uint8(FILL), values), known[source])
                | answers
            )
        return answers, _raster(dataset, first)


def _raster(dataset: xr.Dataset, variable: xr.DataArray) -> Raster | None:
    if all(name in dataset.variables for name in variable.dims):
        y, x = (xr.decode_cf(dataset[[name]])[name].values.astype(float) for name in variable.dims)
        steps = np.diff(y), np.diff(np.unwrap(x, period=360) if np.ptp(x) <= 360 else x)
        if all(step[0] != 0 and np.allclose(step, step[0], rtol=0.02) for step in steps):
            if (mapping := variable.attrs.get("grid_mapping")) in dataset:
                return Raster(pyproj.CRS.from_cf(dataset[mapping].attrs), x, y)
            if str(variable.dims[0]).lower().startswith("lat"):
                return Raster(pyproj.CRS("EPSG:4326"), x, y)
    # NOAA's files do not describe their projection.
    return _full_disk() if variable.shape == (DISK_PIXELS, DISK_PIXELS) else None
