"""Let Satpy find our areas by name. Satpy 0.60 has no entry point for areas."""

import os
import re
from pathlib import Path

from satpy_cloudtype.plugin.workarounds import amend

OUR_AREAS = Path(__file__).parents[2] / "etc" / "areas.yaml"
_OUR_NAME = re.compile(rb"""^["']?hcai["']?\s*:""", re.MULTILINE)


def install() -> None:
    """Add our file to Satpy's list of area files."""
    amend("satpy.area", "get_area_file", _with_ours, f"the area hcai must be loaded from {OUR_AREAS}")


def _with_ours(files: list[str] | str) -> list[str] | str:
    """Satpy's file stays first and the user's last. A user's area of our name wins: pyresample would mix the two."""
    if not isinstance(files, list) or any(_OUR_NAME.search(Path(file).read_bytes()) for file in files):
        return files
    return [*files[:1], os.fspath(OUR_AREAS), *files[1:]]
