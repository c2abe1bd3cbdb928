"""Sort input files into slots by their names."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs import FORMATS, group, parse_name
from satpy_cloudtype.plugin.inputs.records import InputFile, Slot

LOG = logging.getLogger(__name__)
PACKED = re.compile(r"(\.tar(\.\w+)?|\.t[gbx]z2?|\.zip|\.gz|\.xz|\.zst|(?<=\.nc)\.bz2)$", re.IGNORECASE)
UNPACK = "unpack it first (only Himawari's files are read compressed, and only as .bz2)"
EXAMPLES = ", ".join(module.EXAMPLE for module in FORMATS.values())


def find_slots(paths: Iterable[Path]) -> tuple[dict[Slot, list[InputFile]], list[CloudTypeError]]:
    """Group files, and the input files anywhere under folders, in order of time. Also return what could not be used."""
    found: list[InputFile] = []
    problems = []
    for path in paths:
        try:
            found.extend(_input_files(path))
        except CloudTypeError as problem:
            problems.append(problem)
    return group(found), problems


def missing_segments(files: Iterable[InputFile]) -> dict[str, list[int]]:
    """Return the absent segments of each band that has some."""
    absent: dict[str, set[int]] = {}
    for file in files:
        absent.setdefault(file.band, set(range(1, file.segments + 1))).discard(file.segment)
    return {band: sorted(numbers) for band, numbers in sorted(absent.items()) if numbers}


def files_under(folder: Path) -> Iterator[Path]:
    """Yield the files at any depth, except hidden ones: those are transfers under way."""
    for parent, folders, names in os.walk(folder, onerror=_unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _unreadable(error: OSError) -> None:
    raise CloudTypeError(f"Cannot read the folder {error.filename}: {error.strerror}")


def _input_files(path: Path) -> list[InputFile]:
    if path.is_dir():
        return _folder_files(path)
    if not path.exists():
        raise CloudTypeError(f"{path} does not exist")
    if file := parse_name(path):
        return [file]
    if PACKED.search(path.name):
        raise CloudTypeError(f"{path} is packed: {UNPACK}")
    raise CloudTypeError(f"{path} is not named like an imager's file. Such names are {EXAMPLES}")


def _folder_files(folder: Path) -> list[InputFile]:
    paths = list(files_under(folder))
    files, packed = list(filter(None, map(parse_name, paths))), [path for path in paths if PACKED.search(path.name)]
    if not files:
        hint = f"{packed[0].name} is packed: {UNPACK}" if packed else f"Such names are {EXAMPLES}"
        raise CloudTypeError(f"The folder {folder} holds no file that is named like an imager's. {hint}")
    usable = {file.plain_name for file in files}
    inner = {PACKED.sub("", path.name): path for path in packed}
    if lost := [path for name, path in inner.items() if name not in usable and parse_name(Path(name))]:
        LOG.warning("%s is packed and is left out, with %d more like it: %s", lost[0], len(lost) - 1, UNPACK)
    return files
