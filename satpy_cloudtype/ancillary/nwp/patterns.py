"""Find the files for a scan from a path pattern with time fields, in trollsift's syntax.

Forecast paths repeat the run time in several formats and beside wildcards, which trollsift cannot parse.
"""

import datetime as dt
import glob
import os
import re
import string
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import CONSTANT_IN_TIME
from satpy_cloudtype.ancillary.nwp.selection import HOUR, WIDEST_INTERVAL_H, hours_from
from satpy_cloudtype.errors import CloudTypeError

LOOK_BACK_DAYS = 10
LOOK_AHEAD_DAYS = 1
MOST_RUNS_TRIED = 8
MOST_RUNS_OPENED = 3  # where names have no step, trying a run means reading all its headers
COMPANION_SUFFIXES = (".idx", ".index", ".md5", ".part", ".tmp")  # what a wildcard catches beside the data

_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "M": 2, "S": 2}
_DATE_DIRECTIVES = set("Yymdj")
_RUN, _VALID = "<run>", "<valid>"
_STEP_NAME = re.compile(r"step|lead|forecast|hour|^f(h+|xx|f+)?$")


class _Token(NamedTuple):
    wildcard: str  # for glob
    expression: str  # for re
    field: str = ""
    directive: str = ""  # of strftime, without the percent sign


class _Match(NamedTuple):
    path: str
    time: dt.datetime | None  # of the run if the name has one, else whichever time it has
    valid: dt.datetime | None  # if the name has a step or a second time
    series: tuple[str, ...]  # what the wildcards and other fields stand for


def find_files(pattern: str, time: dt.datetime, max_age_hours: float) -> list[str]:
    """Return the files of the latest run with steps on both sides of ``time``, else those of the nearest runs."""
    if os.path.isfile(pattern) or not set(pattern) & set("{*?["):
        return [pattern]  # a plain path, which has to exist
    try:
        tokens = _with_roles(list(_tokens(os.path.normpath(pattern))))
    except ValueError as error:
        raise CloudTypeError(f"The pattern {pattern!r} of cloudtype.nwp_files is not valid: {error}") from None
    runs: dict[dt.datetime, list[_Match]] = defaultdict(list)
    for match in _matches(tokens, time):
        runs[match.time or time].append(match)
    earlier = sorted((run for run in runs if run <= time), reverse=True)[:MOST_RUNS_TRIED]
    later = sorted(run for run in runs if run > time)[:1]

    candidates: list[list[str]] = []
    for run in earlier:
        paths = _nearest_steps(runs[run], time)
        if _brackets(_offsets(paths, time), max_age_hours):
            return paths
        candidates.append(paths)
        if len(candidates) == MOST_RUNS_OPENED and runs[run][0].valid is None:
            break
    return [path for paths in (*candidates, *(_nearest_steps(runs[run], time) for run in later)) for path in paths]


def wildcards_at(pattern: str, times: Iterable[dt.datetime]) -> set[str]:
    """Return the pattern for ``glob`` at each time. Seconds, and fields that are no time, match anything."""
    tokens = list(_tokens(pattern))
    return {
        "".join(t.wildcard if t.directive in ("", "S") else f"{time:%{t.directive}}" for t in tokens) for time in times
    }


def _tokens(pattern: str) -> Iterator[_Token]:
    for literal, field, spec, _ in string.Formatter().parse(pattern):
        yield from _literal_tokens(literal)
        if field is None:
            continue
        if "%" not in (spec or ""):
            width = re.fullmatch(r"\D?\D?(\d*)([ds]?)", spec or "")
            if width is None:
                raise ValueError(f"unknown format {spec!r}")
            is_number = width[2] == "d" or _STEP_NAME.search(field)
            yield _Token("*", rf"(\d{{{int(width[1] or 1)},}}?)" if is_number else "(.*?)", field)
            continue
        for piece in re.split("(%.?)", spec or ""):
            if not piece.startswith("%"):
                yield from _literal_tokens(piece)
            elif piece[1:] in _DIGITS:
                yield _Token("[0-9]" * _DIGITS[piece[1]], rf"(\d{{{_DIGITS[piece[1]]}}})", field, piece[1])
            else:
                raise ValueError(f"{piece} is not one of %{' %'.join(_DIGITS)}")


