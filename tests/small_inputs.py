"""Small scenes and products for the tests of files, the command and chains."""

import datetime as dt

import dask.array as da
import numpy as np
import xarray as xr

from satpy_cloudtype.plugin.formats.jma_bin import full_disk
from satpy_cloudtype.retrieval.classes import FILL, CloudType, Mask, Phase, Quality
from satpy_cloudtype.simulation.hsd import Sector, write_hsd

TIME = dt.datetime(2023, 8, 15, 4, 32, 30)
SHAPE = (40, 60)
CLEAR_SEA, DEEP_CLOUD = np.s_[5:35, 5:20], np.s_[5:35, 40:55]
CLASSES = {"cloud_type": CloudType, "cloud_phase": Phase, "cloud_phase_jma": Phase, "cloud_mask": Mask}
# Cloudless tropical sea, and the top of a cumulonimbus: kelvin, or reflectance.
SEA_AND_CLOUD = {
    "r064": (0.03, 0.7),
    "r16": (0.01, 0.2),
    "t39": (299.5, 245.0),
    "t73": (257.0, 205.5),
    "t86": (293.0, 206.0),
    "t104": (295.6, 205.2),
    "t112": (294.2, 205.0),
    "t124": (290.0, 204.9),
}
LEAST = ("t86", "t112", "t124")


def sea_and_cloud(channels=tuple(SEA_AND_CLOUD), shape=SHAPE):
    """Clear sea in the western half, a deep cloud in the eastern."""
    east = np.broadcast_to(np.arange(shape[1]) >= shape[1] // 2, shape)
    return {name: np.where(east, SEA_AND_CLOUD[name][1], SEA_AND_CLOUD[name][0]) for name in channels}


def write_slot(folder, channels=LEAST, time=TIME, kind="JP", place=(22.0, 135.0), **options):
    """Write HSD files of named channels of the sea and cloud, or of given arrays."""
    arrays = channels if isinstance(channels, dict) else sea_and_cloud(channels)
    folder.mkdir(parents=True, exist_ok=True)
    return write_hsd(folder, arrays, time, Sector.around(*place, SHAPE, kind), **options)


def file_of(paths, band):
    return next(path for path in paths if f"_{band}_" in path.name)


def made_up_product(name, values, first_line=1000, first_column=2000):
    """A product with the given values, on a piece of the 2 km grid."""
    values = np.asarray(values)
    attrs = {
        "name": name,
        "long_name": name.replace("_", " "),
        "cloudtype_product": name,
        "reader": "cloudtype",
        "cloudtype_version": "0.1.0",
        "cloudtype_offsets": "my offsets.csv",
        "area": full_disk()[first_line : first_line + values.shape[0], first_column : first_column + values.shape[1]],
        "platform_name": "Himawari-9",
        "sensor": "ahi",
        "start_time": TIME,
        "end_time": TIME + dt.timedelta(seconds=150),
    }
    if name in CLASSES or name == "cloud_quality":
        dtype, key = (np.uint8, "flag_values") if name in CLASSES else (np.uint16, "flag_masks")
        codes = CLASSES.get(name, Quality)
        attrs[key], attrs["_FillValue"] = np.array(list(codes), dtype), dtype(FILL)
        attrs["flag_meanings"] = " ".join(code.name.lower() for code in codes)
    else:
        dtype, attrs["units"] = np.float32, "m"
    return xr.DataArray(
        da.from_array(values.astype(dtype), chunks=7 if values.size < 10_000 else 100), dims=("y", "x"), attrs=attrs
    )


def scene_of(*products):
    from satpy import Scene

    scene = Scene()
    for product in products:
        scene[product.attrs["name"]] = product
    return scene


def temporal_outcome(quality):
    """For a clear sea: 1 where the temporal test could not be made, 2 where it found cloud, else 0."""
    assert not (quality >> 14).any()
    return np.where(quality & 160 == 160, 1, np.where(quality & Quality.LOW_CONFIDENCE.value, 2, 0))
