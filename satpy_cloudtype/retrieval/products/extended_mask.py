"""``cloud_mask_extended``."""

import numpy as np

from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.strips import Strip
from satpy_cloudtype.retrieval.classes import ExtendedMask
from satpy_cloudtype.retrieval.jma.offsets import Offsets
from satpy_cloudtype.retrieval.mask.extended import extended_classes
from satpy_cloudtype.retrieval.products.catalogue import PRODUCTS
from satpy_cloudtype.retrieval.products.product import Product, class_attrs


def build(scene: SceneAnalysis, name: str) -> Product:
    """Return the product. It only names what ``cloud_mask`` leaves clear, so the two never disagree."""
    channels, mask = PRODUCTS[name].extras, {"mask": scene.analysis.mask}
    images = scene.retrieve(_classes_of, {"classes": np.uint8}, scene.model.offsets, channels=channels, arrays=mask)
    return Product(images["classes"], class_attrs(ExtendedMask, "Cloud mask, with snow, dust and smoke"), channels)


def _classes_of(strip: Strip, offsets: Offsets) -> dict[str, np.ndarray]:
    return {"classes": extended_classes(strip.state, strip.arrays, strip.arrays["mask"], offsets.mask_thresholds)}
