"""What a retrieval says of each cloudy pixel."""

import math

from satpy_cloudtype.ancillary.atmosphere import LAPSE_RATE_K_PER_M
from satpy_cloudtype.jit import subroutine
from satpy_cloudtype.retrieval.classes import TopFlag
from satpy_cloudtype.retrieval.pixels.column import (
    GAS_CONSTANT_OVER_GRAVITY_M_PER_K,
    INVERSION_FROM_K,
    level_at,
    pascals_at,
    profile_at,
)
from satpy_cloudtype.retrieval.pixels.records import Record, record_type
from satpy_cloudtype.retrieval.top.bands import JMA_LANES
from satpy_cloudtype.retrieval.top.infrared_errors import air_temperature_error

# Floats that a method does not give are NaN. Uncertainties are one standard deviation.
RESULT = record_type(
    altitude="f4",  # m
    altitude_uncertainty="f4",
    pressure="f4",  # Pa
    pressure_uncertainty="f4",
    temperature="f4",  # K
    temperature_uncertainty="f4",
    emissivity="f4",  # of the top layer at 11.2 µm, along the line of sight
    beta="f4",  # ln(1 - emissivity) at 12.4 µm over that at 11.2 µm
    lower_altitude="f4",  # m, of its top; these five only where there are two layers
    lower_altitude_uncertainty="f4",
    lower_temperature="f4",
    lower_emissivity="f4",
    lower_beta="f4",
    optical_depth="f4",  # of both layers, at 0.64 µm
    optical_depth_uncertainty="f4",
    radius="f4",  # µm, of the top layer
    radius_uncertainty="f4",
    surface_temperature="f4",  # K
    cost="f4",  # for each measurement
    quality="u2",
)

LEAST_TEMPERATURE_ERROR_K = 0.7


@subroutine
def report_top(result: Record, column: Record, pixel: Record, altitude: float, uncertainty: float, flags: int) -> None:
    """Write a top's altitude, and the pressure, temperature and flags that follow from it."""
    level = level_at(column, altitude)
    temperature, pressure = profile_at(column.temperature, level), pascals_at(level)
    result.altitude, result.pressure, result.temperature = altitude, pressure, temperature
    result.altitude_uncertainty = uncertainty
    result.pressure_uncertainty = uncertainty * pressure / (GAS_CONSTANT_OVER_GRAVITY_M_PER_K * temperature)
    # A wrong profile moves the altitude, but leaves the temperature that was measured.
    variance = (uncertainty * LAPSE_RATE_K_PER_M) ** 2 - air_temperature_error(pixel) ** 2
    result.temperature_uncertainty = math.sqrt(max(variance, LEAST_TEMPERATURE_ERROR_K**2))
    if profile_at(column.air_temperature, level) - temperature > INVERSION_FROM_K:
        flags |= TopFlag.OVERSHOOTING.value if altitude > column.tropopause else TopFlag.INVERSION.value
    for channel in range(JMA_LANES):
        if math.isnan(pixel.observed[channel]):
            flags |= TopFlag.BAND_MISSING.value
    result.quality = flags
