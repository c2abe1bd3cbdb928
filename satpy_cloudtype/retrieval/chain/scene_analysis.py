"""The observations of a scene, and the mask, type and phase that all products rest on."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import PROFILE_STEP_DEG
from satpy_cloudtype.channels import SOLAR, red_substitutes
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.chain import strips
from satpy_cloudtype.retrieval.chain.engine import Block, Image, Promise, Results
from satpy_cloudtype.retrieval.chain.scene_model import SceneModel
from satpy_cloudtype.retrieval.jma.analysis import Analysis
from satpy_cloudtype.retrieval.jma.radiative_centre import walk_limits
from satpy_cloudtype.retrieval.pixels.state import ANALYSIS_CHANNELS
from satpy_cloudtype.retrieval.pixels.texture import TEXTURE_CHANNELS
from satpy_cloudtype.retrieval.products.catalogue import ANALYSIS_INPUTS

Step = TypeVar("Step")

_ANALYSIS_TYPES = {
    "mask": np.uint8,
    "type": np.uint8,
    "phase": np.uint8,
    "quality": np.uint16,
    "emissivity": np.float32,
}


class SceneAnalysis:
    """The steps of the chain for one scene. ``channels`` are float32 kelvins, and fractions not divided by cos_sun."""

    def __init__(self, model: SceneModel, channels: Mapping[str, Image]) -> None:
        self.model, self.channels = model, channels
        self.placement, self.settings, self.engine = model.placement, model.settings, model.engine
        self.substitutes = red_substitutes(channels)
        self._inputs = {*ANALYSIS_INPUTS, *self.substitutes}
        self._done: dict[Hashable, Any] = {}

    @cached_property
    def fit(self) -> Promise:
        """The adjustment of the clear-sky reference to the scene, and the shifts between its bands."""
        place = self.placement
        samples = self._over_blocks(strips.sample_block, self._inputs, {}, (place.sample_stride, place.edge_stride))
        return samples.reduced(strips.fit_scene, place.box.grid(PROFILE_STEP_DEG))

    @cached_property
    def analysis(self) -> Analysis:
        """Mask, type, phase, quality and tropopause emissivity, as images."""
        offsets, own_mask, pixel_km = self.model.offsets, self.model.own_mask, self.placement.pixel_km
        arrays = {} if own_mask is None else {"own_mask": own_mask}
        interval = None
        if previous := self.model.previous:
            arrays |= {"t112_before": previous.t112, "coldest_before": previous.coldest}
            interval = previous.interval
        first = self.retrieve(strips.analyse_strip, _ANALYSIS_TYPES, offsets, interval, arrays=arrays)
        walked = {name: first[name] for name in ("type", "emissivity", "phase", "quality")}
        step, steps = walk_limits(pixel_km)
        final = self.engine.over_blocks(strips.finish_phase, walked, [pixel_km], halo=step * steps, halo_for=walked)
        return Analysis(**first | {name: final.array(name, _ANALYSIS_TYPES[name]) for name in ("phase", "quality")})

    @property
    def without_bias(self) -> "SceneAnalysis":
        """The scene with the setting ``band_bias`` taken out, and clear sky fitted to it afresh.

        This scene's own fit took in the bias, which would then count twice.
        """
        return self.once(_corrected) if self.band_bias.keys() & self.channels.keys() else self

    @cached_property
    def band_bias(self) -> dict[str, float]:
        """The setting ``band_bias`` by channel. The bands of other imagers are left out."""
        imager, given = self.placement.imager, dict(self.settings.band_bias)
        biases = {name: given.get(band, given.get(name)) for name, band in imager.bands.items()}
        for name, bias in biases.items():
            if name in SOLAR and bias is not None and bias <= -100:
                raise CloudTypeError(
                    f"The setting 'cloudtype.band_bias' for {imager.bands[name]} must be above -100 per cent"
                )
        return {name: bias for name, bias in sorted(biases.items()) if bias is not None}

    def band_bias_attrs(self) -> dict[str, str]:
        """Return the attribute that lists the biases which ``without_bias`` takes out."""
        bands = self.placement.imager.bands
        return {"cloudtype_band_bias": ", ".join(f"{bands[name]} {bias:+g}" for name, bias in self.band_bias.items())}

    def once(self, step: Callable[..., Step], *arguments: Hashable) -> Step:
        """Return ``step(self, *arguments)``, which runs only for the first product that asks."""
        if (step, arguments) not in self._done:
            self._done[step, arguments] = step(self, *arguments)
        return self._done[step, arguments]

    def retrieve(
        self,
        function: Callable[..., Mapping[str, np.ndarray]],
        outputs: Mapping[str, Any],
        *arguments: Any,
        channels: Iterable[str] = (),
        infrared: Sequence[int] = ANALYSIS_CHANNELS,
        arrays: Mapping[str, Image] | None = None,
        stride: int = 1,
    ) -> dict[str, Image]:
        """Apply a module-level ``function(strip: strips.Strip, *arguments)`` to every pixel.

        ``outputs`` gives the dtype of each array that it returns. ``Strip.arrays`` holds the analysis's channels,
        those of ``channels`` that the scene has (solar ones only where the sun may be up), and ``arrays``.
        Clear-sky values are computed for the ``infrared`` channels. With a ``stride``, only the lines and columns that
        are multiples of it get a result, and the rest FILL.
        """
        types = {name: np.dtype(dtype) for name, dtype in outputs.items()}
        shared = self.fit, tuple(map(int, infrared)), stride, types, function, *arguments
        results = self._over_blocks(strips.retrieve_block, self._inputs.union(channels), arrays or {}, shared)
        return {name: results.array(name, dtype) for name, dtype in outputs.items()}

    def registered(self, names: Sequence[str]) -> dict[str, Image]:
        """Return some channels without their shifts against 11.2 µm, as ``retrieve`` gives them to its functions."""
        around = {"t112": self.channels["t112"], **self.model.own_grid}
        arrays, viewing = {name: self.channels[name] for name in names} | around, self.model.viewing
        shared = viewing, self.fit, tuple(names)
        results = self.engine.over_blocks(strips.register_block, arrays, shared, halo=viewing.halo, halo_for=around)
        return {name: results.array(name, np.float32) for name in names}

    def each_pixel(self, function: Callable[..., np.ndarray], dtype: Any, *images: Image) -> Image:
        """Return ``function(*images)`` for a module-level function that needs neither neighbours nor the state."""
        arrays = {str(number): image for number, image in enumerate(images)}
        return self.engine.over_blocks(_each_pixel, arrays, [function]).array("result", dtype)

    def provenance(self, channels: Iterable[str], *, uses_mask: bool) -> dict[str, str]:
        """Return the attributes that say how a product was made. It asked for ``channels`` besides the analysis's."""
        names = self.placement.imager.bands

        def bands(channels: Iterable[str]) -> str:
            return ", ".join(sorted(names[channel] for channel in channels if channel in names))

        asked_for = self._inputs.union(channels)
        previous = self.model.previous if uses_mask else None
        stand_ins = f"{bands(self.substitutes)} for {bands(['r064'])}" if self.substitutes else ""
        return self.model.provenance() | {
            "cloudtype_offsets": self.settings.offsets or "default",
            "cloudtype_mask_file": self.settings.mask_file or "",
            "cloudtype_bands_used": bands(asked_for & self.channels.keys()),
            "cloudtype_bands_missing": bands(asked_for - self.channels.keys()),
            "cloudtype_bands_substituted": stand_ins,
            **({"cloudtype_previous_files": ", ".join(previous.files)} if previous else {}),
        }

    def is_of_use(self, name: str, lines: slice) -> bool:
        """Tell whether an array is worth reading in these lines: a solar channel is not where it is dark."""
        return name not in SOLAR or self.placement.may_be_sunlit(lines)

    def _over_blocks(
        self, function: Callable[..., Any], channels: set[str], arrays: Mapping[str, Image], shared: Sequence[Any]
    ) -> Results:
        present = {name: self.channels[name] for name in channels & self.channels.keys()}
        return self.engine.over_blocks(
            function,
            {**present, **self.placement.positions, **self.model.own_grid, **arrays},
            (*self.model.surroundings, *shared),
            halo=self.model.viewing.halo,
            halo_for={*self._inputs.intersection(TEXTURE_CHANNELS), *self.model.own_grid},
            wanted=self.is_of_use,
        )


def _corrected(scene: SceneAnalysis) -> SceneAnalysis:
    channels = dict(scene.channels)
    for name, bias in scene.band_bias.items():
        if name in channels:
            band = channels[name]
            channels[name] = band / np.float32(1 + bias / 100) if name in SOLAR else band - np.float32(bias)
    return SceneAnalysis(scene.model, channels)


def _each_pixel(block: Block, function: Callable[..., np.ndarray]) -> dict[str, np.ndarray]:
    return {"result": function(*(block.arrays[str(number)] for number in range(len(block.arrays))))}
