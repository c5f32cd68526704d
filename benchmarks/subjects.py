"""The right programs, their inputs, and what can be observed of a run."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.inputs import GENERATORS
from benchmarks.states import state_of
from gdb_wolverine.heap.snapshot import Block, Region, Snapshot
from gdb_wolverine.ir.control import Listener
from gdb_wolverine.ir.expressions import Call
from gdb_wolverine.ir.machine import Machine, Start
from gdb_wolverine.ir.memory import Area
from gdb_wolverine.ir.program import Function, Part, Point, Program
from gdb_wolverine.ir.runtime import Locals
from gdb_wolverine.source.loader import parse_program

PROGRAMS = Path(__file__).parent / "programs"
END_OF_HEADER = "/* end of the header */\n"
# In the order that a user tries them: the paper's sessions use lists of four nodes.
USER_SIZES = (4, 5, 3, 6, 2, 7, 1, 0)
HELD_OUT_SIZES = range(11)
MAX_STEPS = 500  # for a replay outside the engine: ample for a user's run, and soon spent by an endless one

Arguments = tuple[int, ...]


class Observed(NamedTuple):
    output: bytes
    unfreed: int


@dataclass(frozen=True, eq=False)
class Run:
    """One input: the state in which the driver calls the function, and how the right program ends from there."""

    arguments: Arguments
    start: Snapshot
    prepared: Start
    expected: Observed | None

    @property
    def label(self) -> str:
        return f"[{' '.join(map(str, self.arguments))}]"

    @property
    def fuel(self) -> int:
        """Enough for a quadratic algorithm, and little enough that an endless loop is cheap."""
        return 100 + 2 * (len(self.arguments) + 3) ** 2


class Stop(Exception):
    """Raised by a listener that has seen enough."""


class Subject:
    """One right program. Its header is pasted in, so that it is one text."""

    def __init__(self, name: str, seed: int) -> None:
        self.name, self.seed = name, seed
        source = next(PROGRAMS.glob(f"{name}_*.c")).read_text()
        self.text = re.sub(r'#include "(.*)"\n', lambda m: (PROGRAMS / m[1]).read_text() + END_OF_HEADER, source)
        self.program = parse_program(self.text)
        functions = self.program.functions
        # The function under test is the last before the driver.
        self.function: Function = functions[list(functions)[-2]]
        self.machine = Machine(self.program)
        self.call = _driver_call(self.program, self.function)
        self._entry = Point(self.function.name, self.function.body.at, Part.ENTRY)
        self._starter = Machine(self.program, [self._entry])
        self._starter.compiler.listener = _StopAtEntry()

    @cached_property
    def runs(self) -> list[Run]:
        """The inputs that a user may choose from."""
        return list(self.generate("user", USER_SIZES * 6))

    @cached_property
    def held_out(self) -> list[Run]:
        """The inputs that judge a patch. No user has them, but for the empty structure, of which there is one."""
        seen = {run.arguments for run in self.runs if run.arguments}
        return [run for run in self.generate("held out", [*HELD_OUT_SIZES] * 12) if run.arguments not in seen]

    def generate(self, purpose: str, sizes: Iterable[int]) -> Iterator[Run]:
        rng = Random(f"{self.seed} {self.name} {purpose}")
        return map(self.run_on, dict.fromkeys(tuple(GENERATORS[self.name](rng, size)) for size in sizes))

    def run_on(self, arguments: Arguments) -> Run:
        try:
            self._starter.run_main([b"program", *(b"%d" % argument for argument in arguments)])
        except Stop:
            start = state_of(self._starter, [self.call, self._entry])
        run = Run(arguments, start, self.machine.prepare(start, floor=0), None)
        return replace(run, expected=observe(self.machine, run))


class _StopAtEntry(Listener):
    def arrive(self, point: Point, frame: Locals) -> None:
        raise Stop


@cache
def subject(name: str, seed: int = 0) -> Subject:
    return Subject(name, seed)


def _driver_call(program: Program, function: Function) -> Point:
    return next(
        Point("main", statement.at, Part.CALL, function.name)
        for statement in program.functions["main"].body.walk()
        for root in statement.expressions
        for node in root.walk()
        if isinstance(node, Call) and node.name == function.name
    )


def observe(machine: Machine, run: Run, prepared: Start | None = None) -> Observed | None:
    """Run on to the end of the driver. None if that crashes or never ends."""
    if machine.run(prepared or run.prepared, run.fuel).fault:
        return None
    return Observed(b"".join(machine.runtime.output), len(live_nodes(machine)))


def live_nodes(machine: Machine) -> set[int]:
    memory = machine.memory
    objects: list[Block | Area] = [*memory.start.blocks.values(), *memory.areas]
    return {each.address for each in objects if each.region is Region.HEAP} - memory.freed


def failing_runs(program: Program, runs: Sequence[Run]) -> Iterator[Run]:
    """Those on which another version of the program, parsed from its own text, differs from the right one."""
    machine = Machine(program)
    for run in runs:
        # A patch that adds lines moves the driver down.
        driver, *inner = run.start.frames
        calls = (node for node in program.functions["main"].expressions() if isinstance(node, Call))
        line = next(call.span.line for call in calls if call.span and call.name == inner[0].function)
        start = replace(run.start, frames=(replace(driver, line=line), *inner))
        if observe(machine, run, machine.prepare(start, floor=0)) != run.expected:
            yield run
