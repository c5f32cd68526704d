"""What an assertion asks of the machine's state, in a form that is quick to check."""

from __future__ import annotations

from typing import Any, NamedTuple

from gdb_wolverine.ir.machine import Machine


class FrameSlot(NamedTuple):
    frame: int  # from the outermost
    slot: int


class Mismatch(NamedTuple):
    """`cell` is None where no one cell is at fault, and `wanted` where the right value does not exist yet."""

    cell: int | FrameSlot | None
    wanted: Any = None


class Goal:
    """It can be asked at any moment of a run, even after a crash, to see how near the run has come."""

    def mismatches(self, machine: Machine) -> list[Mismatch]:
        raise NotImplementedError

    def distance(self, machine: Machine) -> int:
        """0 where the goal is met."""
        return len(self.mismatches(machine))

    def drift(self, machine: Machine) -> int:
        """How many values differ that the user saw but did not bind."""
        return 0

    def force(self, machine: Machine) -> None:
        """Correct the state, as the user did."""
        frames, memory = machine.runtime.frames, machine.memory
        for cell, wanted in self.mismatches(machine):
            if isinstance(cell, FrameSlot):
                frames[cell.frame][cell.slot] = wanted
            elif cell is not None and wanted is not None:
                owner = memory.owner(cell)
                if owner and memory.is_live(owner):
                    memory[cell] = wanted


class Unlike(Goal):
    """Met wherever another goal is not."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal

    def mismatches(self, machine: Machine) -> list[Mismatch]:
        return [] if self._goal.distance(machine) else [Mismatch(None)]
