"""The formats of imagers' files. Each module has ``parse_name(path)`` and ``checked_path(file, scratch)``.

Satpy's readers would skip a damaged file, or fail without naming it, so every file is checked before they see it.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from satpy_cloudtype.plugin.inputs import abi, ami, gridded, hrit, hsd
from satpy_cloudtype.plugin.inputs.records import InputFile, Slot

FORMATS = {module.READER: module for module in (hsd, hrit, gridded, abi, ami)}


def parse_name(path: Path) -> InputFile | None:
    """Return what the name of a file says, or None for a name of no known format."""
    try:
        return next(filter(None, (module.parse_name(path) for module in FORMATS.values())), None)
    except ValueError:  # a date that does not exist
        return None


def group(files: Iterable[InputFile]) -> dict[Slot, list[InputFile]]:
    """Return the files of each slot, with every band once.

    Of a segment that is there twice, the plain file is taken before the compressed one. Of a band that is there in
    several resolutions or divisions, the most complete form is taken, and of those the finest.
    """
    forms: dict[tuple[Slot, str], dict[tuple[float, int], dict[int, InputFile]]] = defaultdict(dict)
    for file in sorted(files, key=lambda file: (file.slot, file.path.name)):
        form = forms[file.slot, file.band].setdefault((file.pixel_km or 0, file.segments), {})
        form.setdefault(file.segment, file)
    slots: dict[Slot, list[InputFile]] = defaultdict(list)
    for (slot, _), of_band in forms.items():
        finest_first = (of_band[key].values() for key in sorted(of_band))
        slots[slot].extend(max(finest_first, key=whole_bands))
    return dict(slots)


def whole_bands(files: Iterable[InputFile]) -> float:
    """Count the bands that the files hold. One with missing segments counts in part."""
    return round(sum(1 / file.segments for file in files), 6)


def checked_path(file: InputFile, scratch: Path) -> Path:
    """Return a plain, complete file, decompressing into ``scratch``."""
    path: Path = FORMATS[file.slot.reader].checked_path(file, scratch)
    return path


def checked_paths(
    files: Sequence[InputFile], scratch: Path, check: Callable[[InputFile, Path], Path] = checked_path
) -> list[str]:
    """Return what ``check`` gives for each of ``files``."""
    with ThreadPoolExecutor(min(8, os.cpu_count() or 1)) as pool:
        return list(pool.map(lambda file: os.fspath(check(file, scratch)), files))
