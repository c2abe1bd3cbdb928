"""What runs inside a task: a block is worked in strips small enough to stay in the processor's cache."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import Atmosphere
from satpy_cloudtype.ancillary.geometry import Geometry, Scan, cos_view_at
from satpy_cloudtype.ancillary.grid import Grid
from satpy_cloudtype.ancillary.surface import Surface, surface_at
from satpy_cloudtype.ancillary.user_maps import UserMaps
from satpy_cloudtype.radiation.clear_sky import NO_ADJUSTMENT, Adjustment, Background, clear_sky, compute_background
from satpy_cloudtype.retrieval.adjustment import Samples, clear_samples, fit_adjustment
from satpy_cloudtype.retrieval.analysis import Analysis, analyse_pixels, with_radiative_centres
from satpy_cloudtype.retrieval.chain.engine import Block
from satpy_cloudtype.retrieval.chain.placement import Locator
from satpy_cloudtype.retrieval.offsets import Offsets
from satpy_cloudtype.retrieval.registration import Shifts, edge_samples, fit_shifts, gradient, registered
from satpy_cloudtype.retrieval.state import ANALYSIS_CHANNELS, State, Sun, gather_state, measure_texture

PIXELS_IN_STRIP = 50_000
HIDDEN_BELOW_COS_VIEW = -0.05  # a node this far round the limb touches no pixel


@dataclass(frozen=True)
class Viewing:
    """The constants of a scene that every task needs."""

    locator: Locator
    sun: Sun
    pixel_km: float
    width: int


class SceneFit(NamedTuple):
    """What a first look at a sparse lattice of pixels finds."""

    adjustment: Adjustment
    shifts: Shifts


class Strip(NamedTuple):
    """What a product's function is given: a few whole lines."""

    state: State
    background: Background
    arrays: Mapping[str, np.ndarray]  # the channels as observed, and whatever else the product asked for


def background_of(atmosphere: Atmosphere, scan: Scan, platform: str) -> Background:
    """Run the fast model at the nodes that the satellite's pixels can touch."""
    cos_view = cos_view_at(*atmosphere.profiles.grid.mesh(), scan.satellite)
    return compute_background(atmosphere, np.where(cos_view > HIDDEN_BELOW_COS_VIEW, cos_view, np.nan), platform)


class _Pixels(NamedTuple):
    lines: slice  # within the block
    halo_lines: slice  # the same, within its arrays that have a halo
    columns: slice
    arrays: dict[str, np.ndarray]
    geometry: Geometry
    surface: Surface


def _strips(block: Block, viewing: Viewing, maps: UserMaps | None, stride: int = 1) -> Iterator[_Pixels]:
    """Cover the pixels whose line and column in the scene are multiples of ``stride``."""
    top, height = block.lines.start, block.lines.stop - block.lines.start
    span = stride * max(1, PIXELS_IN_STRIP * stride // viewing.width)
    columns = slice(None, None, stride)
    for first in range(-top % stride, height, span):
        lines = slice(first, min(first + span, height), stride)
        arrays = {name: array[lines, columns] for name, array in block.arrays.items()}
        geometry = viewing.locator.geometry(slice(top + lines.start, top + lines.stop, stride), columns, arrays)
        halo_lines = slice(lines.start + block.lines_above, lines.stop + block.lines_above, stride)
        yield _Pixels(lines, halo_lines, columns, arrays, geometry, surface_at(geometry, maps))


def _state(
    block: Block,
    pixels: _Pixels,
    viewing: Viewing,
    background: Background,
    adjustment: Adjustment,
    infrared: Sequence[int],
) -> State:
    texture = measure_texture(block.with_halo, viewing.pixel_km, pixels.halo_lines, pixels.columns)
    return gather_state(
        pixels.arrays, texture, pixels.geometry, pixels.surface, background, viewing.sun, adjustment, infrared
    )


def _slopes(block: Block, pixels: _Pixels) -> np.ndarray:
    return gradient(block.with_halo["t112"], pixels.halo_lines, pixels.columns)


def sample_block(
    block: Block, viewing: Viewing, background: Background, maps: UserMaps | None, stride: int
) -> list[tuple[np.ndarray, ...]]:
    """Find the cloud edges and the clear pixels on a sparse lattice."""
    return [
        (
            edge_samples(pixels.arrays, _slopes(block, pixels)),
            *clear_samples(_state(block, pixels, viewing, background, NO_ADJUSTMENT, ANALYSIS_CHANNELS)),
        )
        for pixels in _strips(block, viewing, maps, stride)
    ]


def fit_scene(blocks: list[list[tuple[np.ndarray, ...]]], grid: Grid, own_grid: bool) -> SceneFit:
    """Fit the samples of all blocks. They come in the order of the lines, whatever the chunks.

    Only on the imager's own grid is a band's shift the same everywhere.
    """
    edges, *clear = map(np.concatenate, zip(*(samples for block in blocks for samples in block), strict=True))
    return SceneFit(fit_adjustment(Samples(*clear), grid), fit_shifts(edges) if own_grid else {})


def retrieve_block(
    block: Block,
    viewing: Viewing,
    background: Background,
    maps: UserMaps | None,
    fit: SceneFit,
    infrared: Sequence[int],
    function: Callable[..., Mapping[str, np.ndarray]],
    *arguments: Any,
) -> dict[str, np.ndarray]:
    """Apply ``function(strip, *arguments)`` and join its results."""
    out: dict[str, np.ndarray] = {}
    shape = block.lines.stop - block.lines.start, viewing.width
    for pixels in _strips(block, viewing, maps):
        if fit.shifts:
            pixels = pixels._replace(arrays=registered(pixels.arrays, _slopes(block, pixels), fit.shifts))
        state = _state(block, pixels, viewing, background, fit.adjustment, infrared)
        for name, values in function(Strip(state, background, pixels.arrays), *arguments).items():
            if name not in out:
                out[name] = np.empty(shape, values.dtype)
            out[name][pixels.lines] = values
    return out


def analyse_strip(strip: Strip, offsets: Offsets) -> dict[str, np.ndarray]:
    """Mask, type, and the phase that needs no neighbours."""
    return analyse_pixels(strip.state, strip.background.columns, offsets, strip.arrays.get("own_mask"))._asdict()


def finish_phase(block: Block, pixel_km: float) -> dict[str, np.ndarray]:
    """The walk to the radiative centre, which the block's halo covers."""
    fields = {name: np.require(array, requirements=["C", "W"]) for name, array in block.with_halo.items()}
    result = with_radiative_centres(Analysis(mask=np.empty(0), **fields), pixel_km)
    return {"phase": result.phase[block.inner], "quality": result.quality[block.inner]}


def simulate_block(
    block: Block, viewing: Viewing, background: Background, maps: UserMaps | None, channel: int
) -> dict[str, np.ndarray]:
    """One channel's clear-sky brightness temperature, without adjustment."""
    strips = [
        clear_sky(background, pixels.geometry, pixels.surface, [channel]).temperature[channel].copy()
        for pixels in _strips(block, viewing, maps)
    ]
    return {"clear_sky": np.concatenate(strips)}
