"""Scale a band and average its fine pixels, straight from the counts where its graph shows them."""

from collections.abc import Mapping
from typing import Any

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from satpy_cloudtype.plugin.graph.box_means import mean_of_counts, mean_of_values
from satpy_cloudtype.plugin.graph.engine import CHEAP, split_lines, task_name
from satpy_cloudtype.plugin.workarounds.count_tables import Source, sources_of
from satpy_cloudtype.plugin.workarounds.space_mask import without_space_mask

MOST_CHEAP_FACTOR = 2
_META = np.empty((0, 0), np.float32)


def averaged(band: da.Array, factor: int, scale: float, *, masks_space: bool) -> da.Array:
    """Return float32 ``scale`` times the means of squares of ``factor`` pixels. Space may keep what the imager saw."""
    holds_whole_squares = all(size and size % factor == 0 for sizes in band.chunks for size in sizes)
    if holds_whole_squares and (sources := sources_of(band)):
        if not masks_space:
            sources = {index: source._replace(earth=None) for index, source in sources.items()}
        is_cheap = factor <= MOST_CHEAP_FACTOR and all(source.table is not None for source in sources.values())
        name = CHEAP * is_cheap + task_name(_calibrate, band.name, factor, scale, masks_space)
        return _from_sources(band, sources, factor, scale, name)
    data = (band if masks_space else without_space_mask(band)).astype(np.float32)
    if factor == scale == 1:
        return data
    edges = [np.unique(np.cumsum((0, *sizes)) // factor) for sizes in data.chunks]
    chunks = tuple(tuple(np.diff(axis).tolist()) for axis in edges)
    data = data.rechunk(tuple(tuple(size * factor for size in axis) for axis in chunks))
    return da.map_blocks(_average_chunk, data, factor, scale, chunks=chunks, meta=_META)


def _average_chunk(chunk: np.ndarray, factor: int, scale: float) -> np.ndarray:
    if factor == 1:
        return np.multiply(chunk, scale, dtype=np.float32)
    return mean_of_values(np.require(chunk, np.float32, ["C", "W"]), factor, scale)


def _from_sources(
    band: da.Array, sources: Mapping[tuple[int, ...], Source], factor: int, scale: float, name: str
) -> da.Array:
    """Each task makes one of the engine's blocks, so that nothing is copied again."""
    width, heights = band.shape[1] // factor, []
    tasks: dict[Any, Task] = {}
    for row, height in enumerate(band.chunks[0]):
        across = [sources[row, column] for column in range(band.numblocks[1])]
        for lines in split_lines(height // factor, width):
            key, fine = (name, len(tasks), 0), slice(int(lines[0]) * factor, int(lines[-1] + 1) * factor)
            pieces = [List(TaskRef(own.key), own.table, own.earth and TaskRef(own.earth)) for own in across]
            tasks[key] = Task(key, _calibrate, List(*pieces), fine, (len(lines), width), factor, scale)
            heights.append(len(lines))
    used = {key[0] for source in sources.values() for key in (source.key, source.earth) if key}
    graph = HighLevelGraph({**band.dask.layers, name: tasks}, {**band.dask.dependencies, name: used})
    return da.Array(graph.cull_layers([name]), name, (tuple(heights), (width,)), meta=_META)


def _calibrate(pieces: list[Any], lines: slice, shape: tuple[int, int], factor: int, scale: float) -> np.ndarray:
    out, left = np.empty(shape, np.float32), 0
    for values, table, earth in pieces:
        own = out[:, left : (left := left + values.shape[1] // factor)]
        if table is None:
            own[:] = _average_chunk(values[lines], factor, scale)
        else:
            mean_of_counts(np.asarray(values[lines]), table, factor, scale, own)
        if earth is not None:
            space = ~earth[lines]
            own[space if factor == 1 else space.reshape(shape[0], factor, -1, factor).any(axis=(1, 3))] = np.nan
    return out
