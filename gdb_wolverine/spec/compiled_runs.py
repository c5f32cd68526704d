"""What the compiled program does on the runs that the examples came from."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class CompiledRun:
    label: str  # "run 2"
    arguments: tuple[bytes, ...]  # without the program's name
    stdin: bytes | None  # None where it is not known
    fault: str  # empty, or completes "The program ..."
    stack: tuple[tuple[str, int], ...]  # function and line of the original source, innermost first
    status: int | None  # None unless the program exited
    output: bytes  # without what still waited in stdout's buffer at a fault
    leaked: int  # allocations, counted only where the program exited
    complete: bool  # False where confinement or unknown input stopped it early


@dataclass(frozen=True)
class CompiledRuns:
    runs: tuple[CompiledRun, ...] = ()
    unchecked: str = ""  # one clause on why some or all could not be built or run
    rejected: str = ""  # the compiler's first error, where the original builds and the patched text does not
