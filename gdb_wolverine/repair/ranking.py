"""Orders the patches that meet the assertions. Every weight is in the units of an edit's cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import log2

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.types import Pointer
from gdb_wolverine.ir.edits import Delete, Patch
from gdb_wolverine.ir.faults import FaultKind
from gdb_wolverine.ir.patching import EditConflict, edited_functions
from gdb_wolverine.ir.statements import NEW
from gdb_wolverine.repair.families import Changes, identity, patch_of
from gdb_wolverine.repair.inspection import Call, Ending, Inspector, Report
from gdb_wolverine.repair.smells import smells
from gdb_wolverine.repair.tidying import tidier_forms
from gdb_wolverine.repair.trials.calls import LIKELY, STRUCTURAL, Fact
from gdb_wolverine.source.rendering import render
from gdb_wolverine.spec.replay import Replay
from gdb_wolverine.spec.script import Waypoint

_EDIT = 6.0  # for each edit, so that the smallest patch wins unless it does harm
_SMELL = 1.5
_DRIFT = 1.5  # for each local that ends unlike what the user saw and left alone
_MOST_DRIFT = 5.0
_HARM = 9.0  # times the log of the harm done on whole calls
_ON_EXAMPLE = 2.0  # harm counts this much more on the user's own input
_BAD_INPUT = 0.25  # and this much on an input that may break a precondition
_MERE_GUESS = 0.01  # harm of breaking a fact that may be a coincidence of the examples
_SURPRISE = 0.04  # harm of a changed outcome on a path that the fault does not touch
_CUT_OFF = 1.5  # for each statement that no call reaches any more
_SKIPPED = 0.8  # for each that an example reached before it crashed, and no longer does
_SIDE_EFFECT = 1.5  # for a changed result or output that nobody asserted
_MARGIN = 2.5  # how far behind the best a patch can start and still be looked at
_FEWEST_INSPECTED = 3
_CURIOUS = 12  # so many are inspected only for being close, to have other candidates to offer
_MOST_INSPECTED = 80
_SCREENED_CALLS = 3


@dataclass(eq=False)
class Ranked:
    changes: Changes
    patch: Patch
    static: float  # the part of the score that needs no other input
    report: Report
    ran: set[int]  # the statements that some call reaches
    guesses: frozenset[Fact]  # what its outcomes on the examples suggest that the function is for
    harms: list[float] = field(default_factory=list)  # by call
    harm: float = 0.0
    surprises: int = 0
    score: float = 0.0

    @property
    def size(self) -> int:
        return sum(change.size for change in self.changes)


class Ranker:
    def __init__(self, replay: Replay, inspector: Inspector, poll: Callable[[], None]) -> None:
        self.replay, self.inspector, self._poll = replay, inspector, poll
        self.original = inspector.report(())
        on_examples = zip(inspector.calls, self.original.endings, strict=True)
        self._reported_faults = {ending.fault for call, ending in on_examples if call.script}
        self._rules: set[Fact] = set()
        self._static: dict[Hashable, float] = {}
        self._ranked: dict[Hashable, Ranked | None] = {}
        self._screened: set[tuple[Hashable, int]] = set()
        self._reachable = frozenset().union(*self.original.paths)
        self._least_smells = 0.0  # the most that a patch can gain by clearing them
        replay.machine.install({})
        self._failing = {script for script in replay.scripts if replay.runner.run(script, 0)}
        self._no_rules = {  # false in an example that the user finds right as it is
            fact
            for call, ending in zip(inspector.calls, self.original.endings, strict=True)
            if call.script and call.script not in self._failing
            for fact in ending.false_facts
        }

    def rank(self, solutions: Mapping[Hashable, Changes]) -> list[Ranked]:
        """Best first. A patch that cannot catch up with the best is left out unseen."""
        ranked = self._rescored()
        waiting = sorted((key for key in solutions if key not in self._ranked), key=lambda key: _bulk(solutions[key]))
        budget = _MOST_INSPECTED
        for key in waiting:
            best = ranked[0] if len(ranked) >= _FEWEST_INSPECTED else None
            bar = best.static + _MARGIN + _HARM * log2(1 + best.harm) if best else float("inf")
            if not budget or _bulk(solutions[key]) + self._least_smells > bar:
                break
            if key not in self._static:
                self._static[key] = self._static_score(solutions[key])
            static = self._static[key]
            is_close = best is None or static <= best.score + _MARGIN * (budget > _MOST_INSPECTED - _CURIOUS)
            if is_close or (best and static <= bar and self._may_do_better(key, solutions[key], best)):
                budget -= 1
                self._ranked[key] = self._inspected(solutions[key], static)
                ranked = self._rescored()
            self._poll()
        while ranked and not self._can_be_written(ranked[0].patch):
            self._ranked = {key: None if entry is ranked[0] else entry for key, entry in self._ranked.items()}
            ranked = self._rescored() or self.rank(solutions)
        return ranked

    def _may_do_better(self, key: Hashable, changes: Changes, best: Ranked) -> bool:
        """A quick look: does it get through one of the calls that go worst under the best patch?"""
        worst = sorted(range(len(best.harms)), key=lambda index: -best.harms[index])[:_SCREENED_CALLS]
        worst = [index for index in worst if best.harms[index] and (key, index) not in self._screened]
        self._screened.update((key, index) for index in worst)
        endings = self.inspector.endings(patch_of(changes), worst)
        return any(
            self._weight(i) * self.badness(end, best.guesses) < best.harms[i]
            for i, end in zip(worst, endings, strict=True)
        )

    def badness(self, ending: Ending, guesses: frozenset[Fact] = frozenset()) -> float:
        """From 0 to 1."""
        if ending.fault or ending.lost:
            return 1.0
        weights = (fact.weight if fact.weight >= LIKELY else _MERE_GUESS for fact in self.broken(ending, guesses))
        return min(sum(weights), 1.0)

    def broken(self, ending: Ending, guesses: frozenset[Fact] = frozenset()) -> list[Fact]:
        return [fact for fact in ending.false_facts if fact in self._rules or fact in guesses]

    def is_suspect_input(self, index: int) -> bool:
        """Whether a generated call probably breaks a precondition.

        That is so where the original crashes on it too, and either it is tiny or no example crashes in that way.
        """
        call = self.inspector.calls[index]
        fault = self.original.endings[index].fault
        return call.script is None and fault is not None and (call.size <= 1 or fault not in self._reported_faults)

    def _weight(self, index: int) -> float:
        return (
            _ON_EXAMPLE if self.inspector.calls[index].script else _BAD_INPUT if self.is_suspect_input(index) else 1.0
        )

    def _static_score(self, changes: Changes) -> float:
        program, score = self.replay.program, _bulk(changes)
        for name, function in edited_functions(program, patch_of(changes)).items():
            before = smells(program.functions[name])
            score += _SMELL * (smells(function) - before)
            self._least_smells = min(self._least_smells, -_SMELL * before)
        return score

    def _inspected(self, changes: Changes, static: float) -> Ranked | None:
        """None for a patch that fails when it is replayed by itself."""
        replay, patch, drift = self.replay, patch_of(changes), 0

        def observe(waypoint: Waypoint, came: bool) -> None:
            nonlocal drift
            drift += waypoint.goal.drift(replay.machine) if came and waypoint.goal else 0

        replay.runner.observer = observe
        try:
            if not replay.meets(patch):
                return None
        finally:
            replay.runner.observer = None
        report = self.inspector.report(patch)
        guesses = self._learn(report)
        deleted = {edit.statement for edit in patch if isinstance(edit, Delete)}  # paid for already
        ran = deleted.union(*report.paths) - {NEW}
        self._reachable |= ran
        static += min(_DRIFT * drift, _MOST_DRIFT)
        static += _SIDE_EFFECT * any(map(_has_side_effect, self.inspector.calls, self.original.endings, report.endings))
        static += _SKIPPED * min(self._skipped(report, deleted), 4)
        return Ranked(changes, patch, static, report, ran, guesses)

    def _skipped(self, report: Report, deleted: set[int]) -> int:
        """How many statements that ran before an example crashed no longer run in it: a crash is mended, not dodged."""
        rows = zip(self.inspector.calls, self.original.endings, self.original.paths, report.paths, strict=True)
        return max(
            (len(before - after - deleted) for call, ending, before, after in rows if call.script and ending.fault),
            default=0,
        )

    def _learn(self, report: Report) -> frozenset[Fact]:
        """Note the structure's rules that the examples show, and give the guesses that this patch must live up to.

        Guesses are not shared, or a wrong patch could hold a right one to its own accidents.
        """
        seen = [end.facts for call, end in zip(self.inspector.calls, report.endings, strict=True) if call.script]
        true = Counter(fact for facts in seen for fact, holds in facts.items() if holds)
        false = Counter(fact for facts in seen for fact, holds in facts.items() if not holds)
        rules = {fact for fact in true if fact.weight >= STRUCTURAL} - self._no_rules
        if not rules <= self._rules:
            self._rules |= rules
            for entry in filter(None, self._ranked.values()):
                entry.harms = []
        return frozenset(
            fact for fact in true if not false[fact] or (fact.weight >= LIKELY and true[fact] > false[fact])
        )

    def _rescored(self) -> list[Ranked]:
        ranked = [entry for entry in self._ranked.values() if entry]
        untouched = None
        for entry in ranked:
            if not entry.harms:
                endings, before = entry.report.endings, self.original.endings
                untouched = self._untouched_calls() if untouched is None else untouched
                entry.harms = [
                    self._weight(index) * self.badness(ending, entry.guesses) for index, ending in enumerate(endings)
                ]
                self._discount_hardening(entry)
                entry.harm = sum(entry.harms)
                entry.surprises = sum(endings[index].form != before[index].form for index in untouched)
        unavoidable = sum(map(min, zip(*(entry.harms for entry in ranked), strict=True)))
        for entry in ranked:
            avoidable = max(entry.harm - unavoidable, 0) + _SURPRISE * min(entry.surprises, 3)
            cut_off = len(self._reachable) - len(entry.ran)
            entry.score = entry.static + _HARM * log2(1 + avoidable) + _CUT_OFF * min(cut_off, 6)
        return sorted(ranked, key=lambda entry: round(entry.score, 6))

    def _discount_hardening(self, entry: Ranked) -> None:
        """A further edit earns nothing for guarding against what may be a precondition: that gets a warning."""
        edits = identity(entry.changes)
        for key, smaller in self._ranked.items():
            if smaller and isinstance(key, frozenset) and key < edits:
                for index in range(len(entry.harms)):
                    if self.may_be_precondition(smaller, index):
                        entry.harms[index] = self._weight(index)

    def may_be_precondition(self, entry: Ranked, index: int) -> bool:
        """Whether a generated call crashes on NULL or never ends under the patch, and crashed without it too."""
        crashes = (
            entry.report.endings[index].fault in (FaultKind.NULL, FaultKind.ENDLESS)
            and self.original.endings[index].fault is not None
        )
        return crashes and self.inspector.calls[index].script is None

    def _untouched_calls(self) -> list[int]:
        """Generated calls that the original gets through well, on the very path of an example that it meets."""
        calls, original = self.inspector.calls, self.original
        paths: dict[bool, set[frozenset[int]]] = {True: set(), False: set()}
        for call, path in zip(calls, original.paths, strict=True):
            if call.script:
                paths[call.script in self._failing].add(path)
        return [
            index
            for index, (call, path) in enumerate(zip(calls, original.paths, strict=True))
            if not call.script and path in paths[False] - paths[True] and not self.badness(original.endings[index])
        ]

    def finished(self, entry: Ranked) -> Patch | None:
        """The tidiest form of the patch that behaves alike. None if it has no place in the text."""
        forms = [ending.form for ending in entry.report.endings]
        for patch in tidier_forms(entry.patch):
            with suppress(EditConflict):
                alike = self.replay.meets(patch) and [end.form for end in self.inspector.report(patch).endings] == forms
                if alike and self._can_be_written(patch):
                    return patch
        return entry.patch if self._can_be_written(entry.patch) else None

    def _can_be_written(self, patch: Patch) -> bool:
        try:
            render(self.replay.program, patch)
        except WolverineError:
            return False
        return True


def _has_side_effect(call: Call, before: Ending, after: Ending) -> bool:
    if call.script is None or before.state is None:
        return False
    is_number = not isinstance(call.function.signature.returns, Pointer)
    return before.output != after.output or (is_number and before.returned != after.returned)


def _bulk(changes: Changes) -> float:
    return sum(change.cost + _EDIT * change.size for change in changes)
