"""Choose, from headers alone, the fields that a scan needs: which member, which times, which model where."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import SKIN_STEP_DEG
from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.nwp.fields import (
    CONSTANT_IN_TIME,
    MAX_LEVELS,
    Field,
    ModelGrid,
    Quantity,
    files_of,
    require_temperature,
)
from satpy_cloudtype.ancillary.nwp.regridding import share_covered, window
from satpy_cloudtype.errors import CloudTypeError

HOUR = dt.timedelta(hours=1)
WIDEST_INTERVAL_H = 24.0  # steps further apart than this say nothing about the weather between them
RELATIVE_HUMIDITY_TOP_HPA = 100.0  # higher up it rounds to zero
SAME_DOMAIN_WITHIN_DEG = 1.5  # JMA's upper levels and surface fields have grids of their own

_HUMIDITIES = {Quantity.SPECIFIC_HUMIDITY, Quantity.RELATIVE_HUMIDITY}


class Pick(NamedTuple):
    """A field and its weight in time. The weights of one quantity and level add up to 1."""

    field: Field
    weight: float


class NwpModel(NamedTuple):
    """The fields to read for one domain."""

    picks: tuple[Pick, ...]
    coverage: float  # share of the scene's box

    def of(self, quantity: Quantity) -> list[Pick]:
        """Return the picks of one quantity, from the top down."""
        return sorted((pick for pick in self.picks if pick.field.quantity == quantity), key=lambda p: p.field.level)

    @property
    def lowest_temperature(self) -> Field:
        """The field that stands for the model's grid and centre."""
        return self.of(Quantity.TEMPERATURE)[-1].field


def hours_from(field: Field, time: dt.datetime) -> float:
    """Return by how much a field is later than ``time``."""
    return 0.0 if field.valid is None else (field.valid - time) / HOUR


def select(fields: Sequence[Field], time: dt.datetime, box: Box, max_age_hours: float) -> list[NwpModel]:
    """Return a model for each domain, the one that should lie on top last."""
    models, disk = [], Box.seen_from((box.west + box.east) / 2)
    for domain in _by_domain(_one_member(fields), disk):
        _require_one_centre(domain)
        picks = _at_time(domain, time, max_age_hours)
        chosen = [pick.field for pick in picks]
        require_temperature(chosen, files_of(domain))
        if len({field.level for field in chosen}) > MAX_LEVELS:
            raise CloudTypeError(f"{files_of(chosen)}: more pressure levels than the limit of {MAX_LEVELS}")
        model = NwpModel(tuple(picks), 0.0)
        models.append(model._replace(coverage=share_covered(model.lowest_temperature.grid, box, SKIN_STEP_DEG)))
    _require_overlap(models, box)
    return sorted(
        models, key=lambda model: (-_area(model.lowest_temperature.grid, disk), model.lowest_temperature.file)
    )


def _one_member(fields: Sequence[Field]) -> list[Field]:
    """Keep an ensemble's control, or the one member that the user has chosen."""
    members = {field.member for field in fields if field.quantity == Quantity.TEMPERATURE}
    if not members & {None, 0} and len(members) > 1:
        raise CloudTypeError(f"{files_of(fields)}: an ensemble without its control member; add it, or give one member")
    wanted = {None, 0} if members & {None, 0} else {None, *members}
    return [field for field in fields if field.member in wanted or field.quantity in CONSTANT_IN_TIME]


def _extent(grid: ModelGrid, disk: Box) -> np.ndarray:
    """South, north, west and east, within the disk around the scene."""
    latitudes, longitudes = window(grid, disk).axes
    return np.array(
        [*np.clip(latitudes[[0, -1]], disk.south, disk.north), *np.clip(longitudes[[0, -1]], disk.west, disk.east)]
    )


def _area(grid: ModelGrid, disk: Box) -> float:
    south, north, west, east = _extent(grid, disk)
    return float((north - south) * (east - west))


