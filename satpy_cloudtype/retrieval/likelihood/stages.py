"""The functions of the likelihoods' stages."""

import numpy as np

from satpy_cloudtype.retrieval.likelihood.features import measure
from satpy_cloudtype.retrieval.likelihood.model import Model, apply_model, packed, product_shares
from satpy_cloudtype.retrieval.likelihood.strata import STRATA
from satpy_cloudtype.retrieval.pixels.lines import Strip


def classify(strip: Strip, model: Model) -> dict[str, np.ndarray]:
    """The likelihood that a model gives."""
    return {"likelihood": apply_model(model, strip)}


def training_inputs(strip: Strip, model: Model) -> dict[str, np.ndarray]:
    """An image of each feature and of each stratum's share, packed as a model stores them."""
    values = packed(
        np.vstack([measure(strip, model.features), product_shares(model.product, strip.state, model.strata)])
    )
    return dict(zip([*model.features, *STRATA], values.reshape(-1, *strip.state.observed.t112.shape), strict=True))
