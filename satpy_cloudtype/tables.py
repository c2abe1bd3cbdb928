"""Access to the tables shipped in ``luts``."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent / "luts"


def read_table(name: str, only: Iterable[str] | None = None) -> dict[str, np.ndarray]:
    """Return the arrays of ``luts/<name>.npz``, or ``only`` some. Callers cache what they derive from them."""
    with np.load(FOLDER / f"{name}.npz", allow_pickle=False) as archive:
        return {key: archive[key] for key in (archive if only is None else only)}
