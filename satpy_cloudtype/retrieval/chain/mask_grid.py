"""Bring the user's cloud mask from the grid of its file onto the product's area, by nearest neighbour."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from pyproj import CRS, Geod, Transformer
from pyresample import kd_tree
from pyresample.geometry import AreaDefinition, SwathDefinition

from satpy_cloudtype.ancillary.geometry import EQUATORIAL_RADIUS_M
from satpy_cloudtype.ancillary.user_files import decoded, find_position
from satpy_cloudtype.retrieval.classes import FILL

Area = AreaDefinition | SwathDefinition

SAME_PLACE_M = 500.0
REACH_IN_PIXELS = 2.0  # of a mask with only 2-D positions, in its typical spacing: pixels grow towards the limb

_OUTSIDE = 255
_BLOCK_LINES = 256
_SAMPLES = 64
_EARTH = Geod(ellps="WGS84")


class _Axes(NamedTuple):
    """A grid's projection, and the centres of its lines and columns in the projection's units."""

    crs: CRS
    y: xr.DataArray
    x: xr.DataArray


def onto_area(codes: np.ndarray, image: xr.DataArray, dataset: xr.Dataset, area: Area) -> np.ndarray:
    """Place ``codes``, which are laid out like ``image`` of ``dataset``. Pixels that they do not cover are FILL."""
    latitude, longitude = (find_position(dataset, image, kind) for kind in ("latitude", "longitude"))
    axes = _cf_axes(dataset, image) or _nwcsaf_axes(dataset, image) or _degree_axes(latitude, longitude)
    if axes is not None:
        placed = _from_axes(codes if axes.y.dims[0] == image.dims[0] else codes.T, axes, area)
    elif latitude is not None and longitude is not None and latitude.ndim == longitude.ndim == 2:
        placed = _from_positions(codes, latitude.transpose(*image.dims), longitude.transpose(*image.dims), area)
    else:
        placed = codes.T if image.dims == ("x", "y") else codes
        if placed.shape != area.shape:
            raise ValueError(
                f"it has the shape {placed.shape} and no grid of its own, but the product has {area.shape}"
            )
    if (placed == _OUTSIDE).all():
        raise ValueError("it does not overlap the scene")
    return np.ascontiguousarray(np.where(placed == _OUTSIDE, np.uint8(FILL), placed))


def _cf_axes(dataset: xr.Dataset, image: xr.DataArray) -> _Axes | None:
    mapping = dataset.variables.get(str(image.attrs.get("grid_mapping")))
    if mapping is None or not all(name in dataset.variables for name in image.dims):
        return None
    try:
        crs = CRS.from_cf(mapping.attrs)
    except KeyError as error:
        raise ValueError(f"its grid mapping lacks {error}") from error

    def is_x(name: object) -> bool:
        attrs = dataset[name].attrs
        named = str(attrs.get("standard_name")) in ("projection_x_coordinate", "longitude")
        return named or attrs.get("axis") == "X" or str(name).lower() in ("x", "lon", "longitude")

    def centres(name: object) -> xr.DataArray:
        units = str(dataset[name].attrs.get("units"))
        height = mapping.attrs.get("perspective_point_height", np.nan)
        metres = height if units.startswith("rad") else {"km": 1000.0, "m": 1.0}.get(units)
        scale = 1.0 if metres is None or crs.is_geographic else metres / crs.axis_info[0].unit_conversion_factor
        return xr.DataArray(decoded(dataset[name]).astype(float) * scale, dims=[name])

    return _Axes(crs, *map(centres, sorted(image.dims, key=is_x)))


def _nwcsaf_axes(dataset: xr.Dataset, image: xr.DataArray) -> _Axes | None:
    """NWC SAF's GEO files give their corners in metres, and the Earth's size in metres or in kilometres."""
    names = ("projection", "ygeo_up_left", "ygeo_low_right", "xgeo_up_left", "xgeo_low_right")
    if not all(f"gdal_{name}" in dataset.attrs for name in names):
        return None
    projection, top, bottom, left, right = (dataset.attrs[f"gdal_{name}"] for name in names)
    terms = dict(term.lstrip("+").split("=", 1) for term in str(projection).split() if "=" in term)
    if float(terms.get("a", EQUATORIAL_RADIUS_M)) < EQUATORIAL_RADIUS_M / 100:
        terms |= {name: str(float(terms[name]) * 1000) for name in ("a", "b", "h") if name in terms}
    y, x = (
        xr.DataArray(np.linspace(float(first), float(last), 2 * image.sizes[name] + 1)[1::2], dims=[name])
        for name, first, last in zip(image.dims, (top, left), (bottom, right), strict=True)
    )
    return _Axes(CRS.from_dict(terms | {"units": "m"}), y, x)


def _degree_axes(latitude: xr.DataArray | None, longitude: xr.DataArray | None) -> _Axes | None:
    if latitude is None or longitude is None or latitude.ndim + longitude.ndim != 2 or latitude.dims == longitude.dims:
        return None
    return _Axes(CRS.from_epsg(4326), *(xr.DataArray(decoded(axis), dims=axis.dims) for axis in (latitude, longitude)))


def _nearest(centres: np.ndarray, positions: np.ndarray, period: float | None = None) -> np.ndarray:
    """The index of the cell that holds each position, or -1."""
    centres = centres.astype(float) if period is None else np.unwrap(centres.astype(float), period=period)
    steps = np.diff(centres)
    if not steps.size or not ((steps > 0).all() or (steps < 0).all()):
        raise ValueError("each of its axes must hold two or more coordinates that rise or fall steadily")
    order = np.argsort(centres)
    padded = np.pad(centres[order], 1, mode="reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    if period is not None:
        with np.errstate(invalid="ignore"):  # space
            positions = (positions - edges[0]) % period + edges[0]
    return np.pad(order, 1, constant_values=-1)[np.searchsorted(edges, positions, side="right")]


def _from_axes(codes: np.ndarray, axes: _Axes, area: Area) -> np.ndarray:
    bordered = np.pad(codes, (0, 1), constant_values=_OUTSIDE)
    period = 360.0 if axes.crs.is_geographic else None

    def pick(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return bordered[_nearest(axes.y.values, y), _nearest(axes.x.values, x, period)]

    if isinstance(area, AreaDefinition) and area.crs == axes.crs:
        x, y = area.get_proj_vectors()
        return pick(x, y[:, None])
    project = Transformer.from_crs(axes.crs.geodetic_crs, axes.crs, always_xy=True).transform
    blocks = (slice(first, first + _BLOCK_LINES) for first in range(0, area.shape[0], _BLOCK_LINES))
    return np.vstack([pick(*project(*_positions(area, (lines, slice(None))))) for lines in blocks])


def _positions(area: Area, part: tuple[slice, slice]) -> tuple[np.ndarray, np.ndarray]:
    longitude, latitude = area.get_lonlats(data_slice=part)
    return np.asarray(longitude, float), np.asarray(latitude, float)


def _from_positions(codes: np.ndarray, latitude: xr.DataArray, longitude: xr.DataArray, area: Area) -> np.ndarray:
    north, east = decoded(latitude), decoded(longitude)
    seen = (np.abs(north) <= 90) & (np.abs(east) <= 360)
    north[~seen] = east[~seen] = np.nan
    lines, columns = (slice(0, None, max(size // _SAMPLES, 1)) for size in codes.shape)
    if codes.shape == area.shape:
        apart = _distances(east[lines, columns], north[lines, columns], *_positions(area, (lines, columns)))
        if apart.size and np.percentile(apart, 90) < SAME_PLACE_M:
            return codes

    spacing = _distances(east[:-1, columns], north[:-1, columns], east[1:, columns], north[1:, columns])
    if not spacing.size:
        raise ValueError("its latitudes and longitudes hold no valid positions")
    reach_m = REACH_IN_PIXELS * float(np.median(spacing))
    target_east, target_north = _positions(area, (slice(None), slice(None)))
    # The search tree is costly, so it gets only the latitudes that can matter.
    wanted, margin = target_north[np.isfinite(target_north)], np.degrees(reach_m / EQUATORIAL_RADIUS_M)
    near = (north >= wanted.min(initial=90) - margin) & (north <= wanted.max(initial=-90) + margin)
    if not near.any():
        return np.full(area.shape, _OUTSIDE, np.uint8)
    source = SwathDefinition((east[near].astype(float) + 180) % 360 - 180, north[near].astype(float))
    target = SwathDefinition(target_east, target_north)
    return kd_tree.resample_nearest(source, codes[near], target, reach_m, fill_value=_OUTSIDE, reduce_data=False)


def _distances(*ends: np.ndarray) -> np.ndarray:
    """Metres between pairs of longitude and latitude, where both are on the Earth."""
    east, north, other_east, other_north = (end.astype(float) for end in ends)
    distance = _EARTH.inv(east, north, other_east, other_north)[2]
    return distance[np.isfinite(distance)]
