"""Step round the mask of space that Satpy's reader lays over each band.

Satpy works it out from float64 coordinates of every pixel of every band, which takes most of the time and memory
of reading a disk. One band's mask is enough for us. This looks into the dask graph, so it is strict about what it
recognises, and leaves anything else as it is: slower, with the same products.
"""

import logging
from typing import Any

import dask.array as da
import numpy as np

LOG = logging.getLogger(__name__)

# The layers of (x / a) ** 2 + (y / b) ** 2 <= 1, from the result back to the coordinates.
_ELLIPSE = ("le", "add", "pow", "truediv", "getitem", "_generate_2d_coords")


def without_space_mask(band: da.Array) -> da.Array:
    """Return a band as the reader gave it, but with whatever the imager saw in space."""
    try:
        return _unmasked(band)
    except (ImportError, AttributeError, LookupError, TypeError, ValueError) as error:
        LOG.info("This dask builds its graphs in another way (%r), so reading takes longer", error)
        return band


def _unmasked(band: da.Array) -> da.Array:
    from dask.highlevelgraph import HighLevelGraph
    from dask.utils import key_split

    graph = band.dask
    chunks = [(band.name, *index) for index in np.ndindex(band.numblocks)]
    segments = graph.layers[band.name] if key_split(band.name) == "concatenate" else {key: key for key in chunks}
    if not all(isinstance(segments[key], tuple) and segments[key][0] in graph.layers for key in chunks):
        return band
    name = f"unmasked-{band.name}"
    aliases: dict[Any, Any] = {
        (name, *key[1:]): (_under_mask(graph, segments[key][0]), *segments[key][1:]) for key in chunks
    }
    sources = {source[0] for source in aliases.values()}
    if sources == {segments[key][0] for key in chunks}:
        return band
    whole = HighLevelGraph({**graph.layers, name: aliases}, {**graph.dependencies, name: sources})
    return da.Array(whole.cull_layers([name]), name, band.chunks, meta=band._meta)


def _under_mask(graph: Any, name: str) -> str:
    """The layer that ``name`` masks, if it is ``where(ellipse, layer, nan)``; else ``name``."""
    from dask.blockwise import Blockwise

    layer = graph.layers[name]
    if not (name.startswith("where-") and isinstance(layer, Blockwise) and len(layer.indices) == 3):
        return name
    (condition, _), (data, axes), _ = layer.indices
    names = {str(condition)}
    for expected in _ELLIPSE:
        if not names or any(step.rpartition("-")[0] != expected for step in names):
            return name
        names = set().union(*(graph.dependencies[step] for step in names))
    return str(data) if axes == layer.output_indices else name
