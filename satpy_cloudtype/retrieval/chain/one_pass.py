"""One task: several stages on one block, with each pixel's state built once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from satpy_cloudtype.retrieval.chain import strips
from satpy_cloudtype.retrieval.pixels.lines import Block, Strip

Keys = Mapping[str, str]  # from a stage's own names for its arrays to the task's


class Call(NamedTuple):
    """A stage in a task."""

    function: Callable[..., Mapping[str, np.ndarray]]
    inputs: Keys
    outputs: Keys
    arguments: range  # among those of the task
    state: int  # its place among the task's states, if it is given strips


class StateCall(NamedTuple):
    """A state in a task. There are two where some stages see the bands without their bias."""

    inputs: Keys
    arguments: range
    infrared: tuple[int, ...]


class Pass(NamedTuple):
    """The stages of a task, in the order in which they run."""

    before: Sequence[Call]  # on the block
    on_strips: Sequence[Call]
    after: Sequence[Call]  # on the block again
    states: Sequence[StateCall]
    stored: Mapping[str, str]  # the dtype of each output that outlives its strip
    returned: Sequence[str]


def run_pass(block: Block, work: Pass, *arguments: Any) -> dict[str, np.ndarray]:
    """Return the arrays ``work.returned``."""
    arrays = dict(block.arrays)
    block = Block(block.lines, arrays, block.with_halo, block.lines_above)
    for call in work.before:
        arrays |= _results(call, _renamed(block, call.inputs), arguments)
    arrays |= _run_on_strips(block, work, arguments)
    for call in work.after:
        arrays |= _results(call, _renamed(block, call.inputs), arguments)
    return {key: arrays[key] for key in work.returned}


def _run_on_strips(block: Block, work: Pass, arguments: Sequence[Any]) -> dict[str, np.ndarray]:
    shape = next(iter(block.arrays.values())).shape
    stored = {key: np.empty(shape, dtype) for key, dtype in work.stored.items()}
    for states in zip(*(_states(block, state, arguments) for state in work.states), strict=True):
        place = states[0].block
        lines = slice(place.lines.start - block.lines.start, place.lines.stop - block.lines.start)
        arrays = {key: array[lines] for key, array in block.arrays.items()}
        for call in work.on_strips:
            strip = states[call.state]
            own = _renamed(Block(place.lines, arrays, block.with_halo, place.lines_above), call.inputs)
            arrays |= _results(call, strip._replace(block=own.overlaid(strip.block)), arguments)
        for key, image in stored.items():
            image[lines] = arrays[key]
    return stored


def _states(block: Block, call: StateCall, arguments: Sequence[Any]) -> Iterator[Strip]:
    viewing, background, maps, fit = (arguments[place] for place in call.arguments)
    return strips.strips_with_state(_renamed(block, call.inputs), viewing, background, maps, fit, call.infrared)


def _results(call: Call, lines: Block | Strip, arguments: Sequence[Any]) -> dict[str, np.ndarray]:
    results = call.function(lines, *(arguments[place] for place in call.arguments))
    return {key: results[name] for name, key in call.outputs.items()}


def _renamed(block: Block, keys: Keys) -> Block:
    """A solar channel is absent where it is dark."""
    arrays, with_halo = (
        {name: own[key] for name, key in keys.items() if key in own} for own in (block.arrays, block.with_halo)
    )
    return Block(block.lines, arrays, with_halo, block.lines_above)