def _literal_tokens(text: str) -> Iterator[_Token]:
    for piece in re.split(r"(\*|\?|\[[^\]/]+\])", text):
        if piece == "*":
            yield _Token(piece, "(.*?)")
        elif piece == "?" or re.fullmatch(r"\[[^\]/]+\]", piece):
            yield _Token(piece, "(.)")
        else:
            yield _Token(glob.escape(piece), re.escape(piece))


def _with_roles(tokens: list[_Token]) -> list[_Token]:
    """Rename the time fields: of two with a day of their own, one is the valid time. The rest make up the run."""
    dated = list(dict.fromkeys(token.field for token in tokens if token.directive in ("d", "j")))
    dated.sort(key=lambda name: bool(re.search("valid|end|forecast", name) and "ref" not in name))
    valid = dated[-1] if len(dated) > 1 else None
    return [t._replace(field=_VALID if t.field == valid else _RUN) if t.directive else t for t in tokens]


def _matches(tokens: list[_Token], scan: dt.datetime) -> Iterator[_Match]:
    """Search day by day, so that an archive of many years costs no more than a week of files."""
    groups = [token for token in tokens if token.expression.startswith("(")]
    expression = re.compile("".join(token.expression for token in tokens))
    seen = set()
    for day in sorted(range(-LOOK_BACK_DAYS, LOOK_AHEAD_DAYS + 1), key=abs):
        date = scan + dt.timedelta(days=day)
        wildcard = "".join(
            f"{date:%{t.directive}}" if t.field == _RUN and t.directive in _DATE_DIRECTIVES else t.wildcard
            for t in tokens
        )
        if wildcard in seen:
            continue
        seen.add(wildcard)
        for path in sorted(glob.glob(wildcard)):
            found = expression.fullmatch(path)
            if found and not path.endswith(COMPANION_SUFFIXES) and not os.path.isdir(path):
                with suppress(ValueError):  # digits that are no date: some other file
                    yield _parsed(path, list(zip(groups, found.groups(), strict=True)), date)


def _parsed(path: str, parts: list[tuple[_Token, str]], date: dt.datetime) -> _Match:
    run, valid = (
        _time({token.directive: int(text) for token, text in parts if token.field == role}, date)
        for role in (_RUN, _VALID)
    )
    others = [(bool(_STEP_NAME.search(token.field)), text) for token, text in parts if not token.directive]
    steps = {int(text) for is_step, text in others if is_step}
    if run and not valid and len(steps) == 1:
        valid = run + steps.pop() * HOUR
    return _Match(path, run, valid, tuple(text for is_step, text in others if not is_step))


def _time(parts: dict[str, int], date: dt.datetime) -> dt.datetime | None:
    """Parts coarser than the name gives are those of ``date``; finer ones are the first."""
    if not parts:
        return None
    year = parts.get("Y", 2000 + parts["y"] if "y" in parts else date.year)
    has_day = bool(parts.keys() & set("dHMS"))
    month, day = parts.get("m", date.month if has_day else 1), parts.get("d", date.day if has_day else 1)
    start = dt.datetime(year, 1, 1) + dt.timedelta(parts["j"] - 1) if "j" in parts else dt.datetime(year, month, day)
    time = start.replace(hour=parts.get("H", 0), minute=parts.get("M", 0), second=parts.get("S", 0))
    # A name with only an hour, in a folder that each day overwrites, is that of the last such run.
    return time - dt.timedelta(days=1) if time > date and not parts.keys() & _DATE_DIRECTIVES else time


def _nearest_steps(run: list[_Match], time: dt.datetime) -> list[str]:
    """Where names tell the valid time, open only the steps on either side of the scan."""
    paths = [match.path for match in run if match.valid is None]
    for series in dict.fromkeys(match.series for match in run):
        steps = sorted((match.valid, match.path) for match in run if match.valid and match.series == series)
        paths += [path for valid, path in steps if valid <= time][-1:]
        paths += [path for valid, path in steps if valid > time][:1]
    return paths


def _offsets(paths: list[str], time: dt.datetime) -> set[float]:
    fields = (field for path in paths for field in files.index(files.examine(path)))
    return {hours_from(field, time) for field in fields if field.quantity not in CONSTANT_IN_TIME}


def _brackets(offsets: set[float], max_age_hours: float) -> bool:
    before, after = [-offset for offset in offsets if offset <= 0], [offset for offset in offsets if offset >= 0]
    if not before or not after:
        return False
    return min(before) + min(after) <= WIDEST_INTERVAL_H and min(*before, *after) <= max_age_hours
