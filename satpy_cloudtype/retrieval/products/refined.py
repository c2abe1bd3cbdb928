"""The refined type, phase and ice probability. The same pass gives the refined top and optics."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from satpy_cloudtype.retrieval.chain.engine import Block, Image
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.strips import Strip
from satpy_cloudtype.retrieval.classes import CloudType
from satpy_cloudtype.retrieval.products.product import Product, class_attrs
from satpy_cloudtype.retrieval.refined.answers import ANSWER, RefinedPhase
from satpy_cloudtype.retrieval.refined.estimate import FIELDS, estimate
from satpy_cloudtype.retrieval.refined.readings import BAND_NAMES, BANDS, REFLECTED
from satpy_cloudtype.retrieval.refined.surroundings import (
    SURROUNDING_CHANNELS,
    SURROUNDINGS,
    measure_surroundings,
    surroundings_reach,
)
from satpy_cloudtype.retrieval.top.pixels import is_cloudy
from satpy_cloudtype.retrieval.top.retrieve import Cloudscape

REFINED_CHANNELS = (*BAND_NAMES, *REFLECTED)


def refined(scene: SceneAnalysis) -> dict[str, Image]:
    """Return the network's results, by their names in ANSWER."""
    return scene.once(_refine)


def over_network_strips(
    scene: SceneAnalysis,
    function: Callable[..., Mapping[str, np.ndarray]],
    outputs: Mapping[str, Any],
    *arguments: Any,
    arrays: Mapping[str, Image],
) -> dict[str, Image]:
    """Like ``scene.retrieve``, with all that the network reads where ``arrays["type"]`` is cloud."""
    scene, pixel_km = scene.without_bias, scene.placement.pixel_km
    around = {name: scene.channels[name] for name in SURROUNDING_CHANNELS if name in scene.channels}
    nearby = scene.engine.over_blocks(
        _surroundings, around | {"type": arrays["type"]}, [pixel_km], halo=surroundings_reach(pixel_km), halo_for=around
    )
    arrays = {**arrays, **{name: nearby.array(name, np.float32) for name in SURROUNDINGS}}
    return scene.retrieve(function, outputs, *arguments, channels=REFINED_CHANNELS, infrared=BANDS, arrays=arrays)


def _surroundings(block: Block, pixel_km: float) -> dict[str, np.ndarray]:
    return measure_surroundings(block.with_halo, is_cloudy(block.arrays["type"]), block.lines_above, pixel_km)


def _refine(scene: SceneAnalysis) -> dict[str, Image]:
    published = {"type": scene.analysis.type, "phase": scene.analysis.phase}
    solar_bands = sum(name in scene.placement.imager.bands for name in REFLECTED)
    outputs = {name: ANSWER[name] for name in FIELDS}
    return over_network_strips(scene, _refine_strip, outputs, solar_bands, arrays=published)


def _refine_strip(strip: Strip, solar_bands: int) -> dict[str, np.ndarray]:
    arrays = strip.arrays
    return estimate(
        Cloudscape(strip.state, strip.background.columns, arrays, arrays["type"], arrays["phase"]), solar_bands
    )


def band_bias_attrs(scene: SceneAnalysis) -> dict[str, str]:
    """Return the attribute that lists the biases which were taken out."""
    bands = scene.placement.imager.bands
    return {"cloudtype_band_bias": ", ".join(f"{bands[name]} {bias:+g}" for name, bias in scene.band_bias.items())}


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
    return Product(refined(scene)[field], attrs | band_bias_attrs(scene), REFINED_CHANNELS)
