"""The infrared channels that the fits use, one in each lane, and how well each can be modelled."""

from typing import NamedTuple

import numpy as np

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline
from satpy_cloudtype.jit.lanes import LANES, Lanes, exp, load
from satpy_cloudtype.radiation.planck import Planck
from satpy_cloudtype.retrieval.channel_sets import JMA_CHANNELS, OCA_CHANNELS
from satpy_cloudtype.retrieval.pixels.records import Record, record_type, records

T112, T124, T133, T62, T73, T39 = map(OCA_CHANNELS.index, (Ir.T112, Ir.T124, Ir.T133, Ir.T62, Ir.T73, Ir.T39))  # lanes
JMA_LANES = len(JMA_CHANNELS)
# The air of a channel that is not adjusted to the scene follows that of one that is.
LEADERS = {Ir.T133: Ir.T124, Ir.T62: Ir.T73}
HUMIDITY_MODES = 3


class Errors(NamedTuple):
    """Standard deviations."""

    calibration: float  # K, with the gas model
    noise: float  # radiance
    land_emissivity: float  # K
    # K: independent errors of humidity, high to low, as they show in clear sky with NWP.
    # The last is for ground that the air all but hides.
    humidity: tuple[float, float, float]
    excess: float = 0.0  # share of the radiance above that of a black body at T(11.2)


ERRORS = {
    Ir.T112: Errors(0.15, 0.09, 0.15, (0.0, 0.0, 0.6)),
    Ir.T124: Errors(0.15, 0.12, 0.15, (0.0, 0.1, 1.0)),
    Ir.T133: Errors(0.6, 0.26, 0.1, (0.1, 0.2, 0.7)),
    Ir.T86: Errors(0.25, 0.07, 0.5, (0.0, 0.1, 0.7)),
    Ir.T62: Errors(0.7, 0.03, 0.0, (2.0, 0.5, 0.0)),
    Ir.T73: Errors(0.5, 0.05, 0.0, (0.6, 1.1, 0.2)),
    Ir.T39: Errors(0.4, 0.004, 0.8, (0.0, 0.0, 0.15), excess=0.2),
    Ir.T104: Errors(0.25, 0.09, 0.25, (0.0, 0.0, 0.45)),
}

BANDS = record_type(
    **dict.fromkeys((*Planck._fields, "calibration", "noise", "land_emissivity", "excess"), ("f4", LANES)),
    humidity=("f4", (HUMIDITY_MODES, LANES)),
    follows=("f4", LANES),  # 1 with a leader, else 0
    leader=(np.uintp, LANES),  # its lane; without one, the channel's own
    channel=(np.uintp, LANES),  # Ir
)


def bands_of(planck: Planck) -> Record:
    """Return the BANDS of a satellite."""
    bands, channels = records(BANDS), list(OCA_CHANNELS)
    for name, constants in planck._asdict().items():
        bands[name] = constants[channels]
    for name in Errors._fields:
        bands[name] = np.transpose([getattr(ERRORS[channel], name) for channel in channels])
    bands["channel"], bands["follows"] = channels, [channel in LEADERS for channel in channels]
    bands["leader"] = [channels.index(LEADERS.get(channel, channel)) for channel in channels]
    return bands[0]


@inline
def radiance_and_slope(bands: Record, temperature: Lanes) -> tuple[Lanes, Lanes]:
    """B and dB/dT, as in ``radiation.planck``."""
    scale, slope = load(bands.scale, 0), load(bands.slope, 0)
    coldness = 1.0 / (load(bands.offset, 0) + slope * temperature)
    power = load(bands.exponent, 0) * coldness
    photons = 1.0 / (exp(power) - 1.0)
    return scale * photons, scale * photons * (1.0 + photons) * slope * power * coldness
