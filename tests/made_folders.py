"""Folders of products with known pixels, for the tests of the viewer."""

import datetime as dt

import numpy as np
import xarray as xr
from pyresample import create_area_def

from satpy_cloudtype.pictures.imagery import INFRARED_IMAGERY
from satpy_cloudtype.plugin.formats.backdrop import add_backdrop
from satpy_cloudtype.plugin.formats.product_files import write_netcdf
from satpy_cloudtype.retrieval.classes import FILL, CloudType, Quality
from tests.small_inputs import TIME, made_up_product

# Pixels of 0.1° from 130°E and 40°N. Places are (line, column).
JAPAN = create_area_def("japan", 4326, shape=(100, 150), area_extent=(130, 30, 145, 40))
OPEN_SEA, INLAND = (24, 24), (36, 84)  # 37.55°N 132.45°E, and Nagano at 36.35°N 138.45°E
STORM, NO_TOP, UNSEEN = (84, 124), (84, 64), (14, 134)
STORM_TYPES = (CloudType.HIGH_OPAQUE, CloudType.LOW_OPAQUE, CloudType.FRACTIONAL)  # in successive slots


def around(place):
    return np.s_[place[0] - 8 : place[0] + 9, place[1] - 8 : place[1] + 9]


def japan_products(number=0, **attrs):
    """Clear sky, but for a storm, a cloud whose top is not known, and a hole in the data."""
    kind, quality, top = np.zeros(JAPAN.shape), np.zeros(JAPAN.shape), np.full(JAPAN.shape, np.nan)
    kind[around(STORM)], kind[around(NO_TOP)] = STORM_TYPES[number % 3], CloudType.FRACTIONAL
    quality[around(STORM)], top[around(STORM)] = Quality.NIGHT | Quality.LOW_CONFIDENCE, 9000
    kind[around(UNSEEN)] = quality[around(UNSEEN)] = FILL
    start = TIME + dt.timedelta(minutes=10 * number)
    attrs = {"area": JAPAN, "start_time": start, "end_time": start} | attrs
    values = {"cloud_type": kind, "cloud_quality": quality, "cloud_top_altitude": top}
    return [made_up_product(name, own).compute().assign_attrs(attrs) for name, own in values.items()]


def write_products(folder, number=0, name=None, header=None, **attrs):
    """Write a slot as ``run`` would. The storm is at 220 K, and all else at 290 K."""
    products = japan_products(number, **attrs)
    stamp = f"{products[0].attrs['start_time']:%Y%m%d%H%M%S}"
    folder.mkdir(exist_ok=True)
    path = folder / (name or f"Himawari-9-ahi-JP0{number % 4 + 1}-{stamp}-{stamp}.nc")
    write_netcdf(path, products, header or {})
    kelvin = np.full(JAPAN.shape, 290, np.float32)
    kelvin[around(STORM)] = 220
    described = INFRARED_IMAGERY.attrs | {"name": "infrared", "long_name": "Infrared"}
    add_backdrop(path, [xr.DataArray(INFRARED_IMAGERY.packed(kelvin), attrs=described)])
    return path
