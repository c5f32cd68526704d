"""Examples that ask only for a call to return, run on the virtual machine: tests, and runs too long to interpret."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from gdb_wolverine.ir.faults import FaultKind
from gdb_wolverine.ir.program import Function, Part, Program
from gdb_wolverine.spec.assertions import Returns
from gdb_wolverine.spec.script import Script

if TYPE_CHECKING:
    from gdb_wolverine.vm.machine import Checkpoint, Halt, VirtualMachine

SPEED_UP = 50  # so many of its steps are allowed for each of the interpreter's
_PATIENCE = 5_000
_FAULT_DISTANCE = 2
_MOST_LINES_LEFT = 6


class VirtualRuns:
    def __init__(self, program: Program, is_client: Callable[[str], bool], max_steps: int, max_depth: int) -> None:
        self._program, self._is_client, self._max_depth = program, is_client, max_depth
        self.fuel = SPEED_UP * max_steps
        self.starts: dict[Script, Checkpoint] = {}
        self.originals: dict[Script, Halt] = {}

    def __contains__(self, script: Script) -> bool:
        return script in self.starts

    @cached_property
    def machine(self) -> VirtualMachine | None:
        """None where there is no compiler to build it."""
        from gdb_wolverine.vm import binding
        from gdb_wolverine.vm.machine import VirtualMachine

        if not binding.is_available():
            return None
        machine = VirtualMachine(self._program, self._max_depth, self._is_client)
        machine.struct.patience = _PATIENCE
        return machine

    def adopt(self, script: Script) -> bool:
        """Takes the script over, if the machine can run it as far as the original goes."""
        from gdb_wolverine.vm.expressions import Unsupported
        from gdb_wolverine.vm.states import entering

        if not can_be_virtual(script) or self.machine is None:
            return False
        example = script.example
        try:
            start = entering(self.machine, script.start.snapshot, example.recordings, example.stdin)
        except Unsupported:
            return False
        self.machine.install({})
        halt = self.first_run(start)
        if halt.unknown:
            return False
        self.starts[script], self.originals[script] = start, halt
        return True

    def first_run(self, start: Checkpoint) -> Halt:
        """Of the original. A call of its that is only long teaches the machine patience."""
        assert self.machine
        settings, patience = self.machine.struct, self.machine.struct.patience
        while (halt := self.machine.run(start, self.fuel)).fault is FaultKind.ENDLESS:
            if settings.patience * 64 > self.fuel:
                settings.patience = patience
                break
            settings.patience *= 8
        return halt

    def run(self, script: Script, edited: Mapping[str, Function]) -> Halt:
        assert self.machine
        self.machine.install(edited)
        return self.machine.run(self.starts[script], self.fuel)

    def distance(self, script: Script, halt: Halt) -> int:
        """A run that comes further than the original before it fails is nearer."""
        if halt.is_clean:
            return 0
        gained = halt.furthest - self.originals[script].furthest
        return _FAULT_DISTANCE + (_MOST_LINES_LEFT + (gained < 0) if gained <= 0 else max(_MOST_LINES_LEFT - 2 - gained // 4, 0))


def can_be_virtual(script: Script) -> bool:
    start = script.start
    depth = len(start.frames)
    is_bare = all(
        isinstance(each.assertion, Returns) and not each.assertion.as_before and each.depth == depth
        for each in script.waypoints
    )
    return is_bare and start.floor == depth - 1 and start.points[depth - 1].part is Part.ENTRY
