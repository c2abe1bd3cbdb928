"""Read where and when a band was scanned from its attributes."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from pyresample.geometry import AreaDefinition

from satpy_cloudtype.ancillary.geometry import EQUATORIAL_RADIUS_M, Satellite, Scan
from satpy_cloudtype.imagers import AHI, PLATFORMS, Imager, imager_of
from satpy_cloudtype.plugin.products.datasets import HRIT_READER, is_full_disk
from satpy_cloudtype.retrieval.chain.placement import ByPositions, ByScanAngles, Locator, Placement, pixel_size_km


def placement_of(attrs: Mapping[str, Any], chunks: Any = 1024) -> Placement:
    """Return the placement of a band. Positions, where they are needed, are lazy and have these ``chunks``."""
    area, platform = attrs["area"], PLATFORMS[attrs["platform_name"]]
    imager = imager_of(platform.name)
    start, end = _scan_times(attrs, imager)
    orbit = attrs.get("orbital_parameters") or {}
    satellite = Satellite(
        float(orbit.get("projection_longitude", platform.longitude)),
        float(orbit.get("projection_altitude", imager.altitude)),
    )
    scan = Scan.between(start, end, satellite, imager)
    locator: Locator | None = _on_own_projection(area, scan)
    positions = {}
    if locator is None:
        longitude, latitude = area.get_lonlats(chunks=chunks)
        locator, positions = ByPositions(scan), {"latitude": latitude, "longitude": longitude}
    source_km = 4.0 if attrs.get("reader") == HRIT_READER else 2.0
    time = start + (end - start) / 2
    return Placement(
        platform.name, attrs["start_time"], time, area, pixel_size_km(area), locator, positions, source_km=source_km
    )


def _scan_times(attrs: Mapping[str, Any], imager: Imager) -> tuple[dt.datetime, dt.datetime]:
    """When the north and the south of the disk were seen. A sector is quick, so it has one time."""
    start, end = attrs["start_time"], attrs.get("end_time") or attrs["start_time"]
    if is_full_disk(attrs):
        # Himawari's readers give the slot, and times of their own that shrink with a missing segment.
        return (
            (start + imager.timetable.first_line, start + imager.timetable.last_line) if imager is AHI else (start, end)
        )
    times = attrs.get("time_parameters") or {}
    first, last = times.get("observation_start_time"), times.get("observation_end_time")
    if isinstance(first, dt.datetime) and isinstance(last, dt.datetime):
        start, end = first, last
    return start + (end - start) / 2, start + (end - start) / 2


def _on_own_projection(area: Any, scan: Scan) -> ByScanAngles | None:
    """The angle of each line and column, if the area is in this satellite's projection."""
    if not (isinstance(area, AreaDefinition) and area.is_geostationary):
        return None
    projection, satellite = area.crs.to_cf(), scan.satellite
    height = projection["perspective_point_height"]
    if not (
        (projection["sweep_angle_axis"] == "x") == scan.sweeps_x
        and abs(projection["longitude_of_projection_origin"] % 360 - satellite.longitude) < 1e-4
        and abs(height - satellite.altitude) < 100
        and abs(projection["semi_major_axis"] - EQUATORIAL_RADIUS_M) < 100
        and projection["false_easting"] == projection["false_northing"] == 0
    ):
        return None
    x, y = area.get_proj_vectors()
    metres = area.crs.axis_info[0].unit_conversion_factor
    return ByScanAngles(scan, y * (metres / height), x * (metres / height))
