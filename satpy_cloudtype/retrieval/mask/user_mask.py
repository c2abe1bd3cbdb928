"""The user's own cloud mask, which the setting ``cloudtype.mask_file`` names."""

import datetime as dt
import glob
import logging
import os
import re

import numpy as np
import pandas as pd
import trollsift
import xarray as xr

from satpy_cloudtype.ancillary.user_files import gaps, single_image, user_netcdf
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.classes import FILL, Mask
from satpy_cloudtype.retrieval.mask.user_mask_grid import Area, onto_area, share_with_values

LOGGER = logging.getLogger(__name__)

MOST_CELLS = 125_000_000  # a full disk at 1 km has 121 million
TIME_TOLERANCE = dt.timedelta(seconds=75)  # half the time between two scans of Japan
LEAST_COVER = 0.25  # a mask that serves less of the scene draws a warning
# Ours, NOAA's, NWC SAF's and KMA's; of each producer, the mask with more classes first.
USUAL_NAMES = ("cloud_mask", "CloudMask", "ACM", "CloudMaskBinary", "BCM", "cma_extended", "cma", "CLD")
TIME_ATTRIBUTES = ("start_time", "nominal_product_time", "time_coverage_start")

_WORDS = {
    Mask.CLEAR: "clear clear_sky confident_clear probably_clear clear_or_probably_clear cloud_free no_cloud "
    "snow_ice snow_ice_contaminated snow_or_ice snow_or_sea_ice dust_or_ash smoke clear_confidence",
    Mask.MIXED: "mixed probably_cloudy partly_cloudy cloud_contaminated cloud_low_confidence",
    Mask.CLOUDY: "cloudy cloud confident_cloudy cloudy_or_probably_cloudy cloud_filled "
    "cloud_confidence cloud_confidance",  # the last as KMA spells it
    FILL: "no_data missing fill space undefined unclassified non_processed not_processed tbd",
}


def _letters(word: str) -> str:
    return re.sub("[^a-z]", "", word.lower())


_CODES = {_letters(word): int(code) for code, words in _WORDS.items() for word in words.split()}


def read_user_mask(path: str, area: Area, start_time: dt.datetime) -> np.ndarray:
    """Return the mask of the scan at ``start_time`` (naive UTC) on ``area``, as uint8 ``Mask`` codes and FILL.

    ``path`` is a NetCDF file, or a trollsift pattern with the field ``start_time``.
    """
    found = _find_file(path, start_time)
    with user_netcdf(found, "cloud mask") as dataset:
        variable = _at_time(dataset, _find_mask(dataset), start_time)
        if variable is None:
            variable = _find_mask(dataset)
            if "{start_time" not in path:
                LOGGER.warning("The cloud mask %s states no time; it is taken to be of %s", found, start_time)
        image = single_image(variable, MOST_CELLS)
        codes = onto_area(_translate(image), image, dataset, area)
    if (share := share_with_values(codes, area)) < LEAST_COVER:
        LOGGER.warning(
            "The cloud mask %s covers only about %.0f %% of the scene; our own mask serves for the rest",
            found,
            100 * share,
        )
    return codes


def _find_file(pattern: str, start_time: dt.datetime) -> str:
    if "{" not in pattern or os.path.exists(pattern):
        return pattern
    try:
        wildcard = trollsift.globify(pattern, {"start_time": start_time})
    except (ValueError, KeyError, IndexError, TypeError) as error:
        raise CloudTypeError(f"The setting 'cloudtype.mask_file' is no valid pattern: {pattern} ({error})") from error
    matches = [wildcard] if os.path.exists(wildcard) else sorted(glob.glob(wildcard))
    if len(matches) != 1:
        listed = f"{len(matches)} files match, such as {matches[0]} and {matches[1]}" if matches else "no file matches"
        raise CloudTypeError(f"Cannot use the cloud mask {wildcard}: {listed}")
    return matches[0]


def _meanings(variable: xr.DataArray) -> list[str]:
    # Satpy's CF writer keeps a list of words as a list.
    return " ".join(map(str, np.atleast_1d(variable.attrs.get("flag_meanings", "")))).replace(",", " ").split()


