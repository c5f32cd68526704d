"""Repair from a few examples, try the patch on every row, learn from where it fails, and repair again."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TypeVar

from gdb_wolverine.batch.lessons import Lessons, function_of
from gdb_wolverine.batch.reference import Probe
from gdb_wolverine.batch.submission import Shortfall, Submission, gravest
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.program import Program
from gdb_wolverine.repair.engine import repair
from gdb_wolverine.repair.results import Candidate, NoRepair, Options
from gdb_wolverine.spec.assertions import Example, Specification

_T = TypeVar("_T")

_FAILING_AT_FIRST = 4
_PASSING_AT_FIRST = 3
_ROWS_AT_FIRST = 40  # the smallest, from which the first examples are chosen
_ROWS_FOR_TRUST = 4  # passing rows on which a function's calls are compared
_SHARE_FOR_CALLS = 0.5  # of the time; the rest is for whole runs, should calls lead nowhere
_FEW_ROWS = 10  # with no more than this, the rows say too little, and generated heaps help out


@dataclass(frozen=True)
class Agreement:
    """A patch with which the submission agrees with the reference, but for `remaining`."""

    candidate: Candidate
    remaining: Shortfall | None = None  # on a row that the submission may be entitled to get wrong


class Refinement:
    def __init__(self, submission: Submission, program: Program, seconds: float) -> None:
        self._submission, self._program = submission, program
        self._probes = submission.reference.probes
        self._lessons = Lessons(submission.reference.program, program)
        self._deadline = time.monotonic() + seconds
        self._examples: list[Example] = []

    @property
    def specification(self) -> Specification:
        """The examples so far. Only the submission's own file may be edited, not a header that it includes."""
        functions, file = self._program.reachable("main"), str(self._submission.path)
        return Specification(tuple(self._examples), frozenset(f.name for f in functions if f.span.file != file))

    def failing_heap(self, patch: Patch = ()) -> tuple[Example, str] | None:
        failures = ((example, self._lessons.complaint(example, patch)) for example in self._heaps)
        return next((failure for failure in failures if failure[1]), None)

    def agreements(self, first: Shortfall | None) -> Iterator[Agreement]:
        """Ever better ones. Raises NoRepair if the last is not perfect."""
        try:
            yield from self._refine(first, by_calls=True)
        except NoRepair:
            if first is None or all(function_of(example) == "main" for example in self._examples):
                raise
            by_calls = self._examples
            try:
                yield from self._refine(first, by_calls=False)
            except NoRepair:
                self._examples = by_calls  # they point at the fault better
                raise

    def _refine(self, first: Shortfall | None, by_calls: bool) -> Iterator[Agreement]:
        now = time.monotonic()
        deadline = now + (self._deadline - now) * (_SHARE_FOR_CALLS if by_calls else 1)
        self._examples = []
        self._begin(first, by_calls)
        while (seconds := deadline - time.monotonic()) > 0:
            found = repair(self._program, self.specification, Options(timeout=seconds, other_heaps=False))
            known = len(self._examples)
            for candidate in found.candidates:
                shortfall = gravest(self._submission.interpreted_shortfalls(self._probes, candidate.patch))
                heap = None if shortfall else self.failing_heap(candidate.patch)
                if (not shortfall or shortfall.is_excusable) and self._is_confirmed(candidate.patch, shortfall):
                    yield Agreement(candidate, shortfall)
                    if not shortfall and not heap:
                        return
                if len(self._examples) < known + 2:
                    if shortfall:
                        self._learn(self._submission.shortened(shortfall, candidate.patch), candidate.patch, by_calls)
                    elif heap:
                        self._add(heap[0])
            if len(self._examples) == known:
                raise NoRepair("Every patch that was found fails when it is built.")
        raise NoRepair("Time ran out before any patch agreed with the reference on every input.")

    def _begin(self, first: Shortfall | None, by_calls: bool) -> None:
        if first is None:
            self._examples += [heap[0]] if (heap := self.failing_heap()) else []
            return
        self._learn(first, (), by_calls)
        like = [probe for probe in self._probes if probe.broken <= first.probe.broken]
        failing = list(islice(self._submission.interpreted_shortfalls(like), 5 * _FAILING_AT_FIRST))
        for shortfall in _spread(failing, _FAILING_AT_FIRST - 1):
            self._learn(shortfall, (), by_calls)
        blamed = set(map(function_of, self._examples))
        for probe in _spread(self._passing(like), _PASSING_AT_FIRST):
            examples = [self._lessons.whole_run(probe)] if "main" in blamed else self._lessons.calls(probe)
            met = (e for e in reversed(examples) if function_of(e) in blamed and not self._lessons.complaint(e))
            self._examples += islice(met, 1)

    def _learn(self, shortfall: Shortfall, patch: Patch, by_calls: bool) -> None:
        """Adds the first call of the row that goes wrong, or else the whole run."""
        lessons = self._lessons
        calls = lessons.calls(shortfall.probe) if by_calls else []
        trusted_first = sorted(calls, key=lambda example: function_of(example) in self._doubtful)
        wrong = (example for example in trusted_first if lessons.complaint(example, patch))
        self._add(next(wrong, None) or lessons.whole_run(shortfall.probe))

    def _add(self, example: Example) -> None:
        if example not in self._examples:
            self._examples.append(example)

    def _passing(self, probes: Sequence[Probe]) -> list[Probe]:
        few = probes[:_ROWS_AT_FIRST]
        failing = {shortfall.probe.row for shortfall in self._submission.interpreted_shortfalls(few)}
        return [probe for probe in few if probe.row not in failing]

    def _is_confirmed(self, patch: Patch, remaining: Shortfall | None) -> bool:
        """By gcc and its sanitizers."""
        probes = [probe for probe in self._probes if not (remaining and probe.broken)]
        try:
            return next(self._submission.native_shortfalls(probes, patch), None) is None
        except WolverineError:  # it has no place in the text, or does not compile
            return False

    @cached_property
    def _doubtful(self) -> set[str]:
        """Functions that end otherwise than the reference's even on rows that come out right."""
        rows = _spread(self._passing(self._probes), _ROWS_FOR_TRUST)
        calls = [example for probe in rows for example in self._lessons.calls(probe)]
        return {function_of(example) for example in calls if self._lessons.complaint(example)}

    @cached_property
    def _heaps(self) -> list[Example]:
        if len(self._probes) > _FEW_ROWS or not self._submission.reference.generates:
            return []
        return [e for e in self._lessons.other_heaps(self._probes) if function_of(e) not in self._doubtful]


def _spread(items: Sequence[_T], count: int) -> Sequence[_T]:
    return items[len(items) // count - 1 :: len(items) // count][:count] if len(items) > count else items
