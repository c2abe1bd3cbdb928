"""The refined type, phase and ice probability. The same pass gives the refined top and optics."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from satpy_cloudtype.retrieval.chain.engine import Block, Image
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.strips import Strip
from satpy_cloudtype.retrieval.classes import CloudType, RefinedPhase, is_cloudy
from satpy_cloudtype.retrieval.pixels.surroundings import (
    SURROUNDING_CHANNELS,
    SURROUNDINGS,
    measure_surroundings,
    surroundings_reach,
)
from satpy_cloudtype.retrieval.products.product import Product, class_attrs
from satpy_cloudtype.retrieval.refined.answers import ANSWER
from satpy_cloudtype.retrieval.refined.estimate import FIELDS, estimate
from satpy_cloudtype.retrieval.refined.readings import BAND_NAMES, BANDS, REFLECTED
from satpy_cloudtype.retrieval.top.retrieve import Cloudscape

REFINED_CHANNELS = (*BAND_NAMES, *REFLECTED)


def refined(scene: SceneAnalysis) -> dict[str, Image]:
    """Return the network's results, by their names in ANSWER."""
    return scene.once(_refine, FIELDS, 1)


def sampled_phase(scene: SceneAnalysis, stride: int) -> Image:
    """Return the refined phase in every ``stride``-th line and column, and FILL between them."""
    return refined(scene)["phase"] if stride == 1 else scene.once(_refine, ("phase",), stride)["phase"]


def over_network_strips(
    scene: SceneAnalysis,
    function: Callable[..., Mapping[str, np.ndarray]],
    outputs: Mapping[str, Any],
    *arguments: Any,
    arrays: Mapping[str, Image],
    stride: int = 1,
) -> dict[str, Image]:
    """Like ``scene.retrieve``, with all that the network reads where ``arrays["type"]`` is cloud."""
    scene, pixel_km = scene.without_bias, scene.placement.pixel_km
    around = {name: scene.channels[name] for name in SURROUNDING_CHANNELS if name in scene.channels}
    images, halo = around | {"type": arrays["type"]}, surroundings_reach(pixel_km)
    nearby = scene.engine.over_blocks(_surroundings, images, [pixel_km, stride], halo=halo, halo_for=around)
    arrays = {**arrays, **{name: nearby.array(name, np.float32) for name in SURROUNDINGS}}
    return scene.retrieve(
        function, outputs, *arguments, channels=REFINED_CHANNELS, infrared=BANDS, arrays=arrays, stride=stride
    )


def _surroundings(block: Block, pixel_km: float, stride: int) -> dict[str, np.ndarray]:
    types, lattice = block.arrays["type"], np.s_[-block.lines.start % stride :: stride, ::stride]
    wanted = np.zeros(types.shape, bool)
    wanted[lattice] = is_cloudy(types[lattice])
    return measure_surroundings(block.with_halo, wanted, block.lines_above, pixel_km)


def _refine(scene: SceneAnalysis, fields: tuple[str, ...], stride: int) -> dict[str, Image]:
    published = {"type": scene.analysis.type, "phase": scene.analysis.phase}
    solar_bands = sum(name in scene.placement.imager.bands for name in REFLECTED)
    outputs = {name: ANSWER[name] for name in fields}
    return over_network_strips(scene, _refine_strip, outputs, solar_bands, arrays=published, stride=stride)


def _refine_strip(strip: Strip, solar_bands: int) -> dict[str, np.ndarray]:
    arrays = strip.arrays
    return estimate(
        Cloudscape(strip.state, strip.background.columns, arrays, arrays["type"], arrays["phase"]), solar_bands
    )


def build(scene: SceneAnalysis, name: str) -> Product:
    """Return the refined type, the refined phase or the probability of ice."""
    field, attrs = {
        "cloud_type_refined": ("type", class_attrs(CloudType, "Refined cloud type")),
        "cloud_phase_refined": ("phase", class_attrs(RefinedPhase, "Refined cloud-top phase")),
        "cloud_ice_probability": (
            "ice_probability",
            {"long_name": "Probability that the cloud top is ice", "units": "1"},
        ),
    }[name]
    return Product(refined(scene)[field], attrs | scene.band_bias_attrs(), REFINED_CHANNELS)
