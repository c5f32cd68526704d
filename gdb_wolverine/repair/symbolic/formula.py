"""Clauses, and values as maps from each possibility to the literal that guards it.

Guards are implied in one direction only: the guard of the value that a run really has is forced true, and every
requirement forbids a combination of guards. A needlessly true guard can then only hurt, so a product costs one
clause and no gate.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations
from typing import Any

Literal = int  # a variable's number, negative for its negation
Value = Mapping[Any, Literal]
Terms = dict[Any, list[tuple[Literal, Literal]]]  # for each possibility, the pairs of guards that lead to it

TRUE = 1
FALSE = -1
_PAIRWISE = 6
_REPORT_EVERY = 2_000


def certain(value: Any) -> Value:
    return {value: TRUE}


class Formula:
    """`charge` hears of the work done, in clauses, and raises to stop it."""

    def __init__(self, charge: Callable[[int], None]) -> None:
        self.variables = TRUE
        self._clauses: list[tuple[Literal, ...]] = [(TRUE,)]
        self._charge = charge
        self._charged = 0
        self._steps = 0
        self._conjunctions: dict[tuple[Literal, Literal], Literal] = {}
        self._disjunctions: dict[tuple[tuple[Literal, Literal], ...], Literal] = {}
        self._exclusive: set[tuple[Literal, ...]] = set()

    def take_clauses(self) -> list[tuple[Literal, ...]]:
        """Those added since the last call."""
        self._report()
        clauses, self._clauses, self._charged = self._clauses, [], 0
        return clauses

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Takes back the clauses that were added if an exception passes."""
        self._report()
        count = len(self._clauses)
        try:
            yield
        except Exception:
            del self._clauses[count:]
            self._charged = count
            self._conjunctions, self._disjunctions, self._exclusive = {}, {}, set()
            raise

    def step(self) -> None:
        """Count work that may add no clause, so that a constant endless loop is charged too."""
        self._steps += 1
        if len(self._clauses) - self._charged + self._steps > _REPORT_EVERY:
            self._report()

    def _report(self) -> None:
        work = len(self._clauses) - self._charged + self._steps
        self._charged, self._steps = len(self._clauses), 0
        self._charge(work)

    def fresh(self) -> Literal:
        self.variables += 1
        return self.variables

    def require(self, *literals: Literal) -> None:
        """At least one holds."""
        if TRUE not in literals:
            self._clauses.append(tuple(literal for literal in literals if literal != FALSE) or (FALSE,))

    def both(self, one: Literal, other: Literal) -> Literal:
        """A literal that is true if both are."""
        if one == TRUE or other in (FALSE, one):
            return other
        if other == TRUE or one == FALSE:
            return one
        result = self._conjunctions.get((one, other))
        if result is None:
            result = self._conjunctions[one, other] = self.fresh()
            self._clauses.append((-one, -other, result))
        return result

    def either(self, literals: Iterable[Literal]) -> Literal:
        """A literal that is true if any is."""
        return self._any_pair([(literal, TRUE) for literal in literals if literal != FALSE])

    def _any_pair(self, pairs: Sequence[tuple[Literal, Literal]]) -> Literal:
        if len(pairs) < 2:
            return self.both(*pairs[0]) if pairs else FALSE
        if (TRUE, TRUE) in pairs:
            return TRUE
        known = self._disjunctions.setdefault(tuple(pairs), self.variables + 1)
        if known <= self.variables:
            return known
        result = self.fresh()
        self._clauses += [
            (-other, result) if one == TRUE else (-one, result) if other == TRUE else (-one, -other, result)
            for one, other in pairs
        ]
        return result

    def guards(self, terms: Terms) -> dict[Any, Literal]:
        """For possibilities of which none need hold."""
        self.step()
        return {value: self._any_pair(pairs) for value, pairs in terms.items()}

    def value(self, terms: Terms) -> Value:
        """For possibilities of which one holds, so that a lone one is certain."""
        return dict.fromkeys(terms, TRUE) if len(terms) == 1 else self.guards(terms)

    def select(self, cases: Sequence[tuple[Literal, Value]]) -> Value:
        """The value of the case whose guard holds."""
        if cases and all(value is cases[0][1] for _, value in cases):
            return cases[0][1]
        terms: Terms = {}
        for guard, value in cases:
            for possibility, own in value.items():
                terms.setdefault(possibility, []).append((guard, own))
        return self.value(terms)

    def image(self, value: Value, function: Callable[[Any], Any]) -> Value:
        terms: Terms = {}
        for possibility, guard in value.items():
            terms.setdefault(function(possibility), []).append((guard, TRUE))
        return self.value(terms)

    def at_most_one(self, literals: Collection[Literal]) -> None:
        group = tuple(literals)
        if group in self._exclusive:
            return
        self._exclusive.add(group)
        while len(group) > _PAIRWISE:
            head = self.fresh()
            self._clauses += [(-one, -other) for one, other in combinations((*group[:3], -head), 2)]
            group = (*group[3:], head)
        self._clauses += [(-one, -other) for one, other in combinations(group, 2)]

    def exactly_one(self, literals: Collection[Literal], *when: Literal) -> None:
        """At least one only while all of `when` hold."""
        self.require(*literals, *(-literal for literal in when))
        self.at_most_one(literals)

    def counter(self, literals: Iterable[Literal], limit: int) -> list[Literal]:
        """Item k is true if more than k of the literals are, for k up to `limit`."""
        more_than = [FALSE] * (limit + 1)
        for literal in literals:
            more_than = [
                self._any_pair([pair for pair in ((same, TRUE), (fewer, literal)) if pair[0] != FALSE])
                for same, fewer in zip(more_than, (TRUE, *more_than), strict=False)
            ]
        return more_than
