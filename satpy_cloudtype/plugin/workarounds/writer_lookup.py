"""Let Satpy find our writers.

Satpy 0.60 lists a plugin's writers in ``available_writers`` but does not search plugins in ``load_writer``.
"""

import os
from pathlib import Path
from typing import Any

from satpy_cloudtype.plugin.workarounds import amend

OUR_CONFIGURATION = Path(__file__).parents[2] / "etc"


def install() -> None:
    """Search our folder whenever Satpy finds no configuration for a writer. Nothing else changes."""
    otherwise = f"the writer jma_cloud_bin may need {OUR_CONFIGURATION} in SATPY_CONFIG_PATH"
    amend("satpy.writers.core.config", "config_search_paths", _or_ours, otherwise)


def _or_ours(found: list[str], filename: str, *_: Any, **__: Any) -> list[str]:
    ours = OUR_CONFIGURATION / filename
    return [os.fspath(ours)] if not found and ours.is_file() else found
