"""Read a user's table of collocations: CSV as people and spreadsheets save it, or NetCDF."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.scoring.collocation_columns import (
    ALWAYS_NEEDED,
    CLASS_WORDS,
    COLUMNS,
    NEEDED_WITHOUT_PLACE,
    PLACE,
    RANGES,
    TRUTH,
    VERSION,
    WORDS_ONLY,
)
from satpy_cloudtype.scoring.csv_table import Layout, read_csv

MAX_ROWS = 5_000_000
MAX_CSV_BYTES = 300_000_000
BRIGHTEST_MEDIAN = 1.5  # a column of reflectances above this is in percent
MISSING_WORDS = ("", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "-999", "-9999")
MISSING_NUMBERS = (-999, -9999)
LAYOUT = Layout(COLUMNS, {"lat": "latitude", "lon": "longitude"}, "t112", MAX_ROWS, MAX_CSV_BYTES)


def read_collocations(path: Path) -> pd.DataFrame:
    """Return the known columns, checked, with classes as their codes and NaN for what is missing."""
    try:
        with open(path, "rb") as file:
            start = file.read(4)
        raw = _netcdf(path, start) if start in (b"\x89HDF", b"CDF\x01", b"CDF\x02") else read_csv(path, LAYOUT)
        _check_columns(raw)
        table = pd.DataFrame({name: _converted(name, raw[name]) for name in raw})
        return table.dropna(how="all").reset_index(drop=True)
    except (OSError, RuntimeError, ValueError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise CloudTypeError(f"Cannot use the collocations {path}: {cause}") from error


def _netcdf(path: Path, start: bytes) -> pd.DataFrame:
    # The NetCDF library would read the lost end of a cut classic file as zeros; SciPy notices.
    engine = "scipy" if start.startswith(b"CDF") else "netcdf4"
    with xr.open_dataset(path, engine=engine, decode_cf=False, create_default_indexes=False) as stored:
        if (longest := max(stored.sizes.values(), default=0)) > MAX_ROWS:
            raise ValueError(f"it has {longest:,} rows; the limit is {MAX_ROWS:,}")
        if str(stored.attrs.get("version", VERSION)) != str(VERSION):
            raise ValueError(f"it has version {stored.attrs['version']}, and this release reads version {VERSION}")
        dataset = xr.decode_cf(stored)
        names = list(map(str, dataset.variables))
        variables = {name: dataset[names[position]] for position, name in LAYOUT.known(names).items()}
        if len({variable.dims for variable in variables.values()}) > 1 or any(x.ndim != 1 for x in variables.values()):
            raise ValueError("its variables must all lie along one dimension")
        return pd.DataFrame({name: _flag_words(variable) for name, variable in variables.items()}).rename_axis("row")


def _flag_words(variable: xr.DataArray) -> pd.Series:
    """The values, as words where CF's flag attributes name them."""
    values = pd.Series(variable.values.astype(str) if variable.dtype.kind == "S" else variable.values)
    if "flag_values" not in variable.attrs or "flag_meanings" not in variable.attrs:
        return values
    words = dict(zip(np.ravel(variable.attrs["flag_values"]), variable.attrs["flag_meanings"].split(), strict=False))
    return values.map(words).astype(object).fillna(values)


def _check_columns(raw: pd.DataFrame) -> None:
    if missing := [name for name in ALWAYS_NEEDED if name not in raw]:
        raise ValueError(f"it lacks the column {missing[0]}")
    if not any(name in raw for name in TRUTH):
        raise ValueError(f"it has no true class: give at least one of the columns {', '.join(TRUTH)}")
    if (missing := [name for name in NEEDED_WITHOUT_PLACE if name not in raw]) and not set(PLACE) <= set(raw):
        raise ValueError(f"it lacks {', '.join(missing)}: give these, or {', '.join(PLACE)} to compute them from")
    if raw.empty:
        raise ValueError("it has no rows")


def _refuse(bad: pd.Series, given: pd.Series, expected: str) -> None:
    if bad.any():
        where = bad.idxmax()
        raise ValueError(f"{given.index.name} {where}: {given.name} is '{given[where]!s:.40}', but must be {expected}")


def _converted(name: str, given: pd.Series) -> pd.Series:
    if name == "time":
        return _times(given)
    if given.dtype.kind in "biuf":
        words, values = pd.Series("", given.index), given.astype(float)
        missing = values.isna()
    else:
        words = given.fillna("").astype(str).str.strip().str.lower()
        plain = words.str.replace("\u2212", "-").str.replace(",", ".")
        values, missing = pd.to_numeric(plain, errors="coerce").astype(float), words.isin(MISSING_WORDS)
    missing |= values.isin(MISSING_NUMBERS)
    if name == "opacity":
        missing |= words == "clear"
    if name in CLASS_WORDS:
        codes = CLASS_WORDS[name]
        by_word = words.str.replace(r"[\s-]+", "_", regex=True).map(codes).astype(float)
        values = by_word if name in WORDS_ONLY else values.where(values.isin(codes.values()), by_word)
        _refuse(values.isna() & ~missing, given, f"one of {', '.join(codes)}")
    else:
        low, high = RANGES[name]
        if name in ("r064", "r16") and values[~missing].median() > BRIGHTEST_MEDIAN:
            raise ValueError(f"{name} looks like percent, but must be a fraction")
        expected = f"a number from {low:g} to {high:g}" if low < high else str(low)
        _refuse(~values.between(low, high) & ~missing, given, expected)
    return values.mask(missing).astype(np.float32)


def _times(given: pd.Series) -> pd.Series:
    """Naive UTC. Only the year may come first, since 01/02/2024 has two readings."""
    if given.dtype.kind == "M":
        return given
    text = given.fillna("").astype(str).str.strip()
    dated = text.where(text.str.match(r"\d{4}[-/]\d\d?[-/]\d\d?[T ]+\d\d?:\d\d"))
    times = pd.to_datetime(dated.str.removesuffix("UTC").str.strip(), format="ISO8601", utc=True, errors="coerce")
    _refuse(times.isna() & ~text.str.lower().isin(MISSING_WORDS), given, "a UTC time such as 2023-08-15 04:30")
    return times.dt.tz_localize(None)
