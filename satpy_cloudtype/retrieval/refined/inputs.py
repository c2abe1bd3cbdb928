"""The network's inputs, made from a READING. Any change here needs a new network, and a new FORMAT_VERSION.

What is missing is 0, beside an input that says so. Whatever needs sunlight fades to that state as the sun sets.
"""

import math

import numpy as np

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline, pixel_loop, subroutine
from satpy_cloudtype.radiation.sunlight import cos_scattering
from satpy_cloudtype.retrieval.channel_sets import NETWORK_SOLAR_CHANNELS
from satpy_cloudtype.retrieval.pixels.records import Record, record_type, records
from satpy_cloudtype.retrieval.refined.readings import (
    AIR_LEVELS,
    NEARBY_BANDS,
    WARMEST_BANDS,
    as_table,
)

FADING_COS_SUN = 0.055, 0.2  # reflectances count for nothing at 87°, and fully from 78°
USABLE_REFLECTANCE = -0.05, 3.0  # beyond these lie faults of the data
COLDEST_39_K = 225.0  # below this the band is mostly noise
# Wien's law at 3.9 µm, and the temperature that is as bright there as a white surface under an overhead sun.
WIEN_39_K, SUNLIT_WHITE_39_K = 3700.0, 347.0


# The stored network takes the other bands in this order: two that every product needs, two more windows, and those
# in which the air absorbs.
_OTHER_BANDS = tuple(band.value for band in (Ir.T86, Ir.T124, Ir.T39, Ir.T104, Ir.T62, Ir.T69, Ir.T73, Ir.T133))
_FIRST_OPTIONAL, _FIRST_ABSORBING = _OTHER_BANDS.index(Ir.T39), _OTHER_BANDS.index(Ir.T62)
_OTHERS, _REFLECTED = len(_OTHER_BANDS), len(NETWORK_SOLAR_CHANNELS)

INPUT = record_type(
    window="f4",
    contrast="f4",  # of 11.2 µm with clear sky
    faint_contrast="f4",
    adjustment="f4",
    has_band=("f4", _OTHERS - _FIRST_OPTIONAL),
    difference=("f4", _OTHERS),  # from 11.2 µm
    clear_difference=("f4", _OTHERS),
    departure=("f4", _OTHERS),  # from clear sky: of the difference in a window, else of the band itself
    slicing=("f4", _OTHERS - _FIRST_ABSORBING),  # an absorbing band's contrast over that of 11.2 µm
    excess39="f4",  # by day, about the reflectance
    cos_sun="f4",
    cos_view="f4",
    cos_azimuth="f4",
    cos_scattering="f4",
    daylight="f4",
    has_reflectance=("f4", _REFLECTED),
    reflectance=("f4", _REFLECTED),
    colour=("f4", _REFLECTED),  # the normalised difference of each from the next
    albedo064="f4",
    albedo16="f4",
    glint="f4",
    has_texture="f4",
    colder="f4",
    spread="f4",
    broken="f4",
    has_brighter="f4",
    brighter="f4",
    has_nearby="f4",
    nearby=("f4", 2 + len(NEARBY_BANDS)),
    warmest=("f4", 1 + len(WARMEST_BANDS)),  # its departures from clear sky
    air=("f4", AIR_LEVELS.size),
    ground_air="f4",
    tropopause="f4",
    matching_height="f4",
    elevation="f4",
    land_fraction="f4",
    snow="f4",
    water_path="f4",
    nwp_weight="f4",
    noise="f4",
)
DAYLIGHT = INPUT.fields["daylight"][1] // 4  # type: ignore[index]  # its place in a row
_AIR = tuple(INPUT.names or ())[tuple(INPUT.names or ()).index("air") :]


def longwave_inputs() -> np.ndarray:
    """Tell which inputs owe nothing to the sun, to 3.9 µm or to the neighbours."""
    chosen = records(INPUT, 1)
    for name in ("window", "contrast", "faint_contrast", "adjustment", "slicing", "cos_view", *_AIR):
        chosen[name] = 1
    for name in ("difference", "clear_difference", "departure"):
        chosen[name] = np.array(_OTHER_BANDS) != Ir.T39
    chosen["has_band"] = np.array(_OTHER_BANDS[_FIRST_OPTIONAL:]) != Ir.T39
    return as_table(chosen)[0] > 0


def network_inputs(readings: np.ndarray) -> np.ndarray:
    """Return float32 [pixel, input]."""
    inputs = records(INPUT, readings.size)
    _encode(readings, inputs)
    return as_table(inputs)


@inline
def sunlight_weight(cos_sun: float) -> float:
    """The weight of the reflectances."""
    return min(max((cos_sun - FADING_COS_SUN[0]) * (1.0 / (FADING_COS_SUN[1] - FADING_COS_SUN[0])), 0.0), 1.0)


@inline
def is_usable(reflectance: float) -> bool:
    """Tell whether a reflectance is there, and possible."""
    return USABLE_REFLECTANCE[0] < reflectance < USABLE_REFLECTANCE[1]


@inline
def _eased(value: float, scale: float) -> float:
    """Linear up to about ``scale`` and a square root beyond, so that tenths of a kelvin count beside tens."""
    single = np.float32(value)
    return float(single / np.sqrt(np.float32(1) + abs(single) * np.float32(1 / scale)))


