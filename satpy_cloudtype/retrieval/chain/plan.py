"""Share out the steps that are wanted among as few passes over the pixels as they allow."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from satpy_cloudtype.channels import SOLAR
from satpy_cloudtype.jit import ahead
from satpy_cloudtype.retrieval.chain.engine import Engine, Image
from satpy_cloudtype.retrieval.chain.one_pass import Call, Pass, StateCall, run_pass
from satpy_cloudtype.retrieval.chain.steps import StateSource, Step, StepOutput

BEFORE, ON_STRIPS, AFTER = range(TURNS := 3)  # of a pass

Made = Mapping[str, Mapping[str, Image]]  # the images of steps, by the name of the step and of the field


def run_steps(
    wanted: Iterable[StepOutput],
    engine: Engine,
    may_be_sunlit: Callable[[slice], bool],
    made: Made | None = None,
) -> dict[str, Mapping[str, Image]]:
    """Return the ``wanted`` images, beside those that were ``made`` before. Those are not made again."""
    wanted, images = sorted(wanted, key=lambda output: output.step.name), dict(made or {})
    steps, covers = _to_run(wanted, images)
    for step in steps.values():
        if step.rehearsal:
            ahead.expect(step.rehearsal.resolve())
    turns = _turns(steps.values())
    returned = {_key(*_in_place_of(output, covers)) for output in wanted} | {
        _key(read.step.name, read.field)
        for step in steps.values()
        for read in step.reads.values()
        if turns.get(read.step.name, -1) // TURNS < turns[step.name] // TURNS
    }
    in_order = sorted(steps.values(), key=lambda step: turns[step.name])
    for _, own in groupby(in_order, lambda step: turns[step.name] // TURNS):
        images |= _Task(engine, images).run(list(own), turns, returned, may_be_sunlit)
    for output in wanted:
        name, field = _in_place_of(output, covers)
        images[output.step.name] = {**images.get(output.step.name, {}), output.field: images[name][field]}
    return images


def _in_place_of(output: StepOutput, covers: Mapping[str, tuple[str, str]]) -> tuple[str, str]:
    """Return the names of the step and the field that give an output."""
    name, prefix = covers.get(output.step.name, (output.step.name, ""))
    return name, prefix + output.field


def _to_run(wanted: Sequence[StepOutput], made: Made) -> tuple[dict[str, Step], dict[str, tuple[str, str]]]:
    """Return the steps to run, each after those that it reads, and the covers of those that need not run."""
    known = {name: own for step, _ in wanted for name, own in step.with_earlier().items()}
    covers = {own.covers[0]: (name, own.covers[1]) for name, own in known.items() if own.covers}
    steps: dict[str, Step] = {}

    def add(output: StepOutput) -> StepOutput:
        name, field = _in_place_of(output, covers)
        if name not in steps and field not in made.get(name, ()):
            steps[name] = replace(known[name], reads={key: add(read) for key, read in known[name].reads.items()})
        return StepOutput(known[name], field)

    for output in wanted:
        add(output)
    return steps, covers


def _turns(steps: Iterable[Step]) -> dict[str, int]:
    """Give each step its earliest turn. Only the results of neighbours must wait for the next pass."""
    turns: dict[str, int] = {}
    for step in steps:
        turn = 0
        for name, (earlier, _) in step.reads.items():
            if (ready := turns.get(earlier.name)) is not None:
                turn = max(turn, (ready // TURNS + 1) * TURNS if name in step.halo_for else ready)
        while (turn % TURNS == ON_STRIPS) != (step.source is not None):
            turn += 1
        turns[step.name] = turn
    return turns


def _key(step: str, field: str) -> str:
    return f"{field}:{step}"


@dataclass
class _Task:
    """Collects what the task of one pass is given."""

    engine: Engine
    made: Made
    arrays: dict[str, Image] = dataclasses.field(default_factory=dict)
    solar: set[str] = dataclasses.field(default_factory=set)
    halo_for: set[str] = dataclasses.field(default_factory=set)
    halo: int = 0
    arguments: list[Any] = dataclasses.field(default_factory=list)

    def run(
        self,
        steps: Sequence[Step],
        turns: Mapping[str, int],
        kept: Collection[str],
        may_be_sunlit: Callable[[slice], bool],
    ) -> Made:
        """Run some steps, and return those of their outputs whose keys are ``kept``."""
        sources = {step.source.name: step.source for step in steps if step.source}
        states = [self._state(source, steps) for source in sources.values()]
        calls: tuple[list[Call], ...] = [], [], []
        for step in steps:
            place = list(sources).index(step.source.name) if step.source else 0
            calls[turns[step.name] % TURNS].append(self._call(step, place))
        returned = {_key(step.name, name) for step in steps for name in step.outputs}.intersection(kept)
        outliving = returned.union(*(call.inputs.values() for call in calls[AFTER]))
        types = {_key(step.name, name): dtype for step in steps if step.source for name, dtype in step.outputs.items()}
        stored = {key: dtype for key, dtype in types.items() if key in outliving}
        results = self.engine.over_blocks(
            run_pass,
            {key: self.engine.just_in_time(image, steps[0].fit, steps[0].name) for key, image in self.arrays.items()},
            [Pass(calls[BEFORE], calls[ON_STRIPS], calls[AFTER], states, stored, sorted(returned)), *self.arguments],
            halo=self.halo,
            halo_for=self.halo_for,
            wanted=lambda key, lines: key not in self.solar or may_be_sunlit(lines),
        )
        return {
            step.name: {
                **self.made.get(step.name, {}),
                **{
                    name: results.array(key, dtype)
                    for name, dtype in step.outputs.items()
                    if (key := _key(step.name, name)) in returned
                },
            }
            for step in steps
        }

    def _state(self, source: StateSource, steps: Sequence[Step]) -> StateCall:
        served = [step for step in steps if step.source and step.source.name == source.name]
        infrared = sorted({int(channel) for step in served for channel in step.clear_sky})
        return StateCall(*self._take(source, {}), tuple(infrared))

    def _call(self, step: Step, state: int) -> Call:
        reads = {name: _key(read.step.name, read.field) for name, read in step.reads.items()}
        self.arrays |= {
            _key(earlier.name, own): self.made[earlier.name][own]
            for earlier, own in step.reads.values()
            if own in self.made.get(earlier.name, ())
        }
        inputs, arguments = self._take(step, reads)
        return Call(step.function, inputs, {name: _key(step.name, name) for name in step.outputs}, arguments, state)

    def _take(self, part: Step | StateSource, reads: Mapping[str, str]) -> tuple[dict[str, str], range]:
        """Add a part's images and arguments to the task's, and return where it will find them."""
        keys = {name: self.engine.name_of(image) for name, image in part.images.items()}
        self.arrays |= {keys[name]: image for name, image in part.images.items()}
        self.solar |= {key for name, key in keys.items() if name in SOLAR}
        keys |= reads
        self.halo_for |= {key for name, key in keys.items() if name in part.halo_for}
        self.halo = max(self.halo, part.halo)
        self.arguments += part.arguments
        return keys, range(len(self.arguments) - len(part.arguments), len(self.arguments))
