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
GRAPH_ERRORS = ImportError, AttributeError, LookupError, TypeError, ValueError  # what another dask may raise here


def without_space_mask(band: da.Array) -> da.Array:
    """Return a band as the reader gave it, but with whatever the imager saw in space."""
    try:
        return _unmasked(band)
    except GRAPH_ERRORS as error:
        LOG.info("This dask builds its graphs in another way (%r), so reading takes longer", error)
        return band


def _unmasked(band: da.Array) -> da.Array:
    from dask.highlevelgraph import HighLevelGraph

    graph, segments = band.dask, segment_chunks(band)
    name = f"unmasked-{band.name}"
    aliases: dict[Any, Any] = {
        (name, *index): (under_mask(graph, key[0])[0], *key[1:]) for index, key in segments.items()
    }
    sources = {source[0] for source in aliases.values()}
    if sources == {key[0] for key in segments.values()}:
        return band
    whole = HighLevelGraph({**graph.layers, name: aliases}, {**graph.dependencies, name: sources})
    return da.Array(whole.cull_layers([name]), name, band.chunks, meta=band._meta)


def segment_chunks(band: da.Array) -> dict[tuple[int, ...], Any]:
    """Return the key of each chunk in its own segment, if the band is made of segments; else in the band."""
    from dask.utils import key_split

    layers, own = band.dask.layers, {index: (band.name, *index) for index in np.ndindex(band.numblocks)}
    if key_split(band.name) != "concatenate":
        return own
    found = {index: layers[band.name][key] for index, key in own.items()}
    return found if all(isinstance(key, tuple) and key[0] in layers for key in found.values()) else own


def under_mask(graph: Any, name: str) -> tuple[str, str | None]:
    """Return the layer and the ellipse, if ``name`` is ``where(ellipse, layer, nan)``; else ``name`` and None."""
    from dask.blockwise import Blockwise

    layer = graph.layers[name]
    if not (name.startswith("where-") and isinstance(layer, Blockwise) and len(layer.indices) == 3):
        return name, None
    (condition, _), (data, axes), (outside, _) = layer.indices
    names = {str(condition)}
    for expected in _ELLIPSE:
        if not names or any(step.rpartition("-")[0] != expected for step in names):
            return name, None
        names = set().union(*(graph.dependencies[step] for step in names))
    is_mask = axes == layer.output_indices and isinstance(outside, float | np.floating) and np.isnan(outside)
    return (str(data), str(condition)) if is_mask else (name, None)
