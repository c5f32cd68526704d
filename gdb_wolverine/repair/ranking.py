"""Orders the patches that meet the assertions. Every weight is in the units of an edit's cost."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from math import log2

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.patching import edited_functions
from gdb_wolverine.ir.statements import NEW
from gdb_wolverine.repair.families import patch_of
from gdb_wolverine.repair.inspection import Call, Ending, Inspector, Report
from gdb_wolverine.repair.search import Changes
from gdb_wolverine.repair.smells import smells
from gdb_wolverine.repair.trials.facts import Fact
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
_SURPRISE = 0.12  # harm of a changed outcome on a path that the fault does not touch
_CUT_OFF = 1.5  # for each statement that no call reaches any more
_SIDE_EFFECT = 1.5  # for a changed result or output that nobody asserted
_MARGIN = 2.5  # how far behind the best a patch can start and still be looked at
_FEWEST_INSPECTED = 3
_MOST_INSPECTED = 150


@dataclass(eq=False)
class Ranked:
    changes: Changes
    patch: Patch
    static: float  # the part of the score that needs no other input
    report: Report
    harm: float = 0.0
    score: float = 0.0

    @property
    def size(self) -> int:
        return sum(change.size for change in self.changes)


class Ranker:
    def __init__(self, replay: Replay, inspector: Inspector, poll: Callable[[], None]) -> None:
        self.replay, self.inspector, self._poll = replay, inspector, poll
        self.original = inspector.report(())
        self.expected: set[Fact] = set()  # facts that some patch keeps on all the examples
        self._static: dict[Hashable, float] = {}
        self._ranked: dict[Hashable, Ranked | None] = {}
        self._smells: dict[str, float] = {}
        replay.machine.install({})
        self._failing = {script for script in replay.scripts if replay.runner.run(script, 0)}

    def rank(self, solutions: Mapping[Hashable, Changes]) -> list[Ranked]:
        """Best first. A patch that cannot catch up with the best is left out unseen."""
        ranked = self._rescored()
        waiting = sorted((key for key in solutions if key not in self._ranked), key=lambda key: _bulk(solutions[key]))
        budget = _MOST_INSPECTED
        for key in waiting:
            bar = ranked[0].score + _MARGIN if len(ranked) >= _FEWEST_INSPECTED else float("inf")
            if not budget or _bulk(solutions[key]) - 2 * _SMELL > bar:
                break
            if key not in self._static:
                self._static[key] = self._static_score(solutions[key])
            if self._static[key] <= bar:
                budget -= 1
                self._ranked[key] = self._inspected(solutions[key], self._static[key])
                if len(ranked) < 8 or budget % 8 == 0:
                    ranked = self._rescored()
                self._poll()
        ranked = self._rescored()
        while ranked and not self._can_be_written(ranked[0]):
            self._ranked = {key: None if entry is ranked[0] else entry for key, entry in self._ranked.items()}
            ranked = self._rescored() or self.rank(solutions)
        return ranked

    def badness(self, ending: Ending) -> float:
        """From 0 to 1."""
        if ending.fault or ending.lost:
            return 1.0
        return min(sum(fact.weight for fact in self.broken(ending)), 1.0)

    def broken(self, ending: Ending) -> list[Fact]:
        return [fact for fact, holds in ending.facts.items() if not holds and fact in self.expected]

    def is_suspect_input(self, index: int) -> bool:
        """Whether a generated call probably breaks a precondition: it is tiny, and the original crashes on it too."""
        call = self.inspector.calls[index]
        return call.script is None and call.size <= 1 and self.original.endings[index].fault is not None

    def harm_by_call(self, report: Report) -> list[float]:
        return [self._weight(index) * self.badness(ending) for index, ending in enumerate(report.endings)]

    def _weight(self, index: int) -> float:
        return (
            _ON_EXAMPLE if self.inspector.calls[index].script else _BAD_INPUT if self.is_suspect_input(index) else 1.0
        )

    def _static_score(self, changes: Changes) -> float:
        program, score = self.replay.program, _bulk(changes)
        for name, function in edited_functions(program, patch_of(changes)).items():
            if name not in self._smells:
                self._smells[name] = smells(program.functions[name])
            score += _SMELL * (smells(function) - self._smells[name])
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
        self._learn(report)
        return Ranked(changes, patch, static + min(_DRIFT * drift, _MOST_DRIFT), report)

    def _learn(self, report: Report) -> None:
        seen = [end.facts for call, end in zip(self.inspector.calls, report.endings, strict=True) if call.script]
        true = {fact for facts in seen for fact, holds in facts.items() if holds}
        self.expected |= true - {fact for facts in seen for fact, holds in facts.items() if not holds}

    def _rescored(self) -> list[Ranked]:
        ranked = [entry for entry in self._ranked.values() if entry]
        if not ranked:
            return []
        harms = [self.harm_by_call(entry.report) for entry in ranked]
        unavoidable = [min(column) for column in zip(*harms, strict=True)]
        covered = [frozenset().union(*entry.report.paths) - {NEW} for entry in ranked]
        reachable = frozenset().union(*covered, *self.original.paths)
        untouched = self._untouched_calls()
        for entry, harm, ran in zip(ranked, harms, covered, strict=True):
            endings = entry.report.endings
            entry.harm = sum(harm)
            surprises = sum(endings[index].form != self.original.endings[index].form for index in untouched)
            avoidable = entry.harm - sum(unavoidable) + _SURPRISE * min(surprises, 3)
            entry.score = entry.static + _HARM * log2(1 + max(avoidable, 0)) + _CUT_OFF * min(len(reachable - ran), 3)
            entry.score += _SIDE_EFFECT * any(
                map(self._has_side_effect, self.inspector.calls, self.original.endings, endings)
            )
        return sorted(ranked, key=lambda entry: round(entry.score, 6))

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

    def _has_side_effect(self, call: Call, before: Ending, after: Ending) -> bool:
        if call.script is None or before.state is None:
            return False
        is_number = not isinstance(before.returned, int) or abs(before.returned) < 1 << 32
        return before.output != after.output or (is_number and before.returned != after.returned)

    def _can_be_written(self, entry: Ranked) -> bool:
        try:
            render(self.replay.program, entry.patch)
        except WolverineError:
            return False
        return True


def _bulk(changes: Changes) -> float:
    return sum(change.cost + _EDIT * change.size for change in changes)
