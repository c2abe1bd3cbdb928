"""``cloud_likelihood`` and ``fog_likelihood``."""

from functools import partial
from typing import TYPE_CHECKING

from satpy_cloudtype.retrieval.products import stages
from satpy_cloudtype.retrieval.products.product import FOR_MASK, ColorScale, Needs, Product

if TYPE_CHECKING:
    from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis

_COLORS = ColorScale("cividis", (0, 0.25, 0.5, 0.75, 1))


def _classifier(product: str, scene: "SceneAnalysis") -> dict[str, str]:
    return {"cloudtype_classifier": getattr(scene.settings, stages.CLASSIFIER_SETTINGS[product]) or "default"}


PRODUCTS = {
    "cloud_likelihood": Product(
        "The likelihood of cloud, from classifiers that users can retrain",
        stages.CLOUD_LIKELIHOOD["likelihood"],
        {
            "long_name": "Likelihood of cloud",
            "comment": "Of cloud with an optical depth above 0.3. Calibrated on simulated scenes.",
            "units": "1",
        },
        _COLORS,
        FOR_MASK,
        scene_attrs=partial(_classifier, "cloud_likelihood"),
    ),
    "fog_likelihood": Product(
        "The likelihood of fog or low cloud",
        stages.FOG_LIKELIHOOD["likelihood"],
        {
            "long_name": "Likelihood of fog or low cloud",
            "comment": "Of cloud with its top within 2 km of the ground. Missing where cold cloud hides the ground. "
            "A low value under other cloud does not rule out fog. Calibrated on simulated scenes.",
            "units": "1",
        },
        _COLORS,
        Needs("the likelihood of fog", ("t39", "t112", "t124")),
        scene_attrs=partial(_classifier, "fog_likelihood"),
    ),
}
