"""The functions of the best estimate's stages."""

import numpy as np

from satpy_cloudtype.retrieval.classes import is_cloudy
from satpy_cloudtype.retrieval.pixels.lines import Block, Strip
from satpy_cloudtype.retrieval.pixels.surroundings import measure_surroundings
from satpy_cloudtype.retrieval.refined.estimate import estimate, settle_phase
from satpy_cloudtype.retrieval.top.neighbourhood import on_lattice
from satpy_cloudtype.retrieval.top.retrieve import Cloudscape


def with_surroundings(strip: Strip, wanted: np.ndarray, pixel_km: float) -> dict[str, np.ndarray]:
    """Return the strip's arrays, and the SURROUNDINGS of the ``wanted`` pixels."""
    return {**strip.arrays, **measure_surroundings(strip.block.with_halo, wanted, strip.block.lines_above, pixel_km)}


def ask_network(strip: Strip, pixel_km: float, solar_bands: int, sampled: bool) -> dict[str, np.ndarray]:
    """The fields of ANSWER, for every cloudy pixel or only for those that the prior of the fits samples."""
    types = on_lattice(strip.arrays["type"], strip.block.lines.start, pixel_km) if sampled else strip.arrays["type"]
    arrays = with_surroundings(strip, is_cloudy(types), pixel_km)
    return estimate(Cloudscape(strip.state, strip.background.columns, arrays, types), solar_bands)


def finish_phase(block: Block) -> dict[str, np.ndarray]:
    """This waits for the published phase, which needs its neighbours."""
    return settle_phase(block.arrays, block.arrays["published"])
