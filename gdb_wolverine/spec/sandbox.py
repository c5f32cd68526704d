"""Runs the program's own code on a copy of a machine's state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gdb_wolverine.ir.machine import MAX_DEPTH, Ending, Machine
from gdb_wolverine.ir.program import Program

_FEWEST_STEPS, _STEPS_PER_OBJECT, _SPARE_DEPTH = 500, 40, 50


class Sandbox:
    """Its code is never patched, so no patch can meet a check by editing the check."""

    def __init__(self, program: Program) -> None:
        self.machine = Machine(program)
        self.spare_steps = 0  # for a check that is known to be slow
        self.steps = 0  # that the last run took

    def run(self, source: Machine, action: Callable[[], Any]) -> Ending:
        """A check that goes round a cycle is stopped early, since a search makes many such heaps."""
        machine, theirs = self.machine, source.memory
        memory, runtime = machine.memory, machine.runtime
        memory.reset(theirs.start, theirs, theirs.base)
        memory.areas = [area if area.type else replace(area) for area in theirs.areas]
        memory.freed, memory.adopted = set(theirs.freed), list(theirs.adopted)
        for text in theirs.literals:
            memory.literal(text)
        machine.addresses.update(source.addresses)
        runtime.function_names.update(source.runtime.function_names)
        objects = len(theirs.start.blocks) + len(theirs.areas)
        fuel = _FEWEST_STEPS + _STEPS_PER_OBJECT * objects + self.spare_steps
        runtime.frames, runtime.output, runtime.state, runtime.fuel = [], [], {}, fuel
        runtime.max_depth = machine.max_depth = min(_SPARE_DEPTH + objects + self.spare_steps, 2 * MAX_DEPTH)
        ending = machine.attempt(action)
        self.steps = fuel - runtime.fuel
        return ending
