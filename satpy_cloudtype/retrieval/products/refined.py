"""The refined type, phase and ice probability. The same stage gives the refined top and optics."""

from functools import partial

from satpy_cloudtype.retrieval.classes import CloudType, RefinedPhase
from satpy_cloudtype.retrieval.products import stages
from satpy_cloudtype.retrieval.products.core import PHASE_COLORS, TYPE_COLORS
from satpy_cloudtype.retrieval.products.product import ClassColors, ColorScale, Product, class_attrs

_refined = partial(Product, scene_attrs=lambda scene: scene.band_bias_attrs())

PRODUCTS = {
    "cloud_type_refined": _refined(
        "Our best estimate of cloud_type, with the level of the cloud's top",
        stages.NETWORK["type"],
        class_attrs(CloudType, "Refined cloud type"),
        ClassColors(TYPE_COLORS),
    ),
    "cloud_phase_refined": _refined(
        "Our best estimate of the phase: ice, warm water or supercooled water",
        stages.REFINED_PHASE["phase"],
        class_attrs(RefinedPhase, "Refined cloud-top phase"),
        ClassColors(PHASE_COLORS | {4: "#00785a"}),
    ),
    "cloud_ice_probability": _refined(
        "The probability that the cloud top is ice",
        stages.REFINED_PHASE["ice_probability"],
        {"long_name": "Probability that the cloud top is ice", "units": "1"},
        ColorScale("RdYlBu", (0, 0.25, 0.5, 0.75, 1)),  # water is red and ice is blue
    ),
}
