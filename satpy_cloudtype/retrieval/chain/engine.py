"""What the chain asks of whoever runs its steps, and the engine that runs each step at once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from satpy_cloudtype.retrieval.pixels.lines import Block

Image = Any  # a [line, column] array of the whole scene: numpy's, or a lazy one
Promise = Any  # a value, or an engine's stand-in for it; a step that is given one receives the value
Wanted = Callable[[str, slice], bool]


class Results(Protocol):
    """What a function returned for each block."""

    def array(self, field: str, dtype: Any) -> Image:
        """Return one item of the mappings that the function returns, as an image of the whole scene."""

    def reduced(self, function: Callable[..., Any], *shared: Any) -> Promise:
        """Return ``function(results, *shared)``, with the results from north to south."""


def always(name: str, lines: slice) -> bool:
    """Want every array in every block."""
    return True


class Engine(Protocol):
    """Runs module-level functions over a scene. The chain's results do not depend on the engine or its blocks."""

    def shared(self, function: Callable[..., Any], *arguments: Any, identity: Any = None) -> Promise:
        """Return ``function(*arguments)``, computed once. ``identity`` names it, if the arguments are slow to hash."""

    def image(self, values: Any) -> Image:
        """Return a whole array as one of this engine's images, in its blocks."""

    def just_in_time(self, image: Image, after: Promise, purpose: str) -> Image:
        """Return the same image. One that is cheap to make is made anew for each purpose, so that it is not held."""

    def name_of(self, *inputs: Any) -> str:
        """Return a name that only equal images, promises and values share, for as long as these live."""

    def over_blocks(
        self,
        function: Callable[..., Any],
        arrays: Mapping[str, Image],
        shared: Sequence[Any] = (),
        *,
        halo: int = 0,
        halo_for: Collection[str] = (),
        wanted: Wanted = always,
    ) -> Results:
        """Run ``function(block, *shared)`` on each block.

        The ``arrays`` named in ``halo_for`` come with ``halo`` more lines on each side, where the scene has them.
        ``wanted(name, lines)`` may decline an array for a block, which then is never read.
        Whatever is large among ``shared`` must be a Promise, as every task holds the rest.
        """


@dataclass(frozen=True)
class _OneResult:
    value: Any

    def array(self, field: str, dtype: Any) -> np.ndarray:
        return np.asarray(self.value[field], dtype)

    def reduced(self, function: Callable[..., Any], *shared: Any) -> Any:
        return function([self.value], *shared)


@dataclass(frozen=True)
class ImmediateEngine:
    """The Engine for numpy arrays: the scene is one block, and each step runs when it is asked for."""

    lines: int

    def shared(self, function: Callable[..., Any], *arguments: Any, identity: Any = None) -> Any:
        return function(*arguments)

    def image(self, values: np.ndarray) -> np.ndarray:
        return values

    def just_in_time(self, image: np.ndarray, after: Any, purpose: str) -> np.ndarray:
        return image

    def name_of(self, *inputs: Any) -> str:
        return "-".join(f"{id(item):x}" for item in inputs)

    def over_blocks(
        self,
        function: Callable[..., Any],
        arrays: Mapping[str, Image],
        shared: Sequence[Any] = (),
        *,
        halo: int = 0,
        halo_for: Collection[str] = (),
        wanted: Wanted = always,
    ) -> Results:
        lines = slice(0, self.lines)
        used = {name: array for name, array in arrays.items() if wanted(name, lines)}
        with_halo = {name: array for name, array in used.items() if name in halo_for}
        return _OneResult(function(Block(lines, used, with_halo, 0), *shared))
