"""The formats that ``run`` reads. Each module has ``parse_name(path)`` and ``checked_path(file, scratch)``.

Satpy's readers would skip a damaged file, or fail without naming it, so every file is checked before they see it.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from satpy_cloudtype.batch.inputs import abi, ami, gridded, hrit, hsd
from satpy_cloudtype.batch.inputs.records import InputFile

FORMATS = {module.READER: module for module in (hsd, hrit, gridded, abi, ami)}


def parse_name(path: Path) -> InputFile | None:
    """Return what the name of a file says, or None for a name of no known format."""
    try:
        return next(filter(None, (module.parse_name(path) for module in FORMATS.values())), None)
    except ValueError:  # a date that does not exist
        return None


def checked_paths(files: Sequence[InputFile], scratch: Path) -> list[str]:
    """Return a plain, complete file for each of ``files``, decompressing into ``scratch``."""
    with ThreadPoolExecutor(min(8, os.cpu_count() or 1)) as pool:
        return list(pool.map(lambda file: os.fspath(FORMATS[file.slot.reader].checked_path(file, scratch)), files))
