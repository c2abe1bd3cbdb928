"""The solar side of each cloudy pixel: three reflectances, and the ground under them."""

from collections.abc import Collection, Mapping

import numpy as np

from satpy_cloudtype.ancillary.geometry import COS_DAY
from satpy_cloudtype.ancillary.surface import LandClass, class_albedo
from satpy_cloudtype.channels import RED_SUBSTITUTES
from satpy_cloudtype.jit import pixel_loop
from satpy_cloudtype.radiation.clear_reflectance import BREEZE_M_S, HAZE_REFLECTANCE, SEA_ALBEDO, haze_paths
from satpy_cloudtype.radiation.sunlight import Solar, fresnel, glint_facets
from satpy_cloudtype.retrieval.state import State
from satpy_cloudtype.retrieval.top.pixels import SUNLIT

BRIGHTEST = 3.0  # a reflectance above this, or below zero, is a fault of the data
# Standard deviations, as shares.
ALBEDO_ERROR, GLINT_ERROR, HAZE_ERROR, SNOW_ERROR = 0.3, 0.6, 0.7, 0.3
POSSIBLE_SNOW_COVER = 0.5  # of the climatology's generous likelihood


def sunlit_channels(available: Collection[str]) -> tuple[str, str, str]:
    """Return the channels that the retrieval wants: 0.64 µm or else its best substitute, 1.6 and 2.3 µm."""
    return next((name for name in ("r064", *RED_SUBSTITUTES) if name in available), "r064"), "r16", "r23"


def add_sunlight(pixels: np.recarray, at: np.ndarray, state: State, channels: Mapping[str, np.ndarray]) -> None:
    """Fill the solar fields of the PIXELs, which lie ``at`` these flat positions."""
    surface, by_class = state.surface, class_albedo()
    lit, land, land_class = pixels.cos_sun > COS_DAY, pixels.land_fraction, surface.land_class.take(at)
    likely, known = state.clear.snow.take(at), pixels.nwp_weight
    snow = likely * (POSSIBLE_SNOW_COVER + known * (1 - POSSIBLE_SNOW_COVER))
    snow_error = SNOW_ERROR * snow + (1 - known) * snow * (1 - snow)
    for k, name in enumerate(sunlit_channels(channels)):
        band = pixels.solar_channel[:, k] = Solar[name.upper()].value
        pixels.reflectance[:, k] = np.nan
        if name not in channels:
            continue
        scale = state.sun.dilution * np.maximum(pixels.cos_sun, COS_DAY)
        seen = channels[name].take(at) / scale
        pixels.reflectance[:, k] = np.where(lit & (seen >= 0) & (seen < BRIGHTEST), seen, np.nan)
        # The surface's albedos may come from the user's maps; other channels follow the nearest by the class's ratio.
        nearest = Solar.R064 if band <= Solar.R064 else Solar(min(band, Solar.R16))
        mapped = {Solar.R064: surface.albedo064, Solar.R086: surface.albedo086, Solar.R16: surface.albedo16}[nearest]
        bare = land * mapped.take(at) * (by_class[:, band] / by_class[:, nearest])[land_class]
        bare += (1 - land) * SEA_ALBEDO[min(band, Solar.R16)]
        whiter = by_class[LandClass.SEA_ICE, band] - bare
        pixels.albedo[:, k] = bare + snow * whiter
        pixels.glint[:, k] = (1 - land) * (1 - snow)
        pixels.ground_error[:, k] = np.hypot(ALBEDO_ERROR * bare, snow_error * whiter)
    _add_glint_and_haze(pixels)


@pixel_loop
def _add_glint_and_haze(pixels: np.ndarray) -> None:
    """``glint`` comes in as the share of open water. Haze counts as glint: only direct light sees much of it."""
    for n in range(pixels.size):
        pixel = pixels[n]
        if not pixel.cos_sun > COS_DAY:
            continue
        mirrors, cos_incidence = glint_facets(pixel.cos_sun, pixel.cos_view, pixel.cos_azimuth, BREEZE_M_S)
        paths = haze_paths(pixel.cos_sun, pixel.cos_view, pixel.cos_azimuth)
        for k in range(SUNLIT):
            band = pixel.solar_channel[k]
            glint = pixel.glint[k] * mirrors * fresnel(band, cos_incidence)
            haze = HAZE_REFLECTANCE[min(band, HAZE_REFLECTANCE.size - 1)] * paths
            pixel.glint[k] = glint + haze
            pixel.ground_error[k] = np.sqrt(
                pixel.ground_error[k] ** 2 + (GLINT_ERROR * glint) ** 2 + (HAZE_ERROR * haze) ** 2
            )
