"""Policies that find a first patch, by loosening the assumptions that each refutation names."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from gdb_wolverine.repair.symbolic.formula import Literal
from gdb_wolverine.repair.symbolic.problem import Problem, Refutation, Solution
from gdb_wolverine.repair.symbolic.sketch import Kind


class Locks:
    """Keeps every statement but the suspects as it is, until a refutation says that this is in the way."""

    def __init__(self, problem: Problem, suspects: Collection[int] | None) -> None:
        self.problem = problem
        owners = dict.fromkeys(x.owner for x in problem.sites if suspects is not None and x.owner not in suspects)
        self._held = [problem.none_of(site for site in problem.sites if site.owner == owner) for owner in owners]

    def check(self, assumptions: Sequence[Literal]) -> Solution | Refutation:
        """A refutation from here holds with no lock, so locks cost time but never a patch."""
        while True:
            answer = self.problem.check([*assumptions, *self._held])
            if isinstance(answer, Solution) or answer.core.isdisjoint(self._held):
                return answer
            self._held = [lock for lock in self._held if lock not in answer.core]


# Gives a patch, which need not be the smallest, or the refutation that nothing could loosen.
Widening = Callable[[Locks], Solution | Refutation]


def by_kind(locks: Locks) -> Solution | Refutation:
    """The paper's Algorithm 3: a bound for each kind of edit, and the first that the core names is raised.

    The paper's fixed order can raise one bound for ever, so here the lowest goes first.
    """
    problem = locks.problem
    bounds = dict.fromkeys(Kind, 0)
    while True:
        assumptions = {
            problem.at_most(bound, kind): kind for kind, bound in bounds.items() if bound < problem.max_edits
        }
        answer = locks.check(list(assumptions))
        if isinstance(answer, Solution) or answer.core.isdisjoint(assumptions):
            return answer
        bounds[min((kind for x, kind in assumptions.items() if x in answer.core), key=bounds.__getitem__)] += 1


def by_size(locks: Locks) -> Solution | Refutation:
    """One bound on all edits together, raised while the core names it. Its first patch is a smallest one."""
    problem = locks.problem
    size = 0
    while True:
        bound = problem.at_most(size)
        answer = locks.check([bound])
        if isinstance(answer, Solution) or bound not in answer.core or size == problem.max_edits:
            return answer
        size += 1
