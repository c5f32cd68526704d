"""Stores that write what an assertion wants into the cell where it wants it."""

from __future__ import annotations

from collections.abc import Iterator

from gdb_wolverine.ir import expressions as e
from gdb_wolverine.ir import statements as s
from gdb_wolverine.repair.families import Family
from gdb_wolverine.repair.kinds.conditions import guarded
from gdb_wolverine.repair.kinds.insertions import STORE, counted, inserted_as_is, stored
from gdb_wolverine.repair.kinds.operands import is_plain_store, rewritten_store
from gdb_wolverine.repair.kinds.uses import uses
from gdb_wolverine.repair.sites import Sites
from gdb_wolverine.repair.survey import Hit

_MOST_GUARDED_VALUES = 2
_GUARD = 1.1


def wanted_stores(sites: Sites, hit: Hit) -> Iterator[Family]:
    opening, (place_cost, place) = hit.opening, hit.place
    cost = STORE + place_cost
    known = opening.vocabulary.values(place.type)
    values = [known[position] for position in sorted(hit.values) if known[position].expr.key != place.key]
    statements = [(0.0, x) for x, step in zip(counted(place), (1, -1), strict=False) if step in hit.steps]
    for _, statement in statements:
        yield inserted_as_is(sites, opening, cost - 0.2, statement)
    if values:
        yield stored(sites, opening, cost, place, values)
        for use in uses(sites):
            if use.statement.at == opening.gap.before and use.parent is None and is_plain_store(use):
                yield rewritten_store(use, place, cost + 2.0, values)
    often = {known[position].expr: times for position, times in hit.values.items()}
    likeliest = sorted(values, key=lambda term: -often[term.expr])[:_MOST_GUARDED_VALUES]
    likeliest += [term for term in values[:1] if term not in likeliest]
    statements += [(extra, s.Evaluate(e.Assign(place, value))) for extra, value in likeliest]
    for extra, statement in statements:
        yield from guarded(sites, opening, cost + extra + _GUARD, statement)
