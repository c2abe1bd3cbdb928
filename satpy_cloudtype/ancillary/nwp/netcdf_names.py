"""The names and units under which NetCDF files hold our quantities."""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from satpy_cloudtype.ancillary.nwp.fields import GRAVITY_M_PER_S2, Centre, Quantity, by_name

# Variable names and CF standard names, in lower case: those of CF and CMIP, ECMWF and cfgrib, NOAA PSL,
# MERRA-2, wgrib2 and THREDDS.
_LEVEL_NAMES = by_name(
    TEMPERATURE="air_temperature t ta air temp tmp temperature tmpprs",
    SPECIFIC_HUMIDITY="specific_humidity q hus shum qv spfh spfhprs",
    RELATIVE_HUMIDITY="relative_humidity r hur rhum rh rhprs",
    HEIGHT="geopotential_height geopotential z zg gh hgt h hgtprs",
    OZONE="mass_fraction_of_ozone_in_air mole_fraction_of_ozone_in_air ozone_mass_mixing_ratio o3 o3mr "
    "ozone ozone_mixing_ratio o3mrprs",
)
_SURFACE_NAMES = by_name(
    SKIN_TEMPERATURE="surface_temperature skin_temperature skt ts tsk tskin tmp_surface temperature_surface tmpsfc",
    SEA_TEMPERATURE="sea_surface_temperature sst tos",
    SCREEN_TEMPERATURE="t2m 2t tas 2m_temperature tmp_2maboveground tmp_1d5maboveground tmp2m",
    SURFACE_PRESSURE="surface_air_pressure surface_pressure sp ps psfc pres pres_surface pressure_surface pressfc",
    SEA_LEVEL_PRESSURE="air_pressure_at_mean_sea_level air_pressure_at_sea_level mean_sea_level_pressure "
    "msl slp mslp psl psea prmsl prmsl_meansealevel pressure_reduced_to_msl_msl prmslmsl",
    OROGRAPHY="surface_altitude surface_geopotential orography orog phis hgt_surface hgtsfc "
    "geopotential_height_surface geopotential_at_surface",
    LAND_FRACTION="land_area_fraction land_binary_mask land_sea_mask lsm land sftlf land_surface landsfc "
    "land_cover_0__sea_1__land_surface",
    SNOW_WATER="surface_snow_amount lwe_thickness_of_surface_snow_amount sd sdwe snw weasd snomas "
    "weasd_surface weasdsfc water_equivalent_of_accumulated_snow_depth_surface",
    SNOW_DEPTH="surface_snow_thickness snow_depth sde snd snod snodp snod_surface snodsfc snow_depth_surface",
    SNOW_COVER="surface_snow_area_fraction snowc snc frsno",
    SEA_ICE="sea_ice_area_fraction sea_ice_cover siconc ci icec frseaice icec_surface icecsfc ice_cover_surface",
    ICE_THICKNESS="sea_ice_thickness sithick",
)

LEVEL_SUFFIX = re.compile(r"_(isobaric\d*|(\d+)mb)$")  # THREDDS; wgrib2, with a variable for each level
# Other things that bear our names: ERA5 calls its soil temperature "surface_temperature".
_NAMESAKES = re.compile("maximum|minimum|deviation|variance|soil|tropopause|sigma level", re.IGNORECASE)
_SCREEN_TOP_M = 2.0
_NCEP_REANALYSIS = re.compile(r"(ncep|nmc)\b.*reanalysis", re.IGNORECASE)

_OZONE_MASS_PER_MOLE_FRACTION = 48.0 / 28.97
_RATIO = ("", "1", "kgkg-1", "kg/kg", "g/g", "gg-1")
_FRACTION = ("", "1", "0-1", "fraction", "proportion", "dimensionless", "none")
_PERCENT = ("%", "percent")
_METRES = ("m", "gpm", "meter", "meters", "metre", "metres")
_SNOW_WATER = {"kgm-2": 1.0, "kg/m2": 1.0, "mofwaterequivalent": 1000.0}
_CELSIUS = ("c", "degc", "celsius", "degreec", "degreesc", "degreecelsius", "degreescelsius", "°c")


def _scales(*groups: tuple[tuple[str, ...], float]) -> dict[str, float]:
    return {unit: scale for units, scale in groups for unit in units}


# For each unit of ours: the factor from the spellings that files use.
_SCALES = {
    "K": _scales((("k", "degk", "kelvin", "degreek", "degreesk", "degreeskelvin", *_CELSIUS), 1.0)),
    "hPa": _scales(
        (("hpa", "mb", "mbar", "millibar", "millibars", "hectopascal", "hectopascals"), 1.0),
        (("pa", "pascal", "pascals"), 0.01),
        (("kpa",), 10.0),
    ),
    "kg/kg": _scales(
        (_RATIO, 1.0),
        (("g/kg", "gkg-1", "grams/kg"), 1e-3),
        (("mg/kg", "mgkg-1"), 1e-6),
    ),
    "%": _scales((_PERCENT, 1.0), (_FRACTION, 100.0)),
    "1": _scales((_PERCENT, 0.01), (_FRACTION, 1.0)),
    "m": _scales(
        (_METRES, 1.0),
        (("m2s-2", "m2/s2", "j/kg", "jkg-1"), 1 / GRAVITY_M_PER_S2),
        (("km",), 1000.0),
        (("dam",), 10.0),
        (("cm",), 0.01),
    ),
    "kg/m2": _SNOW_WATER | _scales((("mm",), 1.0), (_METRES, 1000.0)),
}
_OZONE_BY_VOLUME = _scales((("molmol-1", "mol/mol"), 1.0), (("ppm", "ppmv"), 1e-6), (("ppb", "ppbv"), 1e-9))

