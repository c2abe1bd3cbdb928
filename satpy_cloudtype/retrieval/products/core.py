"""``cloud_mask``, ``cloud_type``, ``cloud_phase`` under both its names, and ``cloud_quality``."""

from typing import Any

from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.classes import (
    PHASE_TEST_MASK,
    PHASE_TEST_SHIFT,
    TEMPORAL_TEST_MISSING,
    CloudType,
    Mask,
    Phase,
    PhaseTest,
    Quality,
)
from satpy_cloudtype.retrieval.products.product import Product, class_attrs, flag_attrs, single_bits


def quality_attrs(*, temporal: bool = False) -> dict[str, Any]:
    """Return the attributes of ``cloud_quality``; the test that set the phase is a three-bit field."""
    tests = [(PHASE_TEST_MASK, test << PHASE_TEST_SHIFT, f"phase_by_{test.name.lower()}") for test in PhaseTest if test]
    flags = (
        single_bits(Quality)
        + tests
        + ([(TEMPORAL_TEST_MISSING, TEMPORAL_TEST_MISSING, "temporal_test_missing")] if temporal else [])
    )
    return {"long_name": "Cloud product quality", **flag_attrs(flags)}


def build(scene: SceneAnalysis, name: str) -> Product:
    """Return one of the products of the analysis itself."""
    analysis = scene.analysis
    return {
        "cloud_mask": Product(analysis.mask, class_attrs(Mask, "Cloud mask")),
        "cloud_type": Product(analysis.type, class_attrs(CloudType, "Cloud type")),
        "cloud_phase": Product(analysis.phase, class_attrs(Phase, "Cloud-top phase")),
        "cloud_phase_jma": Product(analysis.phase, class_attrs(Phase, "Cloud-top phase")),
        "cloud_quality": Product(analysis.quality, quality_attrs(temporal=scene.model.previous is not None)),
    }[name]
