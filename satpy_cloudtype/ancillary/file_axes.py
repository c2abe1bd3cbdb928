"""The projection and the axes of an image in a NetCDF file, as CF, NWC SAF and KMA describe them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pyproj import CRS

from satpy_cloudtype.ancillary.geometry import EQUATORIAL_RADIUS_M
from satpy_cloudtype.ancillary.user_files import decoded, find_position

WIDEST_SCAN_RAD = 0.2  # the Earth's limb is at 0.152
HIGHEST_ALTITUDE_M = 39e6  # a geostationary "height" beyond this is from the Earth's centre
LEAST_CGMS_FACTOR = 1e6  # 2 ** 16 times the pixels in a degree; a smaller factor is the pixels in a radian
_GDAL_KEYS = ("projection", "ygeo_up_left", "ygeo_low_right", "xgeo_up_left", "xgeo_low_right")


class FileAxes(NamedTuple):
    """A grid's projection, and the centres of its lines and columns in the projection's units."""

    crs: CRS
    y: xr.DataArray
    x: xr.DataArray


def axes_of(dataset: xr.Dataset, image: xr.DataArray) -> FileAxes | None:
    """Return the grid of an undecoded image, if the file describes it by two axes."""
    mapping = dataset.variables.get(str(image.attrs.get("grid_mapping")))
    attrs = {} if mapping is None else mapping.attrs
    try:
        if "upper_left_easting" in attrs:
            return _kma_conic_axes(attrs, image)
        if "column_scale_factor" in attrs:
            return _kma_scan_axes(attrs, image)
        if attrs and all(name in dataset.variables for name in image.dims):
            return _cf_axes(attrs, dataset, image)
    except KeyError as error:
        if "gdal_projection" not in dataset.attrs:
            raise ValueError(f"its grid mapping lacks {error}") from error
    return _nwcsaf_axes(dataset, image) or _degree_axes(dataset, image)


def _along(image: xr.DataArray, crs: CRS, y: np.ndarray, x: np.ndarray) -> FileAxes:
    return FileAxes(crs, xr.DataArray(y, dims=[image.dims[0]]), xr.DataArray(x, dims=[image.dims[1]]))


def _cf_axes(mapping: Mapping[str, Any], dataset: xr.Dataset, image: xr.DataArray) -> FileAxes:
    height = mapping.get("perspective_point_height", np.nan)
    if height == 1:  # lengths in units of the satellite's height
        height = EQUATORIAL_RADIUS_M / mapping["semi_major_axis"]
        lengths = ("perspective_point_height", "semi_major_axis", "semi_minor_axis")
        mapping = {key: value * height if key in lengths else value for key, value in mapping.items()}
    crs = CRS.from_cf(dict(mapping))

    def is_x(name: object) -> bool:
        attrs = dataset[name].attrs
        named = str(attrs.get("standard_name")).startswith(("projection_x_", "longitude"))
        return named or attrs.get("axis") == "X" or str(name).lower() in ("x", "nx", "lon", "longitude")

    def centres(name: object) -> xr.DataArray:
        values, units = decoded(dataset[name]).astype(float), str(dataset[name].attrs.get("units"))
        metres = {"km": 1000.0, "m": 1.0, "microradian": height / 1e6}.get(units)
        if units.startswith("rad") or (np.isfinite(height) and np.abs(values).max() < WIDEST_SCAN_RAD):
            metres = height
        scale = 1.0 if metres is None or crs.is_geographic else metres / crs.axis_info[0].unit_conversion_factor
        return xr.DataArray(values * scale, dims=[name])

    return FileAxes(crs, *map(centres, sorted(image.dims, key=is_x)))


def _nwcsaf_axes(dataset: xr.Dataset, image: xr.DataArray) -> FileAxes | None:
    """NWC SAF's GEO files give their outer corners.

    Up to v2021 these are in metres, and the Earth's size in metres or kilometres. From v2025 all lengths are divided by
    the satellite's height, which makes the corners radians. Any common factor then gives the same places.
    """
    if not all(f"gdal_{key}" in dataset.attrs for key in _GDAL_KEYS):
        return None
    projection, *corners = (dataset.attrs[f"gdal_{key}"] for key in _GDAL_KEYS)
    terms = dict(term.lstrip("+").split("=", 1) for term in str(projection).split() if "=" in term)
    radius = float(terms.get("a", EQUATORIAL_RADIUS_M))
    factor = EQUATORIAL_RADIUS_M / radius if radius < 1 else 1000 if radius < EQUATORIAL_RADIUS_M / 100 else 1
    terms |= {name: str(float(terms[name]) * factor) for name in ("a", "b", "h") if name in terms}
    top, bottom, left, right = np.array(corners, float) * (factor if radius < 1 else 1)
    y, x = np.linspace(top, bottom, 2 * image.shape[0] + 1), np.linspace(left, right, 2 * image.shape[1] + 1)
    return _along(image, CRS.from_dict(terms | {"units": "m"}), y[1::2], x[1::2])


def _kma_conic_axes(mapping: Mapping[str, Any], image: xr.DataArray) -> FileAxes:
    """KMA's maps of Korea and East Asia give the centre of their first pixel."""
    keys = {"lat_1": "standard_parallel1", "lat_2": "standard_parallel2", "lat_0": "origin_latitude"}
    keys |= {"lon_0": "central_meridian", "x_0": "false_easting", "y_0": "false_northing"}
    crs = CRS.from_dict({"proj": "lcc", "datum": "WGS84"} | {term: float(mapping[key]) for term, key in keys.items()})
    down, across = (np.arange(size) * float(mapping["pixel_size"]) for size in image.shape)
    return _along(image, crs, mapping["upper_left_northing"] - down, mapping["upper_left_easting"] + across)


def _kma_scan_axes(mapping: Mapping[str, Any], image: xr.DataArray) -> FileAxes:
    """GK-2A's own view. As in its level 1 files, lines run from the north, and the first pixel is number 1."""
    a, b, height = (float(mapping[key]) for key in ("semi_major_axis", "semi_minor_axis", "perspective_point_height"))
    height = height - a if height > HIGHEST_ALTITUDE_M else height

    def metres(axis: str, size: int) -> np.ndarray:
        factor = abs(float(mapping[f"{axis}_scale_factor"]))
        step = np.radians(2**16 / factor) if factor > LEAST_CGMS_FACTOR else 1 / factor
        return (np.arange(1, size + 1) - float(mapping[f"{axis}_offset"])) * step * height

    crs = CRS(proj="geos", lon_0=float(mapping["longitude_of_projection_origin"]), h=height, a=a, b=b)
    return _along(image, crs, -metres("line", image.shape[0]), metres("column", image.shape[1]))


def _degree_axes(dataset: xr.Dataset, image: xr.DataArray) -> FileAxes | None:
    latitude, longitude = (find_position(dataset, image, kind) for kind in ("latitude", "longitude"))
    if latitude is None or longitude is None or latitude.ndim + longitude.ndim != 2 or latitude.dims == longitude.dims:
        return None
    y, x = (xr.DataArray(decoded(axis), dims=axis.dims) for axis in (latitude, longitude))
    return FileAxes(CRS.from_epsg(4326), y, x)
