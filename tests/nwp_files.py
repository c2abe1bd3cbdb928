"""One made-up atmosphere, known everywhere by formula, and writers that save it as the centres do."""

import datetime as dt

import numpy as np
import xarray as xr

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.plugin.graph.engine import DaskEngine
from satpy_cloudtype.retrieval.chain.atmosphere_source import select_atmosphere
from satpy_cloudtype.settings import Settings

TIME = dt.datetime(2023, 8, 15, 3)
HOUR = dt.timedelta(hours=1)
LEVELS = [50.0, 100.0, 200.0, 300.0, 400.0, 500.0, 700.0, 850.0, 925.0, 1000.0]
PACIFIC = Box(20.0, 30.0, 175.0, 185.0)  # open sea, across the date line
JAPAN = Box(32.0, 40.0, 130.0, 142.0)
LATITUDES, LONGITUDES = np.arange(50.0, 4.0, -1), np.arange(115.0, 201.0)

UNITS = {"t": "K", "q": "kg kg**-1", "r": "%", "gh": "gpm", "z": "m**2 s**-2", "o3": "kg kg**-1", "skt": "K"}
UNITS |= {"sp": "Pa", "msl": "Pa", "orog": "m", "lsm": "(0 - 1)", "t2m": "K", "sdwe": "kg m**-2", "ci": "(0 - 1)"}
UNITS |= {"sst": "K", "sd": "m of water equivalent"}


def sea_level_temperature(latitude, longitude):
    return 303 - 0.2 * np.abs(latitude) + 3 * np.sin(np.radians(4 * longitude))


def weather(latitudes=LATITUDES, longitudes=LONGITUDES, levels=LEVELS, times=(TIME,), warming=0.0):
    """A sea under 6.5 K/km up to 200 hPa, 1000 hPa at sea level, in the layout of the Climate Data Store."""
    axes = {"valid_time": list(times), "pressure_level": levels, "latitude": latitudes, "longitude": longitudes}
    data = xr.Dataset(coords=axes)
    data.pressure_level.attrs["units"] = "hPa"
    p = data.pressure_level
    ground = (sea_level_temperature(data.latitude, data.longitude) + warming).expand_dims(valid_time=list(times))
    data["t"] = ground * (np.maximum(p, 200) / 1000) ** 0.19026
    data["q"] = (0.009 + 0.002 * np.cos(np.radians(6 * data.longitude))) * (p / 1000) ** 4.5 + 3e-6 + 0 * data.t
    data["gh"] = (ground - data.t) / 0.0065 + 29.27 * data.t * np.log(200 / np.minimum(p, 200))
    data["o3"] = 4e-8 + 4e-6 * (50 / p) ** 2 / (1 + (50 / p) ** 4) + 0 * data.t
    data["skt"], data["sp"] = ground + 1, 0 * ground + 1e5
    for name in ("orog", "lsm", "sdwe", "ci"):
        data[name] = 0 * ground
    return with_units(data.transpose(*axes))


def with_units(data):
    for name in data.data_vars:
        data[name].attrs = {"units": UNITS[name]}
    return data


def with_relative_humidity(data, all_ice=None, power=1):
    """Swap q for r, by Murphy and Koop (2005) rather than the formula under test."""
    t, p = data.t, data.pressure_level
    ice = np.exp(9.550426 - 5723.265 / t + 3.53068 * np.log(t) - 0.00728332 * t)
    bend = np.tanh(0.0415 * (t - 218.8)) * (53.878 - 1331.22 / t - 9.44523 * np.log(t) + 0.014025 * t)
    water = np.exp(54.842763 - 6763.22 / t - 4.21 * np.log(t) + 0.000367 * t + bend)
    share = 1 if all_ice is None else ((t - all_ice) / (273.16 - all_ice)).clip(0, 1) ** power
    vapour = data.q * p * 100 / (0.622 + 0.378 * data.q)
    return with_units(data.assign(r=100 * vapour / (ice + share * (water - ice))).drop_vars("q"))


def netcdf(path, data, **options):
    data.to_netcdf(path, **options)
    return path


# Discipline, category and number in GRIB2, and ECMWF's parameter in GRIB1.
_CODES = {
    "t": (0, 0, 0, 130), "q": (0, 1, 0, 133), "r": (0, 1, 1, 157), "gh": (0, 3, 5, 156), "z": (0, 3, 4, 129),
    "o3": (0, 14, 1, 203), "skt": (0, 0, 17, 235), "sp": (0, 3, 0, 134), "orog": (0, 3, 5, 156),
    "lsm": (2, 0, 0, 172), "sdwe": (0, 1, 13, None), "sd": (0, 1, 254, 141), "ci": (10, 2, 0, 31),
}  # fmt: skip


