"""The ways to repair that are measured side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.program import Program
from gdb_wolverine.repair.engine import repair
from gdb_wolverine.repair.results import Options
from gdb_wolverine.spec.assertions import Specification


@dataclass(frozen=True)
class Problem:
    """All that a variant is given. Only the section-wise one reads `faulty_lines`, to stand for a user's hunch."""

    program: Program
    specification: Specification
    options: Options
    function: str
    faulty_lines: tuple[int, ...]


def default(problem: Problem) -> Patch:
    return repair(problem.program, problem.specification, problem.options).candidates[0].patch


def no_other_heaps(problem: Problem) -> Patch:
    return default(replace(problem, options=replace(problem.options, other_heaps=False)))


def no_localization(problem: Problem) -> Patch:
    return default(replace(problem, options=replace(problem.options, localize=False)))


VARIANTS: dict[str, Callable[[Problem], Patch]] = {
    "default": default,
    "no-other-heaps": no_other_heaps,
    "no-localization": no_localization,
}
