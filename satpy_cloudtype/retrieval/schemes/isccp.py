"""The nine ISCCP classes of Rossow and Schiffer (1999), by top pressure and optical depth."""

import numpy as np

from satpy_cloudtype.retrieval.classes import FILL, TopFlag
from satpy_cloudtype.retrieval.schemes.classes import Isccp
from satpy_cloudtype.retrieval.schemes.codes import Rule, first_match

HIGH_BELOW_PA, LOW_FROM_PA = 44_000.0, 68_000.0
MEDIUM_FROM_DEPTH, THICK_FROM_DEPTH = 3.6, 23.0


def classify(cloud_type: np.ndarray, pressure: np.ndarray, depth: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """Classify by the optics retrieval. Cloud whose ``quality`` shows no sunlight was used is fill."""
    column = (depth >= MEDIUM_FROM_DEPTH).astype(np.uint8) + (depth >= THICK_FROM_DEPTH)
    rules: list[Rule] = [
        (quality & TopFlag.INFRARED_ONLY.value > 0, FILL),
        (pressure < HIGH_BELOW_PA, column + Isccp.CIRRUS.value),
        (pressure < LOW_FROM_PA, column + Isccp.ALTOCUMULUS.value),
        (pressure >= LOW_FROM_PA, column + Isccp.CUMULUS.value),
    ]
    return first_match(cloud_type, [depth], rules, FILL)
