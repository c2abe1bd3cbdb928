"""Draw the simulated cases that the shipped classifiers are trained on."""

from collections.abc import Iterable, Mapping

import numpy as np

from satpy_cloudtype.retrieval.likelihood.features import CLOUD_TOP_EVIDENCE, FIRST_FEATURES, measure
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG, PRODUCTS, Cases, packed, product_shares
from satpy_cloudtype.retrieval.likelihood.strata import STRATA
from satpy_cloudtype.simulation.mosaic import INTERIOR
from satpy_cloudtype.simulation.simulator import Case
from satpy_cloudtype.simulation.truth import LEAST_OPTICAL_DEPTH

CLEAR_CUT_DEPTH = 1.0  # optical depth, averaged over the pixel
LOW_TOP_M = 2000.0  # above the ground
LOW_COVER = 0.5
# Clear-cut fog or low cloud is unbroken, thick, well below the limit and not veiled. Its absence is as plain.
CLEAR_CUT_LOW_TOP_M, CLEAR_CUT_HIGHER_TOP_M = 1700.0, 2600.0
CLEAR_CUT_LOW_COVER, CLEAR_CUT_LOW_DEPTH = 0.9, 2.0
NWP_SHARE = 0.65  # of the regions; the others have the climatology
WITHOUT_RED_SHARE = 0.3  # of the regions, where 0.51 µm stands in for 0.64 µm
HELD_OUT_SHARE = 0.15  # of the regions
PIXELS_OF_REGION = 200
FEATURES_OF = {
    CLOUD: (*FIRST_FEATURES, "reflectance_064", "reflectance_16", "reflectance_39"),
    FOG: (*FIRST_FEATURES, *CLOUD_TOP_EVIDENCE, "lapse"),
}


def true_classes(case: Case, product: str) -> tuple[np.ndarray, np.ndarray]:
    """Return which pixels hold what the product looks for, and which are clear-cut either way.

    Cloud too thin to count is absent, not left out as in the mask's scores: real scenes have it, so a calibration
    without it would be too sure of itself.
    """
    truth, low, high = case.truth, case.world.lower.cloud, case.world.upper.cloud
    if product == CLOUD:
        return truth.cloudy == 1, (truth.cloudy == 0) | (truth.optical_depth >= CLEAR_CUT_DEPTH)
    top = low.altitude - case.world.ground.elevation
    present = (low.cover >= LOW_COVER) & (low.optical_depth > LEAST_OPTICAL_DEPTH) & (top <= LOW_TOP_M)
    plain = (low.cover >= CLEAR_CUT_LOW_COVER) & (low.optical_depth >= CLEAR_CUT_LOW_DEPTH) & (high.cover == 0)
    absent = (low.cover == 0) | (top >= CLEAR_CUT_HIGHER_TOP_M)
    return present, absent | (plain & (top <= CLEAR_CUT_LOW_TOP_M))


def draw_cases(regions: Iterable[Case], most: Mapping[str, int], rng: np.random.Generator) -> dict[str, Cases]:
    """Return, for each product, up to its ``most`` cases in each stratum. Their features are its FEATURES_OF."""
    drawn: dict[str, list[Cases]] = {product: [] for product in PRODUCTS}
    for case in regions:
        if rng.random() < WITHOUT_RED_SHARE:
            case = case._replace(channels={name: image for name, image in case.channels.items() if name != "r064"})
        strip = case.scene(nwp=rng.random() < NWP_SHARE).whole_strip()
        pixels = rng.permutation(np.flatnonzero(INTERIOR))[:PIXELS_OF_REGION]
        held_out = np.full(pixels.size, rng.random() < HELD_OUT_SHARE)
        for product in PRODUCTS:
            features = packed(measure(strip, FEATURES_OF[product])[:, pixels])
            # A pixel joins each stratum as often as it would be given to it; past the last, it joins none.
            ends = product_shares(product, strip.state)[:, pixels].cumsum(axis=0)
            stratum = (ends <= rng.random(pixels.size)).sum(axis=0)
            positive, clear_cut = (image.ravel()[pixels] for image in true_classes(case, product))
            drawn[product].append(Cases(features, stratum.astype(np.uint8), positive, clear_cut, held_out))
    return {product: _thinned(drawn[product], most[product], rng) for product in PRODUCTS}


def _thinned(parts: list[Cases], most: int, rng: np.random.Generator) -> Cases:
    """Cases stay in the order of their regions, which compresses best."""
    cases = Cases(*map(np.hstack, zip(*parts, strict=True)))
    chosen = [np.sort(rng.permutation(np.flatnonzero(cases.stratum == k))[:most]) for k in range(len(STRATA))]
    return Cases(*(field[..., np.concatenate(chosen)] for field in cases))
