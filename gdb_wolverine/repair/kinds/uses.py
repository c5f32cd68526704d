"""The sub-expressions of a statement that have a place in the text, and how each is used."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from gdb_wolverine.heap.types import BOOL, Array, CType, Pointer, Signature, Struct
from gdb_wolverine.ir import expressions as e
from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.edits import Replace
from gdb_wolverine.repair.families import Family, single
from gdb_wolverine.repair.sites import Sites
from gdb_wolverine.repair.style import is_logical
from gdb_wolverine.repair.vocabulary import Term, Vocabulary


class Role(Enum):
    VALUE = "value"
    TEST = "test"  # only its truth counts
    PLACE = "place"  # assigned, or its address taken
    EFFECT = "effect"  # its value is dropped


class Use(NamedTuple):
    sites: Sites
    statement: s.Stmt
    expr: e.Expr
    role: Role
    parent: e.Expr | None
    ctype: CType  # that a replacement should have

    @property
    def vocabulary(self) -> Vocabulary:
        return self.sites.vocabulary(self.statement)

    def becomes(self, new: e.Expr, cost: float) -> Family:
        edit = Replace(self.sites.name, self.statement.id, self.expr, new)
        return single(self.sites.name, (self.sites.passage(self.statement),), (self.statement.id,), cost, edit)

    def takes(
        self, terms: Sequence[Term], ctype: CType | None, cost: float, around: Callable[[e.Expr], e.Expr] = lambda x: x
    ) -> Family:
        name, statement, old = self.sites.name, self.statement.id, self.expr
        passages = (self.sites.passage(self.statement),)
        return Family(
            name, passages, (statement,), cost, lambda new: (Replace(name, statement, old, around(new)),), terms, ctype
        )


@lru_cache(maxsize=32)
def uses(sites: Sites) -> list[Use]:
    found = []
    for statement in sites.statements:
        seen = set()  # a macro may use its argument twice
        for root in statement.expressions:
            role, ctype = _root_use(sites, statement, root)
            for use in _descend(Use(sites, statement, root, role, None, ctype)):
                if use.expr.span and use.expr.span not in seen:
                    seen.add(use.expr.span)
                    found.append(use)
    return found


def _root_use(sites: Sites, statement: s.Stmt, root: e.Expr) -> tuple[Role, CType]:
    if isinstance(statement, s.If | s.Loop) and root is statement.test:
        return Role.TEST, root.type
    if isinstance(statement, s.Declare):
        return Role.VALUE, statement.variable.type
    if isinstance(statement, s.Return):
        return Role.VALUE, sites.function.signature.returns
    return Role.VALUE if isinstance(statement, s.Switch) else Role.EFFECT, root.type


def _descend(use: Use) -> Iterator[Use]:
    yield use
    expr = use.expr
    for position, child in enumerate(expr.children):
        if not isinstance(child.type, Signature):
            role, ctype = _child_use(use, position, child)
            yield from _descend(Use(use.sites, use.statement, child, role, expr, ctype))


def _child_use(use: Use, position: int, child: e.Expr) -> tuple[Role, CType]:
    expr = use.expr
    if position == 0 and isinstance(expr, e.Assign | e.Increment | e.AddressOf):
        return Role.PLACE, child.type
    if isinstance(child.type, Struct | Array) and isinstance(expr, e.Member | e.Index):
        return Role.PLACE, child.type
    if is_logical(expr) or (isinstance(expr, e.Conditional) and position == 0):
        return Role.TEST, child.type
    if isinstance(expr, e.Binary) and expr.op == ",":
        return use.role if position else Role.EFFECT, child.type
    if isinstance(expr, e.Conditional) or (isinstance(expr, e.Assign) and not expr.op):
        return Role.VALUE, expr.type
    if isinstance(expr, e.Binary) and expr.op in e.COMPARISONS and isinstance(child, e.Const):
        return Role.VALUE, e.decayed(expr.children[1 - position].type)
    if isinstance(expr, e.Call) and isinstance(child, e.Const) and 0 < position <= len(expr.signature.parameters):
        declared = expr.signature.parameters[position - 1]
        return Role.VALUE, declared if isinstance(declared, Pointer) or declared == BOOL else child.type
    return Role.VALUE, e.decayed(child.type)
