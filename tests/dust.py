"""Simulated regions for the tests of the likelihood, and a made-up dust that the classifiers take for cloud."""

import numpy as np

from satpy_cloudtype.retrieval.likelihood.features import measure
from satpy_cloudtype.retrieval.likelihood.model import Example, packed, product_shares

# Dust is bright, a little cool, and reverses the split window: reflectance, or kelvin.
DUST = {
    "r047": 0.05,
    "r051": 0.07,
    "r064": 0.11,
    "r16": 0.09,
    "t39": 3,
    "t86": -3,
    "t104": -3.2,
    "t112": -2,
    "t124": -0.3,
}


def dusty(channels, amount, cos_sun):
    return {
        name: (image + amount * DUST.get(name, 0) * (cos_sun if name[0] == "r" else 1)).astype(np.float32)
        for name, image in channels.items()
    }


def example_of(model, strip, chosen, positive, name="", place=""):
    features, shares = measure(strip, model.features), product_shares(model.product, strip.state, model.strata)
    return Example("simulated", place, name, positive, *(packed(x[:, chosen.ravel()]) for x in (features, shares)))
