"""All that the retrievals know about each cloudy pixel."""

from collections.abc import Mapping, Sequence

import numpy as np

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline
from satpy_cloudtype.jit.lanes import LANES
from satpy_cloudtype.retrieval.pixels.plausible import plausible_temperature
from satpy_cloudtype.retrieval.pixels.records import Record, record_type
from satpy_cloudtype.retrieval.pixels.state import State
from satpy_cloudtype.retrieval.top.bands import T112
from satpy_cloudtype.retrieval.top.daylight import daylight

USUAL_SPREAD_K = 4.0  # among a cloudy pixel's neighbours, for a point that has none
LEAST_CONTRAST_K = 3.0
LEAST_DARKNESS = 0.3  # 1 - albedo of the ground, for telling a cloud's albedo from it

PIXEL = record_type(
    # By OCA_CHANNELS; NaN where a channel is missing or not used.
    observed=("f4", LANES),  # K
    clear=("f4", LANES),  # K, adjusted to the scene
    emissivity=("f4", LANES),  # of the ground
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
    type="i4",
    chance=("f4", 3),  # of each Sky, before the pixel's own measurements
    cloud_albedo="f4",  # roughly, from the analysis's 0.64 µm
    daylight="f4",  # the trust in that
    # Only Optimal Cloud Analysis fills the rest.
    reflectance=("f4", LANES),  # by Solar, divided by cos_sun; NaN where missing or dark
    red="i4",  # the lane of 0.64 µm, or of its best substitute
    lacks_reflectance="i4",  # 1 without that, or without 1.6 or 2.3 µm though the imager has it
    sun39="f4",  # the radiance at 3.9 µm of a white surface
    albedo=("f4", 3),  # of the land at 0.64, 0.86 and 1.6 µm
    land_class="i4",
    snow="f4",  # its likelihood
)


@inline
def broken(pixel: Record) -> float:
    """0 for an even deck, up to 1 where the neighbours differ by as much as the cloud differs from clear sky."""
    return min(pixel.spread / max(pixel.clear[T112] - pixel.observed[T112], LEAST_CONTRAST_K), 1.0)


def gather_pixels(
    pixels: np.ndarray, at: np.ndarray, state: State, channels: Mapping[str, np.ndarray], infrared: Sequence[Ir]
) -> None:
    """Fill a PIXEL for each flat position. ``infrared`` is the start of OCA_CHANNELS, and the state covers it."""
    surface, clear = state.surface, state.clear
    images = state.geometry._asdict() | {
        "elevation": surface.elevation,
        "land_fraction": surface.land_fraction,
        "skin_temperature": clear.skin_temperature,
        "clear_uncertainty": clear.uncertainty,
        "nwp_weight": clear.nwp_weight,
    }
    for name, image in images.items():
        pixels[name] = image.take(at)
    spread = state.texture.spread.take(at)
    pixels["spread"] = np.where(np.isnan(spread), USUAL_SPREAD_K, spread)
    observed, expected = np.full((2, LANES, at.size), np.nan, np.float32)
    for k, channel in enumerate(infrared):
        expected[k] = clear.temperature[channel].take(at)
        if channel.name.lower() in channels:
            observed[k] = channels[channel.name.lower()].take(at)
    pixels["observed"], pixels["clear"] = plausible_temperature(observed).T, expected.T
    pixels["emissivity"][:, : len(infrared)] = surface.emissivity.reshape(-1, len(Ir)).take(at, axis=0)[:, infrared]
    ground = state.reflectance.r064.take(at)
    albedo = pixels["cloud_albedo"] = (state.observed.r064.take(at) - ground) / np.maximum(1 - ground, LEAST_DARKNESS)
    pixels["daylight"] = np.where(np.isnan(albedo), 0, daylight(pixels["cos_sun"]) * (1 - clear.snow.take(at)))
    pixels["reflectance"] = np.nan
