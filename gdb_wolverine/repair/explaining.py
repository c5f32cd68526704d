"""What is said under the diff: why the patch helps, what was tried, and what is still open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gdb_wolverine.heap.types import Pointer
from gdb_wolverine.ir.faults import FaultKind
from gdb_wolverine.repair.inspection import Call, Ending
from gdb_wolverine.repair.ranking import Ranked, Ranker
from gdb_wolverine.repair.results import Answer, Candidate, Question
from gdb_wolverine.spec.assertions import Example, Outcome
from gdb_wolverine.spec.replay import Failure

_MOST_CANDIDATES = 5
_HOPELESS = 30.0
_CLOSE = 4.0  # rivals within this of the best are worth a question
_MOST_ANSWERS = 3
_MOST_WARNINGS = 2


def distinct(ranker: Ranker, ranked: Sequence[Ranked]) -> list[Ranked]:
    """The best of each way to behave, tidied, and none that is far behind."""
    found: dict[object, Ranked] = {}
    for entry in ranked:
        behaviour = tuple(ending.form for ending in entry.report.endings)
        if len(found) == _MOST_CANDIDATES or entry.score > ranked[0].score + _HOPELESS:
            break
        if behaviour not in found and (patch := ranker.finished(entry)):
            found[behaviour] = replace(entry, patch=patch)
    return list(found.values())


def candidate(ranker: Ranker, entry: Ranked, failures: Sequence[Failure]) -> Candidate:
    calls, endings = ranker.inspector.calls, entry.report.endings
    troubles: dict[str, str] = {}
    troubled = 0
    for index in sorted(range(len(calls)), key=ranker.is_suspect_input):
        if trouble := _trouble(ranker, endings[index]):
            troubled += calls[index].script is None
            where = calls[index].description or "your own example, before the call returns"
            as_before = trouble == _trouble(ranker, ranker.original.endings[index])
            troubles.setdefault(trouble, f"On {where}, {trouble}{', as before the patch' * as_before}.")
    generated = sum(call.script is None for call in calls)
    if not generated:
        tried = "Not tried on other heaps: only your assertions vouch for it."
    elif troubled:
        tried = f"Tried on {generated} other heaps: {generated - troubled} went well."
    else:
        tried = f"Tried on {generated} other heaps: no crash, endless loop, leak or broken invariant."
    reason = f"Without it, {failure_text(failures[0])}." if failures else ""
    return Candidate(entry.patch, reason, tried, tuple(troubles.values())[:_MOST_WARNINGS])


def passed_over(ranker: Ranker, ranked: Sequence[Ranked]) -> str:
    """Why the plainest patch is not the one offered; empty if it is, or if no other heap tells why."""
    best, plainest = ranked[0], min(ranked, key=lambda entry: entry.static)
    calls = ranker.inspector.calls
    for index in sorted(range(len(calls)), key=lambda index: (not calls[index].size, calls[index].size)):
        trouble = _trouble(ranker, plainest.report.endings[index])
        if trouble and calls[index].description and not _trouble(ranker, best.report.endings[index]):
            return f"A plainer patch was passed over: with it, on {calls[index].description}, {trouble}."
    return ""


def failure_text(failure: Failure) -> str:
    label = failure.assertion.label
    return f"{failure.message} ({label})" if label else failure.message


def _trouble(ranker: Ranker, ending: Ending) -> str:
    if ending.fault in (FaultKind.ENDLESS, FaultKind.TOO_DEEP):
        return "the code would never end"
    if ending.fault:
        return f"the code would crash: it {ending.fault.value}"
    if ending.lost:
        return "the code would leak memory"
    return next((fact.complaint for fact in ranker.broken(ending)), "")


def question(ranker: Ranker, entries: Sequence[Ranked]) -> Question | None:
    """`entries` are distinct. A crash is no answer to offer, so only calls that both get through count."""
    rivals = [entry for entry in entries if entry.score <= entries[0].score + _CLOSE]
    calls = ranker.inspector.calls
    for index in sorted(range(len(calls)), key=lambda index: calls[index].size):
        outcomes: dict[object, int] = {}
        for number, entry in enumerate(rivals):
            ending = entry.report.endings[index]
            if ending.state and (number == 0 or outcomes):
                outcomes.setdefault(ending.form, number)
        if calls[index].script is None and len(outcomes) > 1 and not ranker.is_suspect_input(index):
            numbers = list(outcomes.values())[:_MOST_ANSWERS]
            answers = tuple(_answer(calls[index], n, rivals[n].report.endings[index]) for n in numbers)
            return Question(calls[index].description, calls[index].start.snapshot, answers)
    return None


def _answer(call: Call, number: int, ending: Ending) -> Answer:
    assert ending.state
    returned = None if isinstance(ending.returned, tuple) else ending.returned
    parts = []
    if returned is not None:
        block = ending.state.block_at(returned)
        is_pointer = isinstance(call.function.signature.returns, Pointer)
        parts.append(f"returns {(block.name if block else 'NULL') if is_pointer else returned}")
    if ending.output:
        parts.append(f"prints {ending.output.decode(errors='replace')!r}")
    if ending.lost:
        parts.append(f"leaks {ending.lost}")
    label = f"wl-pick on {call.description}"
    outcome = Outcome(1, ending.state, returned, ending.output, ending.lost, label=label)
    example = Example(call.start.snapshot, (outcome,), call.start.recordings, label=call.description)
    return Answer(number, ", ".join(parts) or "returns", ending.state, returned, example)
