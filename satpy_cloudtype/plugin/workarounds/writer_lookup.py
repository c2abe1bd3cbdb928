"""Let Satpy find our writers.

Satpy 0.60 lists a plugin's writers in ``available_writers`` but does not search plugins in ``load_writer``.
"""

import os
from pathlib import Path
from typing import Any

from satpy.writers.core import config

OUR_CONFIGURATION = Path(__file__).parents[2] / "etc"


def install() -> None:
    """Search our folder whenever Satpy finds no configuration for a writer. Nothing else changes."""
    search = config.config_search_paths
    if search.__module__ == __name__:
        return

    def search_here_too(filename: str, *args: Any, **kwargs: Any) -> list[str]:
        return search(filename, *args, **kwargs) or search(filename, search_dirs=[os.fspath(OUR_CONFIGURATION)])

    config.config_search_paths = search_here_too
