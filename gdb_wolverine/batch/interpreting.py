"""Whole runs on the interpreter, which is far quicker than building each candidate."""

from __future__ import annotations

import ctypes
from collections.abc import Collection, Iterable

from gdb_wolverine.batch.behaviour import Behaviour
from gdb_wolverine.batch.rows import PROGRAM, Row
from gdb_wolverine.heap.snapshot import Region
from gdb_wolverine.ir.control import Instrument
from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.effects import Effect, Recordings
from gdb_wolverine.ir.machine import MAX_STEPS, Ending, Machine
from gdb_wolverine.ir.memory import AREA_SHIFT
from gdb_wolverine.ir.patching import edited_functions
from gdb_wolverine.ir.program import Point, Program


class Interpreter:
    def __init__(self, program: Program, watched: Collection[Point] = (), instrument: Instrument | None = None) -> None:
        self.machine = Machine(program, watched, instrument)
        self.steps = 0  # of the last run
        self.drawn: list[int] = []  # by rand, in the last run
        self._patch: Patch = ()
        self._libc = ctypes.CDLL(None)
        if "rand" not in program.functions:
            self.machine.runtime.functions.update(rand=self._rand, srand=lambda seed: self._libc.srand(+seed))

    def behaviour(self, row: Row, patch: Patch = (), fuel: int = MAX_STEPS) -> Behaviour:
        machine = self.machine
        if patch is not self._patch:
            machine.install(edited_functions(machine.program, patch))
            self._patch = patch
        self._libc.srand(1)
        self.drawn = []
        ending = machine.run_main([PROGRAM.encode(), *row.arguments], row.stdin, fuel)
        self.steps = fuel - machine.runtime.fuel
        output = b"".join(machine.runtime.output)
        if ending.fault:
            return Behaviour(output, 0, ending.fault.value)
        return Behaviour(output, (ending.returned or 0) & 0xFF, leaks=self._leaks(ending))

    def _rand(self) -> int:
        self.drawn.append(self._libc.rand())
        return self.drawn[-1]

    def _leaks(self, ending: Ending) -> int:
        """As LeakSanitizer counts: what no global reaches, nor after `exit` a local."""
        memory = self.machine.memory
        live = [area for area in memory.areas if area.address not in memory.freed]
        lost = {area.address >> AREA_SHIFT for area in live if area.region is Region.HEAP}
        if not lost:
            return 0
        held: dict[int, list[object]] = {}
        for address, value in memory.items():
            held.setdefault(address >> AREA_SHIFT, []).append(value)
        pending = [value for area in held.keys() - lost for value in held[area]]
        pending += [value for frame in self.machine.runtime.frames if ending.exited for value in frame]
        while pending:
            value = pending.pop()
            if isinstance(value, int) and value >> AREA_SHIFT in lost:
                lost.remove(value >> AREA_SHIFT)
                pending += held.get(value >> AREA_SHIFT, ())
        return len(lost)


def recordings_of(drawn: Iterable[int]) -> Recordings:
    """What lets a replay draw the same random numbers."""
    effects = [Effect(number) for number in drawn]
    return {"rand": effects, "srand": [Effect()]} if effects else {}
