"""Keep a folder's page and its data up to date with the files of products there."""

import json
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from satpy_cloudtype import __version__
from satpy_cloudtype.atomic import write_whole
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.messages import explain
from satpy_cloudtype.pictures.grids import PixelGrid, digest
from satpy_cloudtype.pictures.viewer.catalogue import DATA_FOLDER, FORMAT_VERSION, catalogue_of, page_with
from satpy_cloudtype.pictures.viewer.layers import ViewerLayer, write_layer
from satpy_cloudtype.pictures.viewer.tiles import as_json, write_grid, write_text

LOG = logging.getLogger(__name__)
PAGE, RECORD = "index.html", "record.json"
PAGE_MARK = b'<meta name="generator" content="satpy-cloudtype view">'
OUR_FOLDERS = re.compile(r"(file|grid)-[0-9a-f]{16}")

LayerReader = Callable[[Path], Iterable[ViewerLayer]]
Entries = list[dict[str, Any]]


class SiteUpdate(NamedTuple):
    """What an update did. The last three count files."""

    page: Path
    slots: int
    made: int
    kept: int
    failed: int


class _Unreadable(Exception):
    """A fault of one file of products. A failure to write stops the whole update instead."""


def update_site(folder: Path, read: LayerReader, colors_key: str) -> SiteUpdate:
    """Write the page, reading only the files that are new or changed, or all if ``colors_key`` has changed."""
    page, data = folder / PAGE, folder / DATA_FOLDER
    _check(folder, page)
    entries: Entries = []
    problems, in_use, made, kept = {}, set(), 0, 0
    for path in sorted(path for path in folder.iterdir() if path.suffix == ".nc" and not path.name.startswith(".")):
        try:
            store = data / _store_name("file", colors_key, _state_of(path))
            if (found := _recorded(store)) is not None and all(_is_whole(data / grid) for grid in _grids(found)):
                kept += bool(found)
            else:
                found = _convert(path, store, read)
                made += bool(found)
        except _Unreadable as error:
            LOG.error("Cannot show %s: %s", path, error)
            problems[path.name] = str(error)
            continue
        entries += found
        in_use |= {store.name, *_grids(found)}

    catalogue = catalogue_of(entries, problems)
    if entries or page.exists():
        write_whole(page, page_with(catalogue).encode())
    for store in data.iterdir() if data.is_dir() else ():
        if OUR_FOLDERS.fullmatch(store.name) and not (entries and store.name in in_use):
            shutil.rmtree(store, ignore_errors=True)
    if not entries:
        if data.is_dir() and not any(data.iterdir()):
            data.rmdir()
        raise CloudTypeError(f"{folder} holds no readable NetCDF file of cloud products; `run` writes them")
    return SiteUpdate(page, sum(len(series["slots"]) for series in catalogue["series"]), made, kept, len(problems))


def _check(folder: Path, page: Path) -> None:
    if not folder.is_dir():
        raise CloudTypeError(f"{folder} is not a folder")
    if page.is_file() and page.stat().st_size and PAGE_MARK not in page.read_bytes():
        raise CloudTypeError(f"{page} was not written by this command. Move it away, and try again")


def _store_name(kind: str, *state: object) -> str:
    """New content gets a new name, so that neither a browser's cache nor an open page mixes old and new tiles."""
    return f"{kind}-{digest(ascii((FORMAT_VERSION, __version__, *state)).encode())}"


def _state_of(path: Path) -> tuple[str, int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise _Unreadable(error.strerror) from error
    return path.name, status.st_size, status.st_mtime_ns


def _grids(entries: Entries) -> set[str]:
    return {entry["grid"] for entry in entries}


def _convert(path: Path, store: Path, read: LayerReader) -> Entries:
    LOG.info("reading %s", path.name)
    entries: Entries = []
    try:
        for number, layer in enumerate(read(path)):
            grid = _stored_grid(store.parent, layer.origin.grid)
            entries.append(write_layer(store, str(number), layer) | {"grid": grid, "file": path.name})
    except Exception as error:  # the libraries let out whatever a damaged file provokes
        if isinstance(error, CloudTypeError) and isinstance(error.__cause__, OSError):
            raise
        LOG.debug("Reading %s failed", path, exc_info=True)
        raise _Unreadable(
            error.strerror if isinstance(error, OSError) and error.strerror else explain(error)
        ) from error
    _record(store, entries)
    return entries


def _stored_grid(data: Path, grid: PixelGrid) -> str:
    store = data / _store_name("grid", grid.key)
    if not _is_whole(store):
        write_grid(store, grid)
        _record(store, [])
    return store.name


def _record(store: Path, entries: Entries) -> None:
    """The record is written last, and marks the store as finished."""
    sizes = {path.name: path.stat().st_size for path in store.glob("*.js")}
    write_text(store / RECORD, as_json({"version": FORMAT_VERSION, "sizes": sizes, "entries": entries}))


def _recorded(store: Path) -> Entries | None:
    """Return the entries of a store, or None if any of it is missing or cut short."""
    try:
        record = json.loads((store / RECORD).read_bytes())
        is_whole = all(os.path.getsize(store / name) == size for name, size in record["sizes"].items())
        return record["entries"] if is_whole and record["version"] == FORMAT_VERSION else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _is_whole(store: Path) -> bool:
    return _recorded(store) is not None
