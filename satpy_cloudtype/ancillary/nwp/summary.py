"""Say what a choice of fields is, and what it lacks."""

from collections.abc import Mapping, Sequence

from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import Field, File, Quantity, files_of, name_files
from satpy_cloudtype.ancillary.nwp.humidity import MIXED_PHASE
from satpy_cloudtype.ancillary.nwp.selection import NwpModel

TEMPERATURE_SHOULD_REACH_HPA = 100.0
HUMIDITY_SHOULD_REACH_HPA = 300.0

# What stands in when a model has none of these quantities.
_SUBSTITUTES = {
    "humidity (climatology)": {Quantity.SPECIFIC_HUMIDITY, Quantity.RELATIVE_HUMIDITY},
    "geopotential (derived)": {Quantity.HEIGHT},
    "land skin temperature (derived from the air)": {Quantity.SKIN_TEMPERATURE},
    "sea temperature (climatology)": {Quantity.SKIN_TEMPERATURE, Quantity.SEA_TEMPERATURE},
    "orography (derived)": {Quantity.OROGRAPHY},
    "land mask (built-in map)": {Quantity.LAND_FRACTION},
    "snow (climatology)": {Quantity.SNOW_WATER, Quantity.SNOW_DEPTH, Quantity.SNOW_COVER},
    "sea ice (skin temperature or climatology)": {Quantity.SEA_ICE, Quantity.ICE_THICKNESS},
    "ozone (climatology)": {Quantity.OZONE},
}


def describe(models: Sequence[NwpModel]) -> str:
    """Return the text by which a product names its atmosphere."""
    parts = []
    for model in reversed(models):
        field = model.lowest_temperature
        times = sorted({f"{pick.field.valid:%Y-%m-%d %H:%M}" for pick in model.of(Quantity.TEMPERATURE)})
        member = {None: "", 0: ", control member"}.get(field.member, f", member {field.member}")
        parts.append(f"{field.centre or 'unnamed centre'}, valid {' and '.join(times)} UTC{member}")
    outside = "" if any(model.coverage == 1 for model in models) else "; climatology outside its domain"
    return "NWP: " + "; around it ".join(parts) + outside


def shortcomings(models: Sequence[NwpModel], indices: Mapping[File, Sequence[Field]]) -> str:
    """Return one message about all that is missing, assumed or left unused; empty if nothing is."""
    chosen = [pick.field for model in models for pick in model.picks]
    used, steps = {field.file for field in chosen}, {(field.run, field.valid) for field in chosen}
    unused = {file.path: index for file, index in indices.items() if file not in used}
    reasons = {
        "it holds none of the fields needed": [path for path, index in unused.items() if not index],
        "other files give the fields of its time": [
            path for path, index in unused.items() if any((field.run, field.valid) in steps for field in index)
        ],
    }
    notes = [f"{name_files(paths)}: not used, as {reason}." for reason, paths in reasons.items() if paths]
    left_out = [f"{cause}; that field is left out." for file in indices for cause in files.contents(file).unreadable]
    return " ".join([*left_out, *filter(None, map(_lacking, models)), *notes])


def _lacking(model: NwpModel) -> str | None:
    fields = [pick.field for pick in model.picks]
    if not model.coverage:
        return f"{files_of(fields)}: not used, as it has no overlap with the scene."
    quantities = {field.quantity for field in fields}
    missing = [text for text, any_of in _SUBSTITUTES.items() if not quantities & any_of]
    for name, kinds, should_reach in (
        ("temperature", {Quantity.TEMPERATURE}, TEMPERATURE_SHOULD_REACH_HPA),
        ("humidity", {Quantity.SPECIFIC_HUMIDITY, Quantity.RELATIVE_HUMIDITY}, HUMIDITY_SHOULD_REACH_HPA),
    ):
        top = min((field.level for field in fields if field.quantity in kinds), default=0.0)
        if top > should_reach:
            missing.insert(0, f"{name} above {top:g} hPa (climatology)")
    notes = [f"fields missing, and what stands in: {', '.join(missing)}."] if missing else []
    if any(f.quantity == Quantity.RELATIVE_HUMIDITY and f.centre not in MIXED_PHASE for f in fields):
        notes.append("Relative humidity is taken as over water at all temperatures.")
    return f"{files_of(fields)}: {' '.join(notes)}" if notes else None
