"""Build the atmosphere of a scene from the climatology and the models that lie over it."""

import datetime as dt
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import Atmosphere, Profiles, Skin
from satpy_cloudtype.ancillary.climatology import climatology_atmosphere
from satpy_cloudtype.ancillary.grid import DISK_REACH_DEG, Box
from satpy_cloudtype.ancillary.nwp.profiles import model_profiles
from satpy_cloudtype.ancillary.nwp.regridding import Axes, Regridder
from satpy_cloudtype.ancillary.nwp.selection import NwpModel
from satpy_cloudtype.ancillary.nwp.skin import model_skin
from satpy_cloudtype.ancillary.nwp.surface_nodes import ground_on

MARGIN_DEG = 12.0  # beyond the reach of smoothing, so that a crop gets the values of the whole scene

Fields = TypeVar("Fields", Profiles, Skin)


def build_atmosphere(models: Sequence[NwpModel], time: dt.datetime, box: Box) -> Atmosphere:
    """Lay each model in turn over the climatology."""
    if not models:
        return climatology_atmosphere(time, box)
    wide = _with_margin(box)
    profiles, skin = climatology_atmosphere(time, wide)
    ground = ground_on(skin.grid)
    elevation = Regridder(Axes.of(skin.grid), Axes.of(profiles.grid)).continued(ground.elevation)
    for model in models:
        profiles, covered = model_profiles(model, wide, profiles, elevation)
        skin = model_skin(model, time, wide, skin, ground, profiles, covered)
    return Atmosphere(_cut(profiles, box), _cut(skin, box))


def _with_margin(box: Box) -> Box:
    """Widen the box up to the size of a whole disk, and always by enough to hold its own grids."""
    sideways = min(max(DISK_REACH_DEG - (box.east - box.west) / 2, 0.0), MARGIN_DEG)
    return Box(
        min(box.south, max(box.south - MARGIN_DEG, -DISK_REACH_DEG)),
        max(box.north, box.south + 2, min(box.north + MARGIN_DEG, DISK_REACH_DEG)),
        box.west - sideways,
        box.east + sideways,
    )


def _cut(fields: Fields, box: Box) -> Fields:
    wide, grid = fields.grid, box.grid(fields.grid.step)
    row, column = round((grid.south - wide.south) / grid.step), round((grid.west - wide.west) / grid.step)
    part = slice(row, row + grid.rows), slice(column, column + grid.columns)
    return type(fields)(grid, *(np.ascontiguousarray(field[part]) for field in fields[1:]))
