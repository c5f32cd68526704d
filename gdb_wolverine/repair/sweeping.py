"""Runs all the members of a family at once.

The hole evaluates every member that is still in play and follows those that agree with the cheapest. The others
are set aside in groups for later runs, so members that never differ cost one run between them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from gdb_wolverine.ir.codegen import Code
from gdb_wolverine.ir.expressions import Unary
from gdb_wolverine.ir.faults import Fault, FaultKind
from gdb_wolverine.ir.runtime import Locals
from gdb_wolverine.repair.families import HOLE, Family
from gdb_wolverine.repair.vocabulary import Term
from gdb_wolverine.spec.runner import Runner
from gdb_wolverine.spec.script import Script

Member = tuple[Code, Term]
_STEPS_PER_RUN = 100  # a longer run counts as several
FAILED_EXAMPLE = 2  # added to the distance of an example that is not met


class Outcome(NamedTuple):
    terms: list[Term]  # that behave alike, cheapest first; empty where the family has no hole
    score: int  # 0 where all the scripts are met
    fingerprint: int


class _Group(NamedTuple):
    """Members that are yet to be run, and how far they have come together."""

    members: list[Member]
    agreed: int  # visits to the hole in this script
    script: int
    score: int
    fingerprint: int
    seen: frozenset[Any]  # the hole's values in earlier scripts


_code_of = itemgetter(0)


class Sweeper:
    def __init__(self, runner: Runner) -> None:
        self.runs = 0
        self._runner, self._machine = runner, runner.machine
        self._machine.hooks[HOLE] = self._fill
        self._alive: list[Member] = []
        self._set_aside: list[tuple[list[Member], int]] = []
        self._visits = self._agreed = 0
        self._seen: set[Any] = set()
        self._members: dict[int, tuple[Sequence[Term], list[Member]]] = {}
        self._codes: dict[tuple[str, object], Code] = {}

    def sweep(self, family: Family, scripts: Sequence[Script], limit: int) -> Iterator[Outcome]:
        """With the family's template installed. A score past `limit` is not exact; past 0, it is left out."""
        run, memory = self._runner.run, self._machine.memory
        pending = [_Group(self._members_of(family), 0, 0, 0, 0, frozenset())]
        while pending:
            self._alive, self._agreed, first, score, fingerprint, seen = pending.pop()
            self._seen = set(seen)
            for index in range(first, len(scripts)):
                self._visits, seen = 0, frozenset(self._seen)
                distance = run(scripts[index], limit - score)
                self.runs += 1 + (scripts[index].fuel - max(self._machine.runtime.fuel, 0)) // _STEPS_PER_RUN
                self._agreed = 0
                if self._set_aside:
                    pending += [_Group(*split, index, score, fingerprint, seen) for split in self._set_aside]
                    self._set_aside = []
                if distance:
                    score += distance + FAILED_EXAMPLE
                    if score > limit or (family.terms and not self._alive):
                        break
                    fingerprint = hash((fingerprint, distance, *memory.values()))
            if (score and not limit) or (family.terms and not self._alive):
                continue
            if not family.must_vary or len(self._seen) > 1:
                yield Outcome([term for _, term in self._alive], score, fingerprint)

    def _fill(self, frame: Locals) -> Any:
        alive = self._alive
        self._visits += 1
        if len(alive) == 1 or self._visits <= self._agreed:
            value = alive[0][0](frame)
        else:
            values = self._machine.values(map(_code_of, alive), frame)
            value = values[0]
            if value is None or values.count(value) < len(values):
                value = self._split(values)
        self._seen.add(value)
        return value

    def _split(self, values: list[Any]) -> Any:
        groups: dict[Any, list[Member]] = defaultdict(list)
        for member, value in zip(self._alive, values, strict=True):
            groups[value].append(member)
        groups.pop(None, None)
        value = next(iter(groups), None)
        self._alive = groups.pop(value, [])
        if value is None:
            raise Fault(FaultKind.UNINITIALISED)
        self._set_aside += [(group, self._visits) for group in groups.values()]
        return value

    def _members_of(self, family: Family) -> list[Member]:
        known = self._members.get(id(family.terms))
        if known is None:
            # The terms are kept, so that no other list can come to have their id.
            known = self._members[id(family.terms)] = (
                family.terms,
                [(self._code(family, term), term) for term in family.terms],
            )
        return known[1]

    def _code(self, family: Family, term: Term) -> Code:
        key = term.expr.key, family.ctype
        if key not in self._codes:
            expr = Unary("!", Unary("!", term.expr)) if family.ctype is None else term.expr
            self._codes[key] = self._machine.generator.value(expr, family.ctype)
        return self._codes[key]
