"""Stages that are bound to a scene: all their inputs are at hand, and the user's files have been read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.chain.engine import Image, Promise
from satpy_cloudtype.retrieval.chain.stage import Late


@dataclass(frozen=True, eq=False)
class StateSource:
    """What the pixels' state is built from."""

    name: str
    images: Mapping[str, Image]
    halo: int
    halo_for: frozenset[str]
    arguments: tuple[Any, ...]  # of ``strips.strips_with_state``, from the viewing to the fit


class StepOutput(NamedTuple):
    """One of the images that a step makes."""

    step: "Step"
    field: str


@dataclass(frozen=True, eq=False)
class Step:
    """A ``Stage`` for one scene. Steps of one name give the same results, so only one of them needs to run."""

    name: str
    function: Any
    outputs: Mapping[str, str]
    source: StateSource | None
    fit: Promise  # the scene's, which every pass waits for
    clear_sky: tuple[Ir, ...]
    channels: tuple[str, ...]  # that it asked for, whether or not the scene has them
    images: Mapping[str, Image]
    reads: Mapping[str, StepOutput]
    halo: int
    halo_for: frozenset[str]
    arguments: tuple[Any, ...]
    rehearsal: Late | None
    covers: tuple[str, str] | None  # the name of the step that this one makes needless, and the prefix of its outputs

    def with_earlier(self) -> dict[str, "Step"]:
        """Return all that this step rests on, and last the step itself, by name."""
        steps: dict[str, Step] = {}
        for step in dict.fromkeys(output.step for output in self.reads.values()):
            steps |= step.with_earlier()
        return steps | {self.name: self}

    def inputs(self) -> Iterator[Any]:
        """Yield the images and arguments that come from no other step."""
        yield from (self.fit, *self.images.values(), *self.arguments)
        if self.source:
            yield from (*self.source.images.values(), *self.source.arguments)
