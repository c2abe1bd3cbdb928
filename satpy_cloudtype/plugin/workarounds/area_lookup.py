"""Let Satpy find our areas by name. Satpy 0.60 has no entry point for areas."""

import os
import re
from pathlib import Path

from satpy import area

OUR_AREAS = Path(__file__).parents[2] / "etc" / "areas.yaml"
_OUR_NAME = re.compile(rb"""^["']?hcai["']?\s*:""", re.MULTILINE)


def install() -> None:
    """Add our file to Satpy's list, unless the user has an area of that name: pyresample would mix the two."""
    others = area.get_area_file
    if others.__module__ == __name__:
        return

    def ours_too() -> list[str]:
        files = others()
        taken = any(_OUR_NAME.search(Path(file).read_bytes()) for file in files)
        return files if taken else [os.fspath(OUR_AREAS), *files]

    area.get_area_file = ours_too
