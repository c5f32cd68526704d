"""The proof-guided repair, from the assertions to patches."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from gdb_wolverine.heap.snapshot import Region, Snapshot
from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.repair.symbolic.effort import Effort
from gdb_wolverine.repair.symbolic.outcomes import Conflict, EffortSpent, NoPatch
from gdb_wolverine.repair.symbolic.problem import Problem, Solution
from gdb_wolverine.repair.symbolic.sketch import Space
from gdb_wolverine.repair.symbolic.widening import Locks, Widening, by_size
from gdb_wolverine.spec.assertions import Outcome
from gdb_wolverine.spec.replay import Replay
from gdb_wolverine.spec.return_goals import LeakGoal

_MAX_STRETCH = 4
_CONFLICT_SHARE = 0.25  # of the effort that is left


def solve(
    replay: Replay,
    editable: Collection[int],
    suspects: Collection[int] | None,
    max_edits: int,
    insert_slots: int,
    effort: int,
    poll: Callable[[], None],
    *,
    effort_for_more: int | None = None,
    widening: Widening = by_size,
) -> Iterator[Patch]:
    """Patches that the replay has passed, smallest first. It ends by raising one of outcomes.SearchEnded.

    1,000 of `effort` is about a second. `effort_for_more` caps what is spent after the first patch.
    The plain edits come first, in all sizes; the richer ones are tried only if those give no patch.
    """
    if replay.meets(()):
        yield ()
        raise NoPatch
    budget = Effort(effort, poll)
    space = Space(editable, inserts=insert_slots > 0, frees=_asks_for_frees(replay))
    stretch = 1
    while True:
        problem = Problem(replay, space, max_edits, insert_slots, budget, stretch, steady=not space.rich)
        locks = Locks(problem, suspects)
        answer = widening(locks)
        if isinstance(answer, Solution):
            answer = _smallest(locks, answer)
            if effort_for_more is not None:
                budget.left = min(budget.left, effort_for_more)
            yield from _all_from(locks, answer)
            raise NoPatch
        if not space.rich:
            space = Space(editable, space.inserts, frees=True, rich=True)
        elif problem.within_bounds in answer.core and stretch < _MAX_STRETCH:
            stretch *= 2
        else:
            budget.left *= _CONFLICT_SHARE
            raise _why_not(problem)


def _smallest(locks: Locks, solution: Solution) -> Solution:
    while isinstance(smaller := locks.check([locks.problem.at_most(len(solution.patch) - 1)]), Solution):
        solution = smaller
    return solution


def _all_from(locks: Locks, first: Solution) -> Iterator[Patch]:
    """Within one size, slips of one token come before other changes."""
    problem = locks.problem
    for size in range(len(first.patch), problem.max_edits + 1):
        for assumptions in ([problem.at_most(size), problem.near], [problem.at_most(size)]):
            while isinstance(solution := locks.check(assumptions), Solution):
                problem.exclude(solution)
                yield solution.patch


def _why_not(problem: Problem) -> Conflict | NoPatch:
    try:
        assertions = problem.conflict()
    except EffortSpent:
        return NoPatch()
    return Conflict(assertions) if assertions else NoPatch()


def _asks_for_frees(replay: Replay) -> bool:
    def live_nodes(state: Snapshot) -> set[int]:
        return {at for at, block in state.blocks.items() if block.region is Region.HEAP and not block.freed}

    return any(
        isinstance(waypoint.goal, LeakGoal)
        or (
            isinstance(waypoint.assertion, Outcome)
            and bool(live_nodes(script.start.snapshot) - live_nodes(waypoint.assertion.state))
        )
        for script in replay.scripts
        for waypoint in script.waypoints
    )
