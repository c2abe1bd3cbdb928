"""Recognise a model file by its content, list its fields, and read them."""

import itertools
import os
import stat
from collections.abc import Iterator, Sequence
from functools import lru_cache
from types import ModuleType

import numpy as np

from satpy_cloudtype.ancillary.nwp.fields import Contents, Field, File
from satpy_cloudtype.errors import CloudTypeError

_HEAD_BYTES = 2048
_NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_ARCHIVE_MARKS = {b"PK\x03\x04": "zip", b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ": "xz"}


def examine(path: str) -> File:
    """Note a file's present size and age."""
    try:
        status = os.stat(path)
    except OSError as error:
        raise CloudTypeError(f"{path}: cannot open this NWP file: {error.strerror}") from None
    if not stat.S_ISREG(status.st_mode):
        raise CloudTypeError(f"{path}: not a file; name the NWP files themselves")
    return File(os.path.abspath(path), status.st_size, status.st_mtime_ns)


def format_of(file: File) -> str:
    """Return "GRIB" or "NetCDF", or say what the file is instead."""
    try:
        with open(file.path, "rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError as error:
        raise CloudTypeError(f"{file.path}: cannot open this NWP file: {error.strerror}") from None
    if head.startswith(_NETCDF_MARKS):
        return "NetCDF"
    archives = [name for mark, name in _ARCHIVE_MARKS.items() if head.startswith(mark)]
    if archives or head[257:262] == b"ustar":
        raise CloudTypeError(f"{file.path}: a {(archives or ['tar'])[0]} archive; unpack it first")
    start = head.find(b"GRIB")  # a bulletin header may come first
    if start >= 0 and head[start + 7 : start + 8] in (b"\x01", b"\x02", b""):
        return "GRIB"
    if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"{")):
        page = " ".join(head[:200].decode(errors="replace").split())
        raise CloudTypeError(f"{file.path}: an HTML page or other server reply, not model data: {page!r}")
    raise CloudTypeError(f"{file.path}: {'neither GRIB nor NetCDF' if head else 'the file is empty'}")


def _module(file: File) -> ModuleType:
    if format_of(file) == "GRIB":
        from satpy_cloudtype.ancillary.nwp import grib

        return grib
    from satpy_cloudtype.ancillary.nwp import netcdf

    return netcdf


@lru_cache(maxsize=64)
def contents(file: File) -> Contents:
    """Read the headers of a file."""
    return _module(file).contents(file)


def index(file: File) -> tuple[Field, ...]:
    """List the usable fields of a file."""
    return contents(file).fields


def read(fields: Sequence[Field]) -> Iterator[np.ndarray]:
    """Yield each field as float32 [latitude, longitude] in its quantity's unit, NaN where missing."""
    for file, group in itertools.groupby(fields, lambda field: field.file):
        # Not the time: on a cluster, each worker may have its own copy.
        if examine(file.path).size != file.size:
            raise CloudTypeError(f"{file.path}: the file has changed since the scene was loaded")
        wanted = list(group)
        for field, stored in zip(wanted, _module(file).read(file, wanted), strict=True):
            values = stored * np.float32(field.scale) + np.float32(field.offset)
            _check_range(field, values)
            yield values


def _check_range(field: Field, values: np.ndarray) -> None:
    quantity = field.quantity
    lowest, highest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if lowest < quantity.lowest or highest > quantity.highest:
        where = f" at {field.level:g} hPa" if field.level else ""
        raise CloudTypeError(
            f"{field.file.path}: {quantity.label}{where} runs from {lowest:g} to {highest:g} {quantity.unit}, "
            "which is impossible; its units or its fill value must be wrong"
        )
