"""Read where and when a band was scanned from its attributes."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from pyresample.geometry import AreaDefinition

from satpy_cloudtype.ancillary.geometry import EQUATORIAL_RADIUS_M, Satellite, Scan
from satpy_cloudtype.retrieval.chain.placement import ByPositions, ByScanAngles, Locator, Placement, pixel_size_km

# The full disk keeps a fixed timetable within its slot. A band's own times would shrink with a missing segment.
FULL_DISK_SCAN = dt.timedelta(seconds=21), dt.timedelta(seconds=581)
LONGEST_SECTOR_SLOT = dt.timedelta(minutes=5)


def placement_of(attrs: Mapping[str, Any], chunks: Any = 1024) -> Placement:
    """Return the placement of a band. Positions, where they are needed, are lazy and have these ``chunks``."""
    area = attrs["area"]
    start, end = _scan_times(attrs)
    orbit = attrs.get("orbital_parameters") or {}
    satellite = Satellite(
        float(orbit.get("projection_longitude", Satellite().longitude)),
        float(orbit.get("projection_altitude", Satellite().altitude)),
    )
    scan = Scan.between(start, end, satellite)
    locator: Locator | None = _on_own_projection(area, scan)
    positions = {}
    if locator is None:
        longitude, latitude = area.get_lonlats(chunks=chunks)
        locator, positions = ByPositions(scan), {"latitude": latitude, "longitude": longitude}
    time = start + (end - start) / 2
    return Placement(attrs["platform_name"], attrs["start_time"], time, area, pixel_size_km(area), locator, positions)


def _scan_times(attrs: Mapping[str, Any]) -> tuple[dt.datetime, dt.datetime]:
    """When the north and the south of the disk were seen. A sector takes seconds, so it has one time."""
    start, end = attrs["start_time"], attrs.get("end_time") or attrs["start_time"]
    if end - start > LONGEST_SECTOR_SLOT:
        return start + FULL_DISK_SCAN[0], start + FULL_DISK_SCAN[1]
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
        projection["sweep_angle_axis"] == "y"
        and abs(projection["longitude_of_projection_origin"] - satellite.longitude) < 1e-4
        and abs(height - satellite.altitude) < 100
        and abs(projection["semi_major_axis"] - EQUATORIAL_RADIUS_M) < 100
        and projection["false_easting"] == projection["false_northing"] == 0
    ):
        return None
    x, y = area.get_proj_vectors()
    metres = area.crs.axis_info[0].unit_conversion_factor
    return ByScanAngles(scan, y * (metres / height), x * (metres / height))
