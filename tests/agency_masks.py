"""Small masks in the forms of NOAA's GOES files and of KMA's, each with the area that Satpy would give it."""

import numpy as np
import xarray as xr
from pyresample import create_area_def

STEP_RAD = 56e-6
KMA_GRIDS = ("conic", "scan")
EARTH = {"semi_major_axis": 6378137.0, "semi_minor_axis": 6356752.31414}


def _area(projection, shape, x, y, step):
    """``x`` and ``y`` are the centre of the north-western pixel."""
    west, north = x - step / 2, y + step / 2
    extent = west, north - shape[0] * step, west + shape[1] * step, north
    return create_area_def("theirs", f"{projection} +ellps=GRS80", shape=shape, area_extent=extent)


def goes_mask(codes):
    height, x, y = 35786023.0, -0.024052, 0.095340
    mapping = EARTH | {"grid_mapping_name": "geostationary", "perspective_point_height": height}
    mapping |= {"longitude_of_projection_origin": -75.0, "latitude_of_projection_origin": 0.0, "sweep_angle_axis": "x"}
    attrs = {"flag_values": np.arange(4, dtype="i1"), "flag_meanings": "clear probably_clear probably_cloudy cloudy"}
    attrs |= {"_FillValue": np.int8(-1), "_Unsigned": "true", "grid_mapping": "goes_imager_projection"}
    axes = {
        name: (name, np.arange(size, dtype="i2"), {"units": "rad", "scale_factor": step, "add_offset": first})
        for name, size, (step, first) in zip(
            "yx", codes.shape, np.float32([[-STEP_RAD, y], [STEP_RAD, x]]), strict=True
        )
    }
    variables = {"ACM": (("y", "x"), codes.astype("i1"), attrs), "goes_imager_projection": ((), 0, mapping)}
    area = _area(f"+proj=geos +sweep=x +lon_0=-75 +h={height}", codes.shape, x * height, y * height, STEP_RAD * height)
    return xr.Dataset(variables, axes, {"time_coverage_start": "2023-08-15T04:30:20.5Z"}), area


def kma_mask(codes, grid):
    if grid == "conic":
        mapping = {"standard_parallel1": 30.0, "standard_parallel2": 60.0, "origin_latitude": 38.0}
        mapping |= {"central_meridian": 126.0, "false_easting": 0.0, "false_northing": 0.0, "pixel_size": 2000.0}
        mapping |= {"upper_left_easting": -899e3, "upper_left_northing": 899e3}
        area = _area("+proj=lcc +lat_1=30 +lat_2=60 +lat_0=38 +lon_0=126", codes.shape, -899e3, 899e3, 2000)
    else:
        # A real level 1 sector has these offsets, and states these angles for its first pixel.
        height = 35785863.0
        mapping = EARTH | {"perspective_point_height": height, "longitude_of_projection_origin": 128.2}
        mapping |= {"column_scale_factor": 20425338.9, "line_scale_factor": -20425338.9}
        mapping |= {"column_offset": -643.857, "line_offset": 1543.018}
        corner = np.multiply([0.036112, 0.086353, STEP_RAD], height)
        area = _area(f"+proj=geos +lon_0=128.2 +h={height}", codes.shape, *corner)
    attrs = {"_FillValue": np.uint8(255), "grid_mapping": "gk2a_imager_projection"}
    attrs["product_meanings"] = "0: cloud(Confidance), 1: cloud(Low Confidence), 2: clear(Confidence), 3: TBD"
    variables = {"CLD": (("dim_y", "dim_x"), codes.astype("u1"), attrs), "gk2a_imager_projection": ((), 0, mapping)}
    return xr.Dataset(variables), area
