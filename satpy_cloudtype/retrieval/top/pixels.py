"""All that the retrievals know about each cloudy pixel."""

from collections.abc import Mapping

import numpy as np

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline
from satpy_cloudtype.retrieval.classes import FILL, CloudType
from satpy_cloudtype.retrieval.state import State, plausible_temperature
from satpy_cloudtype.retrieval.top.records import Record, record_type, records

TOP_CHANNELS = (Ir.T112, Ir.T124, Ir.T133, Ir.T86, Ir.T62, Ir.T73)  # in the order of JMA's measurement vector
TOP_CHANNEL_NAMES = tuple(channel.name.lower() for channel in TOP_CHANNELS)
THERMAL = len(TOP_CHANNELS)
USUAL_SPREAD_K = 4.0  # among a cloudy pixel's neighbours, for a point that has none
T112, T124, T133, T86, T62, T73 = range(THERMAL)
IR_OF = np.array(TOP_CHANNELS, np.uintp)
SUNLIT = 3  # a visible channel, 1.6 and 2.3 µm
LEAST_CONTRAST_K = 3.0

PIXEL = record_type(
    latitude="f4",
    longitude="f4",
    cos_sun="f4",
    cos_view="f4",
    cos_azimuth="f4",
    elevation="f4",  # m
    land_fraction="f4",
    skin_temperature="f4",  # K
    clear_uncertainty="f4",  # K, at 11.2 µm
    nwp_weight="f4",
    spread="f4",  # K at 11.2 µm, among the neighbours
    ice_share="f4",  # of the cloud nearby
    observed=("f4", THERMAL),  # K; NaN where missing
    clear=("f4", THERMAL),  # K, adjusted to the scene
    emissivity=("f4", THERMAL),  # of the ground
    # Only Optimal Cloud Analysis fills these five.
    solar_channel=(np.intp, SUNLIT),
    reflectance=("f4", SUNLIT),  # divided by cos_sun; NaN where missing or dark
    albedo=("f4", SUNLIT),
    glint=("f4", SUNLIT),
    ground_error=("f4", SUNLIT),  # of the reflectance of the ground
    type=np.intp,
)


@inline
def broken(pixel: Record) -> float:
    """0 for an even deck, up to 1 where the neighbours differ by as much as the cloud differs from clear sky."""
    return min(pixel.spread / max(pixel.clear[T112] - pixel.observed[T112], LEAST_CONTRAST_K), 1.0)


def is_cloudy(types: np.ndarray) -> np.ndarray:
    """Tell which codes of ``cloud_type`` or ``cloud_phase`` are cloud."""
    return (types != CloudType.CLEAR) & (types != FILL)


def gather_pixels(
    at: np.ndarray, state: State, channels: Mapping[str, np.ndarray], types: np.ndarray, ice_share: np.ndarray
) -> np.recarray:
    """Return a PIXEL for each flat position. The state's clear sky must cover TOP_CHANNELS."""
    pixels, surface, clear = records(PIXEL, at.size), state.surface, state.clear
    images = state.geometry._asdict() | {
        "elevation": surface.elevation,
        "land_fraction": surface.land_fraction,
        "skin_temperature": clear.skin_temperature,
        "clear_uncertainty": clear.uncertainty,
        "nwp_weight": clear.nwp_weight,
        "spread": np.nan_to_num(state.texture.spread, nan=USUAL_SPREAD_K),
        "type": types,
        "ice_share": ice_share,
    }
    for name, image in images.items():
        pixels[name] = image.take(at)
    emissivity = surface.emissivity.reshape(-1, len(Ir))
    for k, (channel, name) in enumerate(zip(TOP_CHANNELS, TOP_CHANNEL_NAMES, strict=True)):
        pixels.observed[:, k] = plausible_temperature(channels[name].take(at)) if name in channels else np.nan
        pixels.clear[:, k] = clear.temperature[channel].take(at)
        pixels.emissivity[:, k] = emissivity[at, channel]
    return pixels
