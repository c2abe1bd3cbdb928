"""All the results of a method at once, for scoring, training and benchmarks."""

from satpy_cloudtype.retrieval.chain.engine import Image
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.jma.analysis import Analysis
from satpy_cloudtype.retrieval.products import stages


def published(scene: SceneAnalysis) -> Analysis:
    """Return the mask, and the results of JMA's trees."""
    return Analysis(**scene.images(stages.MASK.fields("mask") | stages.TREES.fields() | stages.CENTRES.fields()))


def refined(scene: SceneAnalysis) -> dict[str, Image]:
    """Return the best estimate, by the names in ANSWER."""
    return scene.images(stages.NETWORK.fields() | stages.REFINED_PHASE.fields())


def retrieved(scene: SceneAnalysis, method: str) -> dict[str, Image]:
    """Return the results of classical, two_layer, oca or refined, by the names in RESULT."""
    return refined(scene) if method == "refined" else scene.images(stages.METHODS[method].fields())
