"""What a stage's function is given: a block of lines, or a strip of it with each pixel's state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.radiation.clear_sky import Background
from satpy_cloudtype.retrieval.pixels.state import State


@dataclass(frozen=True)
class Block:
    """Some lines of the scene. An array given a halo has more lines than ``lines``."""

    lines: slice
    arrays: Mapping[str, np.ndarray]
    with_halo: Mapping[str, np.ndarray]
    lines_above: int  # of the halo

    @classmethod
    def whole(cls, arrays: Mapping[str, np.ndarray]) -> "Block":
        """Return the block that is all of a scene."""
        return cls(slice(0, len(next(iter(arrays.values())))), arrays, arrays, 0)

    def overlaid(self, other: "Block") -> "Block":
        """Return the same lines with the arrays of both blocks. Where both have one, it is the other's."""
        return replace(self, arrays={**self.arrays, **other.arrays}, with_halo={**self.with_halo, **other.with_halo})

    @property
    def inner(self) -> slice:
        """Where the block's own lines lie in the arrays ``with_halo``."""
        return slice(self.lines_above, self.lines_above + self.lines.stop - self.lines.start)


class Strip(NamedTuple):
    """A few whole lines of the scene, and their state."""

    state: State
    background: Background
    block: Block  # of just these lines. Its channels are registered to 11.2 µm

    @property
    def arrays(self) -> Mapping[str, np.ndarray]:
        """The channels, and whatever else the stage reads."""
        return self.block.arrays