def _find_mask(dataset: xr.Dataset) -> xr.DataArray:
    for name in USUAL_NAMES:
        if name in dataset:
            return dataset[name]
    masks = [
        item
        for item in dataset.data_vars.values()
        if _meanings(item) and all(_letters(word) in _CODES for word in _meanings(item))
    ]
    if len(masks) != 1:
        found = ", ".join(str(item.name) for item in masks or dataset.data_vars.values()) or "none"
        raise ValueError(f"it is unclear which variable is the mask ({found}). Name it cloud_mask")
    return masks[0]


def _at_time(dataset: xr.Dataset, variable: xr.DataArray, start_time: dt.datetime) -> xr.DataArray | None:
    """Return the mask at the scan's time, or None if the file states no time."""
    axis = dataset.variables.get("time")
    stated = [attrs[name] for attrs in (variable.attrs, dataset.attrs) for name in TIME_ATTRIBUTES if name in attrs]
    several = "time" in variable.dims and variable.sizes["time"] > 1
    if axis is not None and axis.ndim <= 1 and (several or not stated):
        stated = list(np.atleast_1d(xr.decode_cf(xr.Dataset({"time": axis}))["time"].values))
    elif stated:
        stated = stated[:1]
    else:
        return None
    times = [_naive_utc(time) for time in stated]
    nearest = min(times, key=lambda time: abs(time - start_time))
    if abs(nearest - start_time) > TIME_TOLERANCE:
        raise ValueError(f"it is of {nearest:%Y-%m-%d %H:%M:%S}, but the scan is of {start_time:%Y-%m-%d %H:%M:%S}")
    return variable.isel(time=times.index(nearest)) if several else variable


def _naive_utc(stated: object) -> pd.Timestamp:
    time = pd.to_datetime(str(stated), utc=True, format="ISO8601", errors="coerce")
    if pd.isna(time):
        raise ValueError(f"its time '{stated}' is not of the form 2023-08-15T04:30:00Z")
    return time.tz_localize(None)


def _code_table(image: xr.DataArray) -> dict[float, int]:
    """Our code for each of the file's. Producers disagree on the numbers, so only the words count."""
    meanings, values = _meanings(image), image.attrs.get("flag_values", [])
    if not meanings:  # KMA's form: "0: cloud(Confidance), 1: cloud(Low Confidence), 2: clear(Confidence)"
        pairs = re.findall(r"(\d+) *: *([^,]+)", str(image.attrs.get("product_meanings", "")))
        values, meanings = [float(value) for value, _ in pairs], [word for _, word in pairs]
    if isinstance(values, str):
        values = re.findall(r"-?\d+(?:\.\d*)?", values)
    values = np.atleast_1d(values).astype(float).tolist()
    packed = image.attrs.get("scale_factor", 1) != 1 or image.attrs.get("add_offset", 0) != 0
    if not meanings or not len(meanings) == len(values) == len(set(values)) or packed:
        raise ValueError(
            f"the codes of {image.name} are ambiguous. Store it unscaled, with one word of flag_meanings for each of "
            "its flag_values, such as 'clear mixed cloudy' for 0, 1, 2"
        )
    for word, value in zip(meanings, values, strict=True):
        if _letters(word) not in _CODES:
            raise ValueError(f"the flag meaning {word!r} of {image.name} is ambiguous. Use clear, mixed or cloudy")
        if _CODES[_letters(word)] != FILL and gaps(np.array([value]).astype(image.dtype), image.attrs)[0]:
            raise ValueError(f"the code {value:g} of {image.name} is ambiguous: both {word} and missing data")
    return {value: _CODES[_letters(word)] for word, value in zip(meanings, values, strict=True)}


def _translate(image: xr.DataArray) -> np.ndarray:
    table, stored = _code_table(image), image.values
    codes, explained = np.full(stored.shape, FILL, np.uint8), gaps(stored, image.attrs)
    for value, code in table.items():
        here = stored == value
        codes[here] = code
        explained |= here
    if not explained.all():
        value = stored[~explained][0]
        raise ValueError(f"{image.name} holds {value:g}, which is neither in its flag_values nor its _FillValue")
    return codes
