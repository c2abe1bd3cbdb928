"""Read a user's labelled boxes and points."""

import csv
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG
from satpy_cloudtype.scoring.csv_table import Layout, read_csv
from satpy_cloudtype.scoring.table_values import LATITUDES, LONGITUDES, MISSING_WORDS, as_text, degrees
from satpy_cloudtype.user_text import check_version

VERSION = 1  # of a table that has no column "version"
POINT, BOX = ("latitude", "longitude"), ("south", "north", "west", "east")
_SHORT = {"lat": "latitude", "lon": "longitude", "long": "longitude", "lng": "longitude", "class": "label"}
_EDGES = {
    form: edge
    for axis, edges in {"lat": BOX[:2], "latitude": BOX[:2], "lon": BOX[2:], "longitude": BOX[2:]}.items()
    for end, edge in zip(("min", "max"), edges, strict=True)
    for form in (f"{axis}_{end}", f"{end}_{axis}", f"{axis}{end}", f"{end}{axis}")
}
LAYOUT = Layout(("label", "name", "version", *POINT, *BOX), _SHORT | _EDGES, "label", 20_000, 5_000_000, ",;\t| ")
WIDEST_BOX_DEG = 180.0
LONGEST_NAME = 40
CLASS_NAMES = {CLOUD: ("clear", "cloudy"), FOG: ("no_fog", "fog")}
_SWITCHES = {"no": False, "yes": True, "0": False, "1": True, "false": False, "true": True}
LABELS = {
    CLOUD: {"clear": False, "cloudy": True, "cloud": True, **_SWITCHES},
    FOG: {"no_fog": False, "fog": True, "low_cloud": True, "not_fog": False, "clear": False, **_SWITCHES},
}


class LabelledPlace(NamedTuple):
    """A box in degrees, or a point, whose edges coincide. West is from 0 to 360, and east is no less."""

    south: float
    north: float
    west: float
    east: float

    @property
    def is_point(self) -> bool:
        """Whether it stands for one pixel."""
        return self.south == self.north and self.west == self.east

    def __str__(self) -> str:
        south, north, west, east = (f"{round(edge, 4):.7g}" for edge in self)
        return f"{south} N, {west} E" if self.is_point else f"{south} to {north} N, {west} to {east} E"


class Label(NamedTuple):
    """One line of the file."""

    line: int
    place: LabelledPlace
    positive: bool
    name: str


def read_labels(path: Path, product: str) -> list[Label]:
    """Return the examples of a file, each place once."""
    try:
        table, notes = read_csv(path, LAYOUT)
        if not (set(POINT) <= set(table) or set(BOX) <= set(table)):
            raise ValueError(f"it needs the columns {' and '.join(POINT)}, or {', '.join(BOX)}")
        for column in table:
            limits = LATITUDES if column in (POINT[0], *BOX[:2]) else LONGITUDES
            is_angle = column in (*POINT, *BOX)
            table[column] = degrees(table[column], notes[column], limits) if is_angle else as_text(table[column])
        labels: dict[LabelledPlace, Label] = {}
        for line, row in table.to_dict("index").items():
            label = _label(line, row, product)
            if (earlier := labels.setdefault(label.place, label)).positive != label.positive:
                raise ValueError(f"lines {earlier.line} and {line} give the same place opposite labels")
        if not labels:
            raise ValueError("it has no rows")
    except (OSError, ValueError, csv.Error) as error:
        raise CloudTypeError(f"Cannot use the examples {path}: {getattr(error, 'strerror', None) or error}") from None
    return list(labels.values())


def _label(line: int, row: Mapping[str, Any], product: str) -> Label:
    try:
        if row.get("version", "").lower() not in MISSING_WORDS:
            check_version(row["version"], VERSION)
        word = re.sub(r"[\s-]+", "_", row["label"].lower())
        if word not in LABELS[product]:
            raise ValueError(
                f"the label is '{row['label']:.40}', but for {product} it must be {' or '.join(CLASS_NAMES[product])}; "
                "what the example shows goes in a column 'name'"
            )
        positive = LABELS[product][word]
        return Label(line, _place(row), positive, _name(row.get("name", "")))
    except ValueError as error:
        raise ValueError(f"line {line}: {error}") from None


def _name(given: str) -> str:
    if given == "NA":  # R's empty cell
        return ""
    if "\ufffd" in given:
        raise ValueError("the name is in an unknown code page; save the file as UTF-8")
    return "".join(filter(str.isprintable, " ".join(given.split())))[:LONGEST_NAME]


def _place(row: Mapping[str, Any]) -> LabelledPlace:
    given = tuple(column for column in (*POINT, *BOX) if not math.isnan(row.get(column, math.nan)))
    if given not in (POINT, BOX):
        raise ValueError(f"give {' and '.join(POINT)}, or {', '.join(BOX)}; it has {', '.join(given) or 'neither'}")
    values = [row[column] for column in given]
    south, north, west, east = values if given == BOX else (values[0], values[0], values[1], values[1])
    if (width := (east - west) % 360) > WIDEST_BOX_DEG:
        raise ValueError(f"going east from {west:g} to {east:g} is {width:g}°; are west and east swapped?")
    west = round(west % 360, 6)
    return LabelledPlace(min(south, north), max(south, north), west, round(west + width, 6))
