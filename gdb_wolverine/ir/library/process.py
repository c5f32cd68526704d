"""Ending the program, `errno`, and random numbers."""

from __future__ import annotations

from collections import deque
from functools import partial
from typing import Any

from gdb_wolverine.heap.snapshot import Phase
from gdb_wolverine.heap.types import INT
from gdb_wolverine.ir.faults import Exited, Fault, FaultKind
from gdb_wolverine.ir.library.common import Models, errno_address
from gdb_wolverine.ir.runtime import Runtime

MODELS = Models(__errno_location=errno_address)


@MODELS.of("abort")
def _abort(runtime: Runtime) -> None:
    raise Fault(FaultKind.ABORT)


@MODELS.of("exit", "_Exit", "_exit")
def _exit(runtime: Runtime, status: int) -> None:
    raise Exited(+status)


@MODELS.of("srand", "srandom")
def _seed(runtime: Runtime, seed: int) -> None:
    """glibc's additive generator: each number is the sum of the 3rd and the 31st before it."""
    table = deque([INT.wrap(seed) or 1])
    while len(table) < 31:
        table.append(16807 * table[-1] % (2**31 - 1))
    table.rotate(-3)
    runtime.state["random"] = table
    for _ in range(310):
        _random("rand", runtime)


def _random(name: str, runtime: Runtime) -> Any:
    if "random" not in runtime.state:
        if any((frame.function, frame.phase) != ("main", Phase.ENTRY) for frame in runtime.memory.start.frames):
            return runtime.call_concrete(name)  # the run began in mid-program, where the seed is not known
        _seed(runtime, 1)
    table = runtime.state["random"]
    table.append((table[-3] + table.popleft()) % 2**32)
    return table[-1] >> 1


MODELS.update({name: partial(_random, name) for name in ("rand", "random")})
