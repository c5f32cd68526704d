"""Each study: its sample, how it is measured, and its table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from benchmarks import tables
from benchmarks.faults import CLASSES
from benchmarks.inputs import GENERATORS
from benchmarks.measuring import measure
from benchmarks.records import Job, Record
from benchmarks.users import USERS


@dataclass(frozen=True)
class Study:
    about: str
    table: Callable[[Sequence[Record]], str]
    count: int  # versions of each program with each kind of faults
    programs: Sequence[str] = tuple(GENERATORS)
    faults: Sequence[tuple[int, int]] = tuple(CLASSES.values())
    users: Sequence[str] = tuple(USERS)
    variants: Sequence[str] = ("default",)
    nodes: Sequence[int] = (0,)
    timeout: float = 30.0
    measure: Callable[[Job], list[Record]] = measure

    def jobs(self, seed: int, quick: bool) -> list[Job]:
        cases = product(self.programs, self.faults, self.users, self.variants, self.nodes)
        return [
            Job(program, *faults, self.count, user, variant, nodes, seed, self.timeout, quick)
            for program, faults, user, variant, nodes in cases
        ]


STUDIES = {
    "sample": Study("a sample of the full run", tables.by_class, count=2, timeout=5.0),
    "full": Study("all 6,400 faults, for both users", tables.by_class, count=40),
    "other-heaps": Study(
        "with and without trying candidates on other heaps",
        tables.by_variant,
        count=1,
        variants=("default", "no-other-heaps"),
        timeout=5.0,
    ),
}
