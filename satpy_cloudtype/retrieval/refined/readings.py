"""All that the network is told about a pixel, in physical units. Training and the products both gather it here."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import LEVELS_HPA
from satpy_cloudtype.ancillary.grid import Grid, locate
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.jit import inline, pixel_loop
from satpy_cloudtype.radiation.infrared import Columns
from satpy_cloudtype.retrieval.channel_sets import NETWORK_SOLAR_CHANNELS
from satpy_cloudtype.retrieval.pixels.column import (
    LEVELS,
    OVERSHOOT_LAPSE_K_PER_M,
    interpolate,
    level_at,
    profile_at,
    smooth_tropopause,
)
from satpy_cloudtype.retrieval.pixels.plausible import plausible_temperature
from satpy_cloudtype.retrieval.pixels.records import Record, record_type, records
from satpy_cloudtype.retrieval.pixels.state import State
from satpy_cloudtype.retrieval.pixels.surroundings import NEARBY, SURROUNDINGS, WARMEST

# Ozone at 9.6 µm is too poorly known to be of use.
BANDS = (Ir.T112, Ir.T86, Ir.T124, Ir.T39, Ir.T104, Ir.T62, Ir.T69, Ir.T73, Ir.T133)
BAND_NAMES = tuple(band.name.lower() for band in BANDS)
B112, B86, B124, B39, B104, B62, B69, B73, B133 = range(len(BANDS))
FIRST_OPTIONAL = B39
NEARBY_BANDS = B86, B124, B133, B39  # whose excess is among NEARBY, from the third on
WARMEST_BANDS = B86, B124  # likewise among WARMEST, from the second on
AIR_LEVELS = np.searchsorted(LEVELS_HPA, [100, 150, 200, 250, 300, 400, 500, 700, 850, 925])
MATCH_WIDTH_K = 4.0  # air within this range of the observed temperature counts partly as warmer

READING = record_type(
    observed=("f4", len(BANDS)),  # K; NaN where missing
    clear=("f4", len(BANDS)),  # K, adjusted to the scene
    adjustment="f4",  # K at 11.2 µm: ground that is colder than its model tells of colder air
    reflectance=("f4", len(NETWORK_SOLAR_CHANNELS)),  # divided by cos_sun; NaN where missing or dark
    colder="f4",  # these three as in ``Texture``
    spread="f4",
    brighter="f4",
    nearby=("f4", len(NEARBY)),
    warmest=("f4", len(WARMEST)),
    latitude="f4",
    longitude="f4",
    cos_sun="f4",
    cos_view="f4",
    cos_azimuth="f4",
    elevation="f4",  # m
    land_fraction="f4",
    albedo064="f4",  # of the land
    albedo16="f4",
    glint="f4",
    snow="f4",
    water_path="f4",  # kg m-2
    nwp_weight="f4",
    noise="f4",  # K at 13.3 µm, the band that differs most between imagers
    # From the profile.
    air=("f4", AIR_LEVELS.size),  # K
    ground_air="f4",  # K
    tropopause="f4",  # m
    matching_altitude="f4",  # m, where the air is as warm as 11.2 µm
)
PROFILE = record_type(altitude=("f4", LEVELS), air_temperature=("f4", LEVELS))


class Sources(NamedTuple):
    """What the readings of a strip are taken from."""

    images: tuple[np.ndarray, ...]  # flat, in the order of READING
    columns: Columns

    @classmethod
    def of(cls, state: State, columns: Columns, arrays: Mapping[str, np.ndarray]) -> "Sources":
        """``arrays`` holds the channels and the SURROUNDINGS. The state's clear sky must cover BANDS."""
        observed, view, surface, clear = state.observed, state.geometry, state.surface, state.clear
        missing = np.full(view.latitude.shape, np.nan, np.float32)

        def thermal(name: str) -> np.ndarray:
            return (
                getattr(observed, name)
                if name in observed._fields
                else plausible_temperature(arrays.get(name, missing))
            )

        with np.errstate(all="ignore"):
            r23 = arrays.get("r23", missing) / (np.float32(state.sun.dilution) * view.cos_sun)
        images = (
            *map(thermal, BAND_NAMES),
            *(clear.temperature[band] for band in BANDS),
            clear.shift[Ir.T112],
            *(observed.r064, observed.r16, r23),
            *(state.texture.colder, state.texture.spread, state.texture.brighter),
            *(arrays[name] for name in SURROUNDINGS),
            *(view.latitude, view.longitude, view.cos_sun, view.cos_view, view.cos_azimuth),
            *(surface.elevation, surface.land_fraction, surface.albedo064, surface.albedo16),
            *(state.reflectance.glint, clear.snow, clear.water_path, clear.nwp_weight),
            np.full_like(missing, state.noise[Ir.T133]),
        )
        return cls(tuple(np.require(image, np.float32, ["C", "W"]).ravel() for image in images), columns)

    def read(self, at: np.ndarray) -> tuple[np.recarray, np.recarray]:
        """Return a READING and a PROFILE for each flat position."""
        readings, profiles, columns = records(READING, at.size), records(PROFILE, at.size), self.columns
        _gather(self.images, at, as_table(readings))
        _add_air(columns.grid, columns.altitude, columns.temperature, profiles, readings)
        return readings, profiles


def as_table(rows: np.ndarray) -> np.ndarray:
    """Return a [row, value] view of records that hold nothing but float32."""
    return np.asarray(rows).view(np.float32).reshape(rows.size, rows.itemsize // 4)


@pixel_loop
def _gather(images: tuple[np.ndarray, ...], at: np.ndarray, out: np.ndarray) -> None:
    for field in range(len(images)):
        image = images[field]
        for n in range(at.size):
            out[n, field] = image[np.uintp(at[n])]


@inline
def _matching_altitude(profile: Record, reading: Record) -> float:
    """The ground's altitude plus the depth of all air that is warmer than 11.2 µm.

    Unlike the level where the two are equal, this does not jump when an inversion comes or goes.
    """
    altitude, ground = reading.elevation, reading.elevation
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    for k in range(AIR_LEVELS[0] - 2, LEVELS - 1):
        top, bottom = max(profile.altitude[k], ground), max(profile.altitude[k + 1], ground)
        overshoot = max(half * (top + bottom) - reading.tropopause, zero) * np.float32(OVERSHOOT_LAPSE_K_PER_M)
        above, below = profile.air_temperature[k], profile.air_temperature[k + 1]
        excess = half * (above + below) - overshoot - reading.observed[B112]
        share = half + excess / max(abs(below - above), np.float32(MATCH_WIDTH_K))
        altitude += (top - bottom) * min(max(share, zero), one)
    return float(altitude)


@pixel_loop
def _add_air(
    grid: Grid, altitude: np.ndarray, temperature: np.ndarray, profiles: np.ndarray, readings: np.ndarray
) -> None:
    for n in range(readings.size):
        reading, profile = readings[n], profiles[n]
        cell = locate(grid, reading.latitude, reading.longitude)
        interpolate(altitude, cell, profile.altitude)
        interpolate(temperature, cell, profile.air_temperature)
        for k in range(AIR_LEVELS.size):
            reading.air[k] = profile.air_temperature[AIR_LEVELS[k]]
        reading.ground_air = profile_at(profile.air_temperature, level_at(profile, reading.elevation * 1.0))
        reading.tropopause = smooth_tropopause(profile)
        reading.matching_altitude = _matching_altitude(profile, reading)