_CENTRE_CLUES = {
    Centre.NASA: r"merra|gmao|geos-?[5f]",
    Centre.NCEP: r"kwbc|ncep|\bgfs|\bnmc\b",
    Centre.JMA: r"rjtd|\bjma\b|japan meteorological|\bjra-?\d|\b[mg]sm\b",
    Centre.ECMWF: r"ecmf|ecmwf|european centre|\bera-?5",
}


def _look_up(variable: xr.DataArray, table: dict[str, Quantity], *attributes: str) -> Quantity | None:
    if _NAMESAKES.search(" ".join(str(variable.attrs.get(key)) for key in ("long_name", "level_desc", "cell_methods"))):
        return None
    aliases = [LEVEL_SUFFIX.sub("", str(variable.name).lower())]
    aliases += [str(variable.attrs.get(key)).lower().replace(" ", "_") for key in attributes]
    return next((table[alias] for alias in aliases if alias in table), None)


def on_levels(variable: xr.DataArray) -> Quantity | None:
    """Return what the variable is if it lies on pressure levels."""
    return _look_up(variable, _LEVEL_NAMES, "standard_name", "long_name")


def at_surface(variable: xr.DataArray) -> Quantity | None:
    """Return the surface quantity that the variable is named as."""
    on_ground = variable.attrs.get("GRIB_typeOfLevel", "surface") in ("surface", "meanSea", "heightAboveGround")
    quantity = _look_up(variable, _SURFACE_NAMES, "standard_name", "long_name") if on_ground else None
    # What ERA5 calls the snow's depth is its water.
    is_water = plain_unit(variable.attrs.get("units")) in _SNOW_WATER
    return Quantity.SNOW_WATER if quantity == Quantity.SNOW_DEPTH and is_water else quantity


def without_levels(variable: xr.DataArray) -> Quantity | None:
    """Return what a variable of a plain name, such as ``z`` or ``t``, means when it has no pressure levels."""
    quantity, level = _look_up(variable, _LEVEL_NAMES, "standard_name"), variable.attrs.get("GRIB_typeOfLevel")
    if quantity == Quantity.HEIGHT:
        return Quantity.OROGRAPHY if level in (None, "surface") else None
    if quantity != Quantity.TEMPERATURE or level not in (None, "surface", "heightAboveGround"):
        return None
    if level == "surface":
        return Quantity.SKIN_TEMPERATURE
    heights = [axis for name, axis in variable.coords.items() if "height" in str(name).lower() and axis.size == 1]
    return Quantity.SCREEN_TEMPERATURE if all(axis.item() <= _SCREEN_TOP_M for axis in heights) else None


def despite_uncertain_hour(
    quantity: Quantity | None, variable: xr.DataArray, file_attributes: Mapping[str, Any]
) -> Quantity | None:
    """Return what a field can serve as, given that the NCEP reanalysis's skin and 2 m air may be six hours off.

    They are forecasts, and RNCEP's manual dates them six hours after their time stamp. The sea changes little in
    that time, but a desert does.
    """
    if not _NCEP_REANALYSIS.search(f"{variable.attrs.get('dataset')}\n{file_attributes.get('title')}"):
        return quantity
    if quantity == Quantity.SCREEN_TEMPERATURE and re.search(
        r"\b2 ?m\b", f"{variable.attrs.get('level_desc')} {variable.attrs.get('long_name')}"
    ):
        return None
    return Quantity.SEA_TEMPERATURE if quantity == Quantity.SKIN_TEMPERATURE else quantity


def plain_unit(text: Any) -> str:
    """Reduce the spellings of a unit to one: ``m**2 s**-2`` gives ``m2s-2``, and ``Hectopascal(hPa)`` gives ``hpa``."""
    if named := re.fullmatch(r"[A-Za-z ]{4,}[(\[](.+)[)\]]", str(text).strip()):
        symbol = plain_unit(named[1])
        if any(symbol in scales for scales in _SCALES.values()):
            return symbol
    return re.sub(r"[\s*^+_.()\[\]]", "", str(text).lower())


def pressure_scale(unit: Any) -> float | None:
    """Return the factor to hPa, or None if this is no unit of pressure."""
    return _SCALES["hPa"].get(plain_unit(unit))


def conversion(quantity: Quantity, attributes: Mapping[str, Any]) -> tuple[float, float] | None:
    """Return scale and offset to the quantity's unit, or None for a unit that we do not know."""
    unit = plain_unit(attributes.get("units", ""))
    if quantity == Quantity.OZONE:
        if unit == "1" and str(attributes.get("standard_name")).startswith("mole"):
            unit = "mol/mol"
        if unit in _OZONE_BY_VOLUME:
            return _OZONE_BY_VOLUME[unit] * _OZONE_MASS_PER_MOLE_FRACTION, 0.0
    if quantity == Quantity.LAND_FRACTION and unit not in _PERCENT:
        return 1.0, 0.0
    scale = _SCALES[quantity.unit].get(unit)
    return None if scale is None else (scale, 273.15 if unit in _CELSIUS else 0.0)


def centre_of(attributes: Mapping[str, Any]) -> str:
    """Name the centre from a file's global attributes; its history, which names tools too, counts last."""
    stated = " ".join(str(value) for key, value in attributes.items() if key.lower() != "history")
    for text in (str(attributes.get("GRIB_centre", "")), stated, str(attributes.get("history", ""))):
        for centre, clue in _CENTRE_CLUES.items():
            if re.search(clue, text, re.IGNORECASE):
                return centre.value
    return ""
