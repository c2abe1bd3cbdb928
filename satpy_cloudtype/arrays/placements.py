"""Place a user's pixels: an image as one scene, and a list of points as one scene for each ten minutes."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pyresample.geometry import SwathDefinition

from satpy_cloudtype.ancillary.geometry import Geometry, Satellite, Scan, geometry_at
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.imagers import imager_of
from satpy_cloudtype.retrieval.chain.placement import ByKnownGeometry, ByPositions, Placement, pixel_size_km
from satpy_cloudtype.retrieval.pixels.texture import WITHOUT_NEIGHBOURS

SAME_ATMOSPHERE = pd.Timedelta(minutes=10)
SAME_SUN = pd.Timedelta(seconds=10)  # it moves 0.04° in that time
EARLIEST = pd.Timestamp("2014-10-01")  # Himawari-8's launch


def naive_utc(times: Any) -> pd.DatetimeIndex:
    """Return one time or several as a flat index. A time without a zone is taken as UTC."""
    given = np.ravel(times)
    if given.dtype.kind in "fiub":
        raise CloudTypeError(f"The time must be a date and time, not a number such as {given[:1]}")
    try:
        index = pd.to_datetime(given, utc=True, format="ISO8601").tz_localize(None)
    except (ValueError, TypeError) as error:
        raise CloudTypeError(f"The time must be a date and time such as '2023-08-15 04:30', not {times!r}") from error
    if index.isna().all() or index.min() < EARLIEST:
        raise CloudTypeError(f"The time {index.min()} is not that of an observation by these imagers")
    return index


def image_placement(
    platform: str, satellite: Satellite, start: dt.datetime, latitude: np.ndarray, longitude: np.ndarray
) -> Placement:
    """Place an image from the full disk whose slot begins at ``start``."""
    imager = imager_of(platform)
    first, last = start + imager.timetable.first_line, start + imager.timetable.last_line
    area, positions = SwathDefinition(longitude, latitude), {"latitude": latitude, "longitude": longitude}
    locator = ByPositions(Scan.between(first, last, satellite, imager))
    return Placement(platform, start, first + (last - first) / 2, area, pixel_size_km(area), locator, positions)


def point_placements(
    platform: str, satellite: Satellite, times: pd.DatetimeIndex, latitude: np.ndarray, longitude: np.ndarray
) -> Iterator[tuple[np.ndarray, Placement]]:
    """Yield the indices of some points, and their placement as an image of one column."""
    imager = imager_of(platform)
    for slot, rows in times.to_series().groupby(times.floor(SAME_ATMOSPHERE)).indices.items():
        north, east = latitude[rows, None], longitude[rows, None]
        geometry = np.empty((len(Geometry._fields), *north.shape), np.float32)
        for moment, own in times[rows].to_series().groupby(times[rows].round(SAME_SUN)).indices.items():
            scan = Scan.between(moment, moment, satellite, imager)
            geometry[:, own] = geometry_at(north[own], east[own], scan)
        start = pd.Timestamp(slot).to_pydatetime()
        locator, area = ByKnownGeometry(scan, Geometry(*geometry)), SwathDefinition(east, north)
        yield rows, Placement(platform, start, start + SAME_ATMOSPHERE / 2, area, WITHOUT_NEIGHBOURS, locator, {})