def _by_domain(fields: Sequence[Field], disk: Box) -> list[list[Field]]:
    """Group by the domains of the temperature. A field from some other domain serves all that lack its quantity."""
    extents = {grid: _extent(grid, disk) for grid in {field.grid for field in fields}}
    domains: list[np.ndarray] = []

    def find(grid: ModelGrid) -> int | None:
        matches = (np.abs(domain - extents[grid]).max() <= SAME_DOMAIN_WITHIN_DEG for domain in domains)
        return next((number for number, match in enumerate(matches) if match), None)

    for grid in dict.fromkeys(field.grid for field in fields if field.quantity == Quantity.TEMPERATURE):
        if find(grid) is None:
            domains.append(extents[grid])
    numbers = {grid: find(grid) for grid in extents}
    groups = []
    for number in range(len(domains)):
        own = [field for field in fields if numbers[field.grid] == number]
        quantities = {field.quantity for field in own}
        groups.append(own + [f for f in fields if numbers[f.grid] is None and f.quantity not in quantities])
    return groups


def _require_one_centre(fields: Sequence[Field]) -> None:
    centres = {field.centre: field for field in fields if field.quantity == Quantity.TEMPERATURE and field.centre}
    if len(centres) > 1:
        raise CloudTypeError(
            f"{files_of(centres.values())}: models from {' and '.join(sorted(centres))} for the same area; give one"
        )


def _at_time(fields: Sequence[Field], time: dt.datetime, max_age_hours: float) -> list[Pick]:
    series: dict[tuple[Quantity, float], list[Field]] = defaultdict(list)
    for field in fields:
        if field.quantity != Quantity.RELATIVE_HUMIDITY or field.level >= RELATIVE_HUMIDITY_TOP_HPA:
            series[field.quantity, field.level].append(field)
    picks = {key: _around(steps, time, max_age_hours) for key, steps in series.items()}

    served = {quantity for (quantity, _), chosen in picks.items() if chosen}
    served |= _HUMIDITIES if served & _HUMIDITIES else set()
    stale = [field for (quantity, _), steps in series.items() if quantity not in served for field in steps]
    if stale:
        temperatures = [field for field in stale if field.quantity == Quantity.TEMPERATURE]
        nearest = min(temperatures or stale, key=lambda field: abs(hours_from(field, time)))
        raise CloudTypeError(
            f"{nearest.file.path}: its {nearest.quantity.label} nearest to the scan of {time:%Y-%m-%d %H:%M} is valid "
            f"{nearest.valid:%Y-%m-%d %H:%M}, {abs(hours_from(nearest, time)):.1f} hours away, "
            f"and cloudtype.nwp_max_age_hours is {max_age_hours:g}"
        )
    return [
        pick
        for (quantity, level), chosen in picks.items()
        if quantity != Quantity.RELATIVE_HUMIDITY or not picks.get((Quantity.SPECIFIC_HUMIDITY, level))
        for pick in chosen
    ]


def _preference(field: Field) -> tuple:
    """Among fields valid at one time: the latest run, then the finest grid; the path settles ties repeatably."""
    return field.run or dt.datetime.min, field.grid.latitudes.size * field.grid.longitudes.size, field.file.path


def _around(steps: Iterable[Field], time: dt.datetime, max_age_hours: float) -> list[Pick]:
    """Interpolate between the steps on both sides of ``time``, else take the nearest; none if that is too far."""
    by_offset = {hours_from(field, time): field for field in sorted(steps, key=_preference)}
    nearest = min(by_offset, key=abs)
    if by_offset[nearest].quantity in CONSTANT_IN_TIME:
        return [Pick(by_offset[nearest], 1.0)]
    if abs(nearest) > max_age_hours:
        return []
    before = max((offset for offset in by_offset if offset <= 0), default=-np.inf)
    after = min((offset for offset in by_offset if offset >= 0), default=np.inf)
    if not 0 < after - before <= WIDEST_INTERVAL_H:
        return [Pick(by_offset[nearest], 1.0)]
    return [Pick(by_offset[before], after / (after - before)), Pick(by_offset[after], before / (before - after))]


def _require_overlap(models: Sequence[NwpModel], box: Box) -> None:
    """Beside a model that does overlap, one that does not is only reported."""
    overlapping = [model for model in models if model.coverage]
    for model in overlapping or models:
        for grid, field in {pick.field.grid: pick.field for pick in model.picks}.items():
            if not share_covered(grid, box, SKIN_STEP_DEG):
                raise CloudTypeError(
                    f"{field.file.path}: no overlap with the scene. The file spans {grid.latitudes.min():g} to "
                    f"{grid.latitudes.max():g}°N, {grid.longitudes[0]:g} to {grid.longitudes[-1]:g}°E, and the scene "
                    f"{box.south:.1f} to {box.north:.1f}°N, {box.west:.1f} to {box.east:.1f}°E"
                )