def grib_messages(data, edition=2, centre="ecmf", run=None, by_column=False, **keys):
    """Yield a message for each field. ``keys`` are set last, before the values."""
    import eccodes

    latitudes, longitudes = data.latitude.values, data.longitude.values
    grid = {
        "Ni": longitudes.size, "Nj": latitudes.size, "jPointsAreConsecutive": int(by_column),
        "jScansPositively": int(latitudes[1] > latitudes[0]), "iScansNegatively": int(longitudes[1] < longitudes[0]),
        "latitudeOfFirstGridPointInDegrees": latitudes[0], "latitudeOfLastGridPointInDegrees": latitudes[-1],
        "longitudeOfFirstGridPointInDegrees": longitudes[0], "longitudeOfLastGridPointInDegrees": longitudes[-1],
        "iDirectionIncrementInDegrees": abs(longitudes[1] - longitudes[0]),
    }  # fmt: skip
    if "N" not in keys:
        grid["jDirectionIncrementInDegrees"] = abs(latitudes[1] - latitudes[0])
    template = eccodes.codes_grib_new_from_samples(f"regular_{'gg' if 'N' in keys else 'll'}_sfc_grib{edition}")
    for key, value in {"centre": centre, **grid}.items():
        eccodes.codes_set(template, key, value)
    for name, variable in data.data_vars.items():
        for time in data.valid_time.values.astype("datetime64[s]").tolist():
            for level in data.pressure_level.values if "pressure_level" in variable.dims else [None]:
                handle, start = eccodes.codes_clone(template), run or time
                values = variable.sel(valid_time=time, **({"pressure_level": level} if level else {})).values
                parameter = dict(
                    zip(("discipline", "parameterCategory", "parameterNumber"), _CODES[name], strict=False)
                )
                settings = {
                    **(parameter if edition == 2 else {"indicatorOfParameter": _CODES[name][3]}),
                    **({"typeOfLevel": "isobaricInhPa", "level": int(level)} if level else {"typeOfLevel": "surface"}),
                    "dataDate": int(f"{start:%Y%m%d}"), "dataTime": int(f"{start:%H%M}"),
                    "step": (time - start) // HOUR,
                    "bitsPerValue": 24, "missingValue": 1e20, "bitmapPresent": int(np.isnan(values).any()), **keys,
                }  # fmt: skip
                for key, value in settings.items():
                    eccodes.codes_set(handle, key, value)
                eccodes.codes_set_values(handle, np.nan_to_num(values.T if by_column else values, nan=1e20).ravel())
                yield eccodes.codes_get_message(handle)
                eccodes.codes_release(handle)
    eccodes.codes_release(template)


def grib(path, data, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(grib_messages(data, **options)))
    return path


def as_one_message(messages):
    """Join GRIB2 messages of one discipline as JMA does, with "the bitmap as before" where it repeats."""
    body, bitmap = b"", None
    for message in messages:
        position, first = 16, not body
        while position < len(message) - 4:
            section = message[position : position + int.from_bytes(message[position : position + 4])]
            position += len(section)
            if section[4] == 6 and section[5] == 0:
                section, bitmap = bytes([0, 0, 0, 6, 6, 254]) if section == bitmap else section, section
            if first or section[4] >= 4:
                body += section
    return message[:8] + (len(body) + 20).to_bytes(8) + body + b"7777"


def source(paths, time=TIME, box=PACIFIC, **settings):
    """Ask for the atmosphere as a compositor does when the reader has these files."""
    nwp = None if paths is None else [str(path) for path in paths]
    return select_atmosphere(nwp, time, box, Settings(**settings), DaskEngine(((1,), (1,))))


def atmosphere(paths, time=TIME, box=PACIFIC, **settings):
    return source(paths, time, box, **settings).atmosphere.compute(scheduler="synchronous")


def at(fields, name, latitude, longitude, hpa=None):
    """The value of Profiles or Skin at a node."""
    from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA

    grid = fields.grid
    value = getattr(fields, name)[
        round((latitude - grid.south) / grid.step), round((longitude - grid.west) / grid.step)
    ]
    return value if hpa is None else value[list(LEVELS_HPA).index(hpa)]
