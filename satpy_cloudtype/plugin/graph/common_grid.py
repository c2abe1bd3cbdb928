"""Bring Satpy's bands to the grid of the 11.2 µm band, in the units of the science code."""

from collections.abc import Mapping
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition
from satpy.composites.core import IncompatibleAreas

from satpy_cloudtype.channels import SOLAR
from satpy_cloudtype.jit import kernel
from satpy_cloudtype.plugin.products.datasets import HRIT_READER
from satpy_cloudtype.plugin.workarounds.space_mask import without_space_mask

EXTENT_TOLERANCE_PIXELS = 0.01  # the areas of the 0.5 and 2 km bands differ by centimetres
HRIT_TOLERANCE_PIXELS = 0.5  # its whole-number offsets put the 1 and 4 km areas three eighths of a pixel apart


def on_common_grid(bands: Mapping[str, xr.DataArray], area: Any) -> dict[str, da.Array]:
    """Return float32 kelvins and fractions for ``bands``, which are keyed by channel. Finer bands are averaged."""
    channels = {}
    for channel, band in bands.items():
        data = da.asarray(band.transpose("y", "x").data).astype(np.float32)
        if channel != "t112":  # whose mask sets the edge of every product
            data = without_space_mask(data)
        factor = _fineness(band.attrs, area)
        if channel in SOLAR or factor > 1:
            data = _averaged(data, factor, 0.01 if channel in SOLAR else 1.0)
        channels[channel] = data
    return channels


def _fineness(attrs: Mapping[str, Any], area: Any) -> int:
    """How many of a band's pixels span one of the area's."""
    own = attrs["area"]
    if own is area:
        return 1
    if isinstance(own, AreaDefinition) and isinstance(area, AreaDefinition):
        factor = own.height // area.height
        pixels = HRIT_TOLERANCE_PIXELS if attrs.get("reader") == HRIT_READER else EXTENT_TOLERANCE_PIXELS
        tolerance = pixels * abs(area.pixel_size_y)
        same_ground = own.crs == area.crs and np.allclose(own.area_extent, area.area_extent, rtol=0, atol=tolerance)
        if same_ground and own.shape == (area.height * factor, area.width * factor):
            return factor
    elif own == area:
        return 1
    raise IncompatibleAreas(f"Band {attrs['name']} does not cover the same area as the other bands")


def _averaged(data: da.Array, factor: int, scale: float) -> da.Array:
    edges = [np.unique(np.cumsum((0, *sizes)) // factor) for sizes in data.chunks]
    chunks = tuple(tuple(np.diff(axis).tolist()) for axis in edges)
    data = data.rechunk(tuple(tuple(size * factor for size in axis) for axis in chunks))
    return da.map_blocks(_average_chunk, data, factor, scale, chunks=chunks, meta=np.empty((0, 0), np.float32))


def _average_chunk(chunk: np.ndarray, factor: int, scale: float) -> np.ndarray:
    if factor == 1:
        return chunk * np.float32(scale)
    return _box_mean(np.require(chunk, requirements=["C", "W"]), factor, scale)


@kernel
def _box_mean(fine: np.ndarray, factor: int, scale: float) -> np.ndarray:
    """One missing value makes the whole pixel missing: the rest would not be the same piece of ground."""
    out = np.empty((fine.shape[0] // factor, fine.shape[1] // factor), np.float32)
    sums = np.empty(fine.shape[1], np.float32)
    weight = np.float32(scale / factor**2)
    for j in range(out.shape[0]):
        for i in range(sums.size):
            sums[i] = 0
        for line in range(j * factor, (j + 1) * factor):
            for i in range(sums.size):
                sums[i] += fine[line, i]
        for i in range(out.shape[1]):
            total = np.float32(0)
            for column in range(factor):
                total += sums[i * factor + column]
            out[j, i] = total * weight
    return out
