"""Bring the user's cloud mask from the grid of its file onto the product's area, by nearest neighbour."""

import numpy as np
import xarray as xr
from pyproj import Geod, Transformer
from pyresample import kd_tree
from pyresample.geometry import AreaDefinition, SwathDefinition

from satpy_cloudtype.ancillary.file_axes import FileAxes, axes_of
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


def onto_area(codes: np.ndarray, image: xr.DataArray, dataset: xr.Dataset, area: Area) -> np.ndarray:
    """Place ``codes``, which are laid out like ``image`` of ``dataset``. Pixels that they do not cover are FILL."""
    latitude, longitude = (find_position(dataset, image, kind) for kind in ("latitude", "longitude"))
    axes = axes_of(dataset, image)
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


def share_with_values(codes: np.ndarray, area: Area) -> float:
    """Estimate the share of an area's pixels on the Earth where ``codes`` are not FILL."""
    sample = _sample(codes.shape)
    on_earth = np.isfinite(_positions(area, sample)[0])
    return float((codes[sample][on_earth] != FILL).mean()) if on_earth.any() else 1.0


def _sample(shape: tuple[int, ...]) -> tuple[slice, slice]:
    lines, columns = (slice(0, None, max(size // _SAMPLES, 1)) for size in shape)
    return lines, columns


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


def _from_axes(codes: np.ndarray, axes: FileAxes, area: Area) -> np.ndarray:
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
    lines, columns = _sample(codes.shape)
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