@inline
def _glow_39(temperature: float) -> float:
    return math.exp(np.float32(WIEN_39_K / SUNLIT_WHITE_39_K - WIEN_39_K / temperature))


@inline
def _encode_infrared(reading: Record, out: Record) -> None:
    window, clear_window = reading.observed[Ir.T112.value], reading.clear[Ir.T112.value]
    contrast = clear_window - window
    out.window, out.contrast, out.faint_contrast = window, contrast, contrast / (abs(contrast) + 6.0)
    for k in range(_OTHERS):
        band = _OTHER_BANDS[k]
        seen, clear = reading.observed[band], reading.clear[band]
        out.clear_difference[k] = clear - clear_window
        if math.isnan(seen):
            continue
        if k >= _FIRST_OPTIONAL:
            out.has_band[k - _FIRST_OPTIONAL] = 1.0
        if k >= _FIRST_ABSORBING:
            out.difference[k], out.departure[k] = _eased(seen - window, 6.0), _eased(seen - clear, 6.0)
            out.slicing[k - _FIRST_ABSORBING] = (clear - seen) / (abs(contrast) + 10.0)
            continue
        difference = seen - window
        if band == Ir.T39.value:
            difference = max(seen, np.float32(COLDEST_39_K)) - max(window, np.float32(COLDEST_39_K))
            glow = _glow_39(window)
            light = max(reading.cos_sun, 0.0) + glow + _glow_39(COLDEST_39_K)
            out.excess39 = _eased((_glow_39(seen) - glow) / light, 0.1)
        out.difference[k] = _eased(difference, 2.0)
        out.departure[k] = _eased(difference - (clear - clear_window), 2.0)


@inline
def _encode_sunlight(reading: Record, out: Record) -> None:
    weight, land = sunlight_weight(reading.cos_sun), reading.land_fraction
    if weight == 0.0:
        return
    out.daylight, out.cos_azimuth = weight, weight * reading.cos_azimuth
    out.cos_scattering = weight * cos_scattering(reading.cos_sun, reading.cos_view, reading.cos_azimuth)
    out.albedo064, out.albedo16 = weight * land * reading.albedo064, weight * land * reading.albedo16
    if reading.glint > 0:
        out.glint = weight * (1.0 - land) * _eased(reading.glint, 0.1)
    for band in range(_REFLECTED):
        own, other = reading.reflectance[band], reading.reflectance[(band + 1) % _REFLECTED]
        if is_usable(own):
            out.has_reflectance[band], out.reflectance[band] = weight, weight * _eased(own, 0.5)
            if is_usable(other):
                out.colour[band] = weight * (own - other) / (abs(own + other) + 0.05)
    if is_usable(reading.brighter):
        out.has_brighter, out.brighter = weight, weight * _eased(reading.brighter / reading.cos_sun, 0.02)


@inline
def _encode_neighbours(reading: Record, out: Record) -> None:
    if not math.isnan(reading.spread + reading.colder):
        out.has_texture, out.colder, out.spread = 1.0, _eased(reading.colder, 0.5), _eased(reading.spread, 0.5)
        out.broken = reading.spread / (reading.spread + abs(out.contrast) + 1.0)
    if not math.isnan(reading.nearby[0]):
        out.has_nearby = 1.0
        out.nearby[0], out.nearby[1] = _eased(reading.nearby[0] - out.window, 1.0), _eased(reading.nearby[1], 0.3)
        for k, band in enumerate(NEARBY_BANDS, 2):
            excess = reading.nearby[k] - (reading.observed[band] - out.window)
            is_noise = band == Ir.T39.value and reading.observed[band] < COLDEST_39_K
            out.nearby[k] = 0.0 if math.isnan(excess) or is_noise else _eased(excess, 1.0)
        out.warmest[0] = _eased(reading.clear[Ir.T112.value] - reading.warmest[0], 4.0)
        for k, band in enumerate(WARMEST_BANDS, 1):
            out.warmest[k] = _eased(reading.warmest[k] - (reading.clear[band] - reading.clear[Ir.T112.value]), 2.0)


@subroutine
def encode(reading: Record, out: Record) -> None:
    """Fill an INPUT that holds zeros."""
    _encode_infrared(reading, out)
    _encode_sunlight(reading, out)
    _encode_neighbours(reading, out)
    for k in range(AIR_LEVELS.size):
        out.air[k] = reading.air[k]
    out.cos_sun, out.cos_view = max(reading.cos_sun, -0.1), reading.cos_view
    out.ground_air, out.tropopause = _eased(reading.ground_air - out.window, 6.0), reading.tropopause
    out.matching_height, out.elevation = reading.matching_altitude - reading.elevation, reading.elevation
    out.land_fraction, out.snow, out.adjustment = reading.land_fraction, reading.snow, reading.adjustment
    out.water_path, out.nwp_weight, out.noise = reading.water_path, reading.nwp_weight, reading.noise


@pixel_loop
def _encode(readings: np.ndarray, inputs: np.ndarray) -> None:
    for n in range(readings.size):
        encode(readings[n], inputs[n])
