"""The clock, and how long a candidate may run."""

from __future__ import annotations

import time
from collections.abc import Callable

from gdb_wolverine.heap.snapshot import Region
from gdb_wolverine.ir.expressions import Call
from gdb_wolverine.ir.program import Program
from gdb_wolverine.ir.statements import Loop
from gdb_wolverine.repair.results import Options
from gdb_wolverine.spec.script import Script

_REPORT_EVERY = 0.05


class OutOfTime(Exception):
    pass


class Clock:
    def __init__(self, options: Options) -> None:
        self.describe: Callable[[], str] = lambda: "reading the assertions"
        self._progress = options.progress
        self._reported = time.monotonic()
        self._deadline = self._reported + options.timeout

    def poll(self) -> None:
        now = time.monotonic()
        if now > self._deadline:
            raise OutOfTime
        if self._progress and now > self._reported + _REPORT_EVERY:
            self._reported = now
            self._progress(self.describe())

    def grant(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds


def likely_fuel(program: Program, script: Script) -> int:
    """Enough steps for a right run, and few enough that the many endless ones are cheap."""
    start = script.start.snapshot
    nodes = sum(block.region is Region.HEAP for block in start.blocks.values()) + len(script.waypoints)
    functions = program.reachable(start.frames[-1].function)
    loops = [x for function in functions for x in function.body.walk() if isinstance(x, Loop)]
    nested = any(
        isinstance(inner, Loop)
        or any(isinstance(n, Call) and n.name in program.functions for r in inner.expressions for n in r.walk())
        for loop in loops
        for inner in loop.body.walk()
    )
    return max(2 * (script.original_steps or 0), nodes * nodes * nested, 3 * nodes) + 16
