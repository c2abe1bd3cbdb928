"""Find the counts under a calibrated band, and a table of what each count becomes.

Satpy's reader of HSD calibrates every pixel in some twenty steps, many of them in float64. Here the same steps of the
dask graph are run once on the 65,536 possible counts, so the values are Satpy's own, whatever its reader was told.
Only plain arithmetic on one array of counts is recognised. Anything else is computed as Satpy would.
"""

import logging
from typing import Any, NamedTuple

import dask.array as da
import numpy as np

from satpy_cloudtype.plugin.workarounds.space_mask import GRAPH_ERRORS, segment_chunks, under_mask

LOG = logging.getLogger(__name__)

_ARITHMETIC = "add", "sub", "mul", "multiply", "truediv", "divide", "pow", "log", "clip", "eq", "logical_or", "where"
_ALL_COUNTS = np.arange(2**16, dtype=np.uint16)[None]
_Known = dict[Any, np.ndarray]  # results by their step and operands: a band's segments mostly share their constants


class Source(NamedTuple):
    """Where the values of a chunk come from. The keys are those of the band's graph."""

    key: Any
    table: np.ndarray | None = None  # float32 by count; None if the key holds the values themselves
    earth: Any = None  # the key of the mask of space that the reader lays over the values


class _NotOfCountsError(Exception):
    """A layer rests on more than the count of each pixel."""


def sources_of(band: da.Array) -> dict[tuple[int, ...], Source] | None:
    """Return the source of each chunk, or None if no chunk has a table."""
    try:
        segments = segment_chunks(band)
        known: _Known = {}
        found = {name: _layer_source(band.dask, name, known) for name in {key[0] for key in segments.values()}}
    except GRAPH_ERRORS as error:
        LOG.info("This dask builds its graphs in another way (%r), so calibration takes longer", error)
        return None
    sources = {}
    for index, (name, *place) in segments.items():
        counts, table, earth = found[name]
        sources[index] = Source((counts, *place), table, earth and (earth, *place))
    return sources if any(source.table is not None for source in found.values()) else None


def _layer_source(graph: Any, name: str, known: _Known) -> Source:
    """The Source of a whole layer, with names for keys."""
    calibrated, earth = under_mask(graph, name)
    counts: list[str] = []
    try:
        with np.errstate(all="ignore"):
            table = _of_all_counts(graph, calibrated, counts, {}, known)
    except _NotOfCountsError:
        counts = []
    return Source(counts[0], table.astype(np.float32).ravel(), earth) if len(counts) == 1 else Source(name)


def _of_all_counts(graph: Any, name: str, counts: list[str], done: dict[str, np.ndarray], known: _Known) -> np.ndarray:
    """Return what a layer makes of every count. The layers of counts that it rests on are added to ``counts``."""
    from dask.blockwise import Blockwise, blockwise_token

    if name in done:
        return done[name]
    layer = graph.layers[name]
    about = layer.collection_annotations or {}
    if about.get("dtype") == np.uint16 and len(about["shape"]) == 2:
        counts.append(name)
        done[name] = _ALL_COUNTS
    elif about.get("shape") == (1,) and isinstance(constant := layer.get((name, 0)), np.ndarray):
        done[name] = known.setdefault((constant.dtype, constant.tobytes()), constant)
    elif isinstance(layer, Blockwise) and name.rpartition("-")[0] in _ARITHMETIC:
        arrays = {array: axes for array, axes in layer.indices if axes is not None}
        in_step = all(axes == layer.output_indices[-len(axes) :] for axes in arrays.values() if axes)
        if arrays.keys() != graph.dependencies[name] or not in_step:
            raise _NotOfCountsError
        values = [
            own if axes is None else _of_all_counts(graph, str(own), counts, done, known) for own, axes in layer.indices
        ]
        operands = (id(own) if isinstance(own, np.ndarray) else (type(own), repr(own)) for own in values)
        if (step := (name.rpartition("-")[0], about.get("dtype"), *operands)) not in known:
            known[step] = layer.task({blockwise_token(number): value for number, value in enumerate(values)})
        done[name] = known[step]
    else:
        raise _NotOfCountsError
    return done[name]
