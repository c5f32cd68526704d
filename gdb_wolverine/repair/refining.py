"""Looks around the best patch for a better one."""

from __future__ import annotations

from dataclasses import replace

from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.repair.agenda import Node
from gdb_wolverine.repair.families import Change, Changes, Family
from gdb_wolverine.repair.inspection import Call
from gdb_wolverine.repair.ranking import Ranked, Ranker
from gdb_wolverine.repair.search import Search
from gdb_wolverine.repair.sweeping import Outcome
from gdb_wolverine.spec.assertions import Example, Returns
from gdb_wolverine.spec.goals import Goal, Mismatch
from gdb_wolverine.spec.return_goals import returned_value
from gdb_wolverine.spec.script import Script, Waypoint, exit_point

_REACH = 1.2  # how much dearer than the edit that it stands in for another may be
_LEAST_REACH = 3.6
_MENDING_COST = 5.5
_MENDING_RUNS = 3_000
_MOST_HARMED_CALLS = 3
_MOST_OFFERED = 3


def vary(search: Search, changes: Changes) -> None:
    """Find the other edits that could stand in for each one of a patch."""
    for index, change in enumerate(changes):
        rest = changes[:index] + changes[index + 1 :]
        node = search.node(rest)
        if node.score:
            search.complete(node, max(change.cost + _REACH, _LEAST_REACH))
        else:
            search.offer(rest)


def harmed_calls(ranker: Ranker, best: Ranked, surely: bool = False) -> list[Call]:
    """Those that go badly under the patch. With `surely`, not those where a guess or a precondition may be to blame."""
    harm = best.harms
    worst = sorted(range(len(harm)), key=lambda index: -harm[index])
    return [
        ranker.inspector.calls[index]
        for index in worst
        if harm[index] >= 0.5 and not (surely and (harm[index] < 1 or ranker.may_be_precondition(best, index)))
    ]


def mend(search: Search, ranker: Ranker, best: Ranked) -> None:
    """Look for an exchanged or further edit under which those calls go well too."""
    changes = best.changes
    for rest in (*(changes[:index] + changes[index + 1 :] for index in range(len(changes))), changes):
        calls = harmed_calls(ranker, best, surely=rest is changes)
        calls = [call for call in calls if exit_point(call.function) in search.replay.watched]
        if not calls:
            continue
        node, scripts = search.node(rest), [_script(ranker, best, call) for call in calls[:_MOST_HARMED_CALLS]]
        examples = [script for script, _, _ in node.runs]
        end = search.runs + _MENDING_RUNS // (1 if harmed_calls(ranker, best, surely=True) else 4)
        for cost, family in search.families_of(node):
            if cost > _MENDING_COST or search.runs > end:
                break
            if node.size + family.size > search.options.max_edits or not node.could_finish(family):
                continue
            order = [*examples, *scripts] if node.score else [*scripts, *examples]
            for variant, outcome in list(search.sweep(node, family, order, 0)):
                if outcome.score == 0:
                    _offer(search, node, variant, outcome, examples)


def _offer(search: Search, node: Node, family: Family, outcome: Outcome, examples: list[Script]) -> None:
    for term in outcome.terms[:_MOST_OFFERED] or (None,):
        change = family.change(term)
        if (
            term
            and family.must_vary
            and node.score
            and not any(search.sweep(node, replace(family, terms=[term]), examples, 0))
        ):
            # No example needs this guard, so it counts as an edit of its own.
            change = Change(change.edits, change.cost - 2, change.size + 1)
        if node.size + change.size <= search.options.max_edits:
            search.offer((*node.changes, change))


class _Harmless(Goal):
    def __init__(self, ranker: Ranker, best: Ranked, call: Call) -> None:
        self._ranker, self._guesses, self._call = ranker, best.guesses, call

    def mismatches(self, machine: Machine) -> list[Mismatch]:
        returned = returned_value(machine, len(self._call.start.frames))
        ending = self._ranker.inspector.ending(machine, self._call, returned)
        return [Mismatch(None)] if self._ranker.badness(ending, self._guesses) >= 0.5 else []


def _script(ranker: Ranker, best: Ranked, call: Call) -> Script:
    depth = len(call.start.frames)
    waypoint = Waypoint(Returns(depth), exit_point(call.function), depth, 1, _Harmless(ranker, best, call))
    return Script(Example(call.start.snapshot), call.start, [waypoint], call.fuel)
