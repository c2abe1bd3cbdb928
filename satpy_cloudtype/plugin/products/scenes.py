"""The chain's scene for the bands that Satpy hands to a compositor. Products that are loaded together share it."""

import os
import weakref
from collections.abc import Hashable, Mapping
from dataclasses import astuple

import dask.array as da
import xarray as xr

from satpy_cloudtype.channels import AHI_BANDS
from satpy_cloudtype.plugin.config import current_settings
from satpy_cloudtype.plugin.graph.common_grid import on_common_grid
from satpy_cloudtype.plugin.graph.engine import DaskEngine, block_chunks
from satpy_cloudtype.plugin.products.band_placement import placement_of
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.scene_model import SceneModel

# By the id of a band, for as long as that band lives. Satpy drops it at the end of the ``load`` that needed it.
_MODELS: dict[int, tuple[Hashable, SceneModel]] = {}


def model_of(band: xr.DataArray, nwp: xr.DataArray | None) -> SceneModel:
    """Return the cloud-free Earth on the grid of ``band``; ``nwp`` is the dataset of the ``cloudtype_nwp`` reader."""
    settings, chunks = current_settings(), block_chunks(da.asarray(band.transpose("y", "x").data))
    paths = None if nwp is None else tuple(str(path) for path in nwp.values)
    files = [value for value in astuple(settings) if isinstance(value, str) and os.path.isfile(value)]
    described = [repr(band.attrs.get(key)) for key in ("platform_name", "start_time", "end_time", "orbital_parameters")]
    key = settings, chunks, paths, id(band.attrs["area"]), *described, *(os.stat(path).st_mtime_ns for path in files)
    known = _MODELS.get(id(band))
    if known and known[0] == key:
        return known[1]
    model = SceneModel(placement_of(band.attrs, chunks), settings, DaskEngine(chunks), paths)
    _MODELS[id(band)] = key, model
    if not known:
        weakref.finalize(band, _MODELS.pop, id(band), None)
    return model


def analysis_of(bands: Mapping[str, xr.DataArray], nwp: xr.DataArray | None) -> SceneAnalysis:
    """Return the analysis of ``bands``, which are keyed by name, on the grid of the 11.2 µm band."""
    model = model_of(bands[AHI_BANDS["t112"]], nwp)
    return SceneAnalysis(model, on_common_grid(bands, model.placement.area))
