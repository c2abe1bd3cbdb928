"""Numbers, angles and times in a column of a user's table. A note is what the header says in brackets."""

import datetime as dt
import re
from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

MISSING_WORDS = ("", "-", "--", "na", "<na>", "n/a", "#n/a", "nan", "nat", "null", "none", "-999", "-9999")
MISSING_NUMBERS = (-999, -9999)
LATITUDES, LONGITUDES = (-90, 90), (-180, 360)

_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
# U+FFFD is a degree sign from a legacy code page.
_ANGLE = re.compile(rf"([-+]?) ?{_NUMBER}(?:[°o:\ufffd ]+(?:{_NUMBER}(?:['′’: ]+(?:{_NUMBER} ?[\"′”']*)?)?)?)?")
_SIDES = {"n": "n|north|北緯", "s": "s|south|南緯", "e": "e|east|東経", "w": "w|west|西経"}

# Hours east of Greenwich. Names with several meanings, such as CST and IST, are left out.
_ZONES: dict[str, float]
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "jst": 9, "日本時間": 9, "kst": 9, "hkt": 8, "sgt": 8, "pht": 8}
_ZONES |= {"awst": 8, "acst": 9.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_OFFSET = re.compile(r"(?:^|utc|gmt| ) ?([-+])(\d\d?)(?::?(\d\d)|(\.\d+))?(?![\d.])", re.IGNORECASE)
_SOME_ZONE = re.compile(r"\b[A-Z]{1,4}T\b|(?i:local|\b[a-z]{1,2}[sd]t\b)|現地|\b[A-Z][a-z]+/[A-Z]")
_MOMENT = (
    r"^(?P<day>.*?)[T_ ,]*(?<![\d:])(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)"
    r" ?(?P<half>[AaPp]\.?[Mm]\b\.?)? ?(?P<zone>.*)$"
)
# Only the year may come before a month in figures, since 01/02/2024 has two readings.
_DAYS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d")
_EXAMPLE = "a time such as 2023-08-15 04:30 (UTC) or 15 Aug 2023 13:30 JST"


def refuse(bad: pd.Series, given: pd.Series, expected: str) -> None:
    """Raise a ValueError that names the first bad row."""
    if bad.any():
        where = bad.idxmax()
        raise ValueError(f"{given.index.name} {where}: {given.name} is '{given[where]!s:.40}', but must be {expected}")


def as_text(given: pd.Series) -> pd.Series:
    """Return the cells trimmed, with full-width letters and figures made plain."""
    return given.astype(object).fillna("").astype(str).str.normalize("NFKC").str.strip().str.removeprefix("'")


def numbers(given: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the cells as numbers (NaN if they are none), as lower-case words, and whether each is missing."""
    if given.dtype.kind in "biuf":
        values = given.astype(float)
        return values, pd.Series("", given.index), values.isna() | values.isin(MISSING_NUMBERS)
    words = as_text(given).str.lower().str.replace("[\u2212\u2013]", "-", regex=True)
    values = pd.to_numeric(words.str.replace(",", "."), errors="coerce").astype(float)
    return values, words, words.isin(MISSING_WORDS) | values.isin(MISSING_NUMBERS)


def in_radians(note: str) -> bool:
    """Tell whether a header says so."""
    return bool(re.search(r"\brad(ians?)?\b", note.lower()))


def degrees(given: pd.Series, note: str, limits: tuple[int, int]) -> pd.Series:
    """Return degrees north or east, and NaN for what is missing. A cell's own hemisphere wins over the header's."""
    values, words, missing = numbers(given)
    sides = "ns" if limits == LATITUDES else "ew"
    values = np.degrees(values) if in_radians(note) else values
    spelled = values.isna() & ~missing
    has_side = words.str.contains(f"^[{sides}]|[{sides}]$") & spelled
    values = values.fillna(words[spelled].map(lambda word: _angle(word, sides)).astype(float)).mask(missing)
    if _counts_backwards(str(given.name), note, sides):
        if not (values[~has_side] > 0).any():
            expected = f"positive under the header's '{note}', or signed under a header without a hemisphere"
            refuse((values < 0) & ~has_side, given, expected)
        values = values.where(has_side, -values)
        values = values.mask(values.between(-360, -180, inclusive="left") & (limits == LONGITUDES), values + 360)
    refuse(~values.between(*limits) & ~missing, given, f"degrees from {limits[0]} to {limits[1]}")
    return values


def _angle(text: str, sides: str) -> float:
    """Read such forms as 35.5S, S 35,5 and 35°30'S; NaN for anything else."""
    side = next((letter for letter in (text[:1], text[-1:]) if letter in sides), "")
    match = _ANGLE.fullmatch(text.replace(",", ".").replace(side, "", 1).strip())
    if not match or (side and match[1]):
        return np.nan
    whole, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    if max(minutes, seconds) >= 60 or not (whole.is_integer() or match[3] is None):
        return np.nan
    return (whole + minutes / 60 + seconds / 3600) * (-1 if match[1] == "-" or side == sides[1] else 1)


def _counts_backwards(column: str, note: str, sides: str) -> bool:
    """Tell whether a header makes south or west positive, as do (°S), (degrees_west) and (west positive)."""
    signs = {}
    for side, names in _SIDES.items():
        name = rf"(?<![a-z])(?:deg|degrees?|o)?(?:{names})(?![a-z])"
        if re.search(name, note.lower()):
            negative = rf"{name}\W*(?:is |as )?neg|{name} ?[:=]? ?(?:-(?![\w.])|<)|(?<![\w])-{name}"
            negative += rf"|(?:^|[,;] ?)neg[a-z]*\W*(?:for |is |to the )?{name}"
            signs[side] = -1 if re.search(negative, note.lower()) else 1
    if not set(signs) <= set(sides):
        raise ValueError(f"the header of {column} says '{note}', which is no hemisphere of it")
    if signs.get(sides[0]) == signs.get(sides[1]):  # none, or a range such as 60S to 60N
        return False
    return signs.get(sides[0]) == -1 or signs.get(sides[1]) == 1


def utc_times(given: pd.Series, note: str, dates: pd.Series | None = None) -> pd.Series:
    """Return naive UTC. A cell's own zone wins over the header's; ``dates`` serve cells that hold only a clock time."""
    if given.dtype.kind == "M":
        return given
    text = as_text(given)
    missing = text.str.lower().isin(MISSING_WORDS)
    text = text.str.replace(r"(\d)時 ?(\d\d)分(?:(\d\d)秒)?", lambda x: ":".join(filter(None, x.groups())), regex=True)
    compact = r"^(\d{8})[T_ ]?(\d\d)(\d\d)(\d\d)?(?!\d)"
    text = text.str.replace(compact, lambda x: f"{x[1]} {x[2]}:{x[3]}:{x[4] or '00'}", regex=True)
    parts = text.str.extract(_MOMENT).fillna("")
    days = parts["day"] if dates is None else parts["day"].mask(parts["day"] == "", as_text(dates))
    local = pd.to_datetime(days.map({day: _day(day) for day in days.unique()})) + _since_midnight(parts)
    refuse(local.isna() & ~missing, given, _EXAMPLE)

    times = local.copy()
    for name, rows in local[~missing].groupby(parts["zone"]):
        zone = _zone(name or note)
        if zone is None and name:
            refuse(parts["zone"] == name, given, "in a zone such as UTC, JST, +09:00 or Asia/Tokyo")
        if zone is None and _SOME_ZONE.search(note):
            raise ValueError(f"the zone in the header '{given.name} ({note})' is unclear; write it like UTC+9")
        times[rows.index] = rows.dt.tz_localize(zone or dt.UTC, ambiguous="NaT", nonexistent="NaT").dt.tz_convert(None)
    refuse(times.isna() & ~missing, given, "given with its offset from UTC, since the clocks changed then")
    return times


def _day(text: str) -> dt.datetime | None:
    fields = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text)
    fields = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b", "", fields)
    for form in _DAYS:
        with suppress(ValueError):
            day = dt.datetime.strptime(" ".join(re.findall(r"\d+|[A-Za-z]+", fields)), form)
            return day if pd.Timestamp.min.year < day.year < pd.Timestamp.max.year else None
    return None


def _since_midnight(parts: pd.DataFrame) -> pd.Series:
    clock = parts["clock"].str.replace(",", ".").str.extract(r"(\d+):(\d+):?(.+)?").astype(float)
    hours, minutes, seconds, half = clock[0], clock[1], clock[2].fillna(0), parts["half"].str[:1].str.lower()
    hours = hours.where(half == "", hours.where(hours <= 12) % 12 + 12 * (half == "p"))
    total = hours * 3600 + minutes * 60 + seconds
    return pd.to_timedelta(total.where((total <= 86400) & (minutes < 60) & (seconds < 61)), unit="s")


def _zone(text: str) -> dt.tzinfo | None:
    if offset := _OFFSET.search(text):
        hours = int(offset[2]) + int(offset[3] or 0) / 60 + float(offset[4] or 0)
        return dt.timezone(dt.timedelta(hours=-hours if offset[1] == "-" else hours)) if hours <= 14 else None
    if place := re.search(r"[A-Z][a-z]+(/[A-Z][\w-]+)+", text):
        with suppress(KeyError, ValueError):
            return ZoneInfo(place[0])
    known = {_ZONES[word] for word in re.findall(r"[^\W\d_]+", text.lower()) if word in _ZONES}
    return dt.timezone(dt.timedelta(hours=known.pop())) if len(known) == 1 else None
