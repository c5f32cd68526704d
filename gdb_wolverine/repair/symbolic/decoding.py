"""From a model of the formula to edits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from gdb_wolverine.ir import edits as ed
from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.expressions import Expr
from gdb_wolverine.repair.symbolic.formula import Literal
from gdb_wolverine.repair.symbolic.holes import Hole, PathHole
from gdb_wolverine.repair.symbolic.space import Site

Holds = Callable[[Literal], bool]


def chosen(hole: Hole, holds: Holds) -> int:
    return next(index for index, selector in enumerate(hole.selectors) if holds(selector))


def edit_of(site: Site, holes: Mapping[Expr, Hole], holds: Holds) -> ed.Edit:
    if site.gap:
        return ed.Insert(site.function, site.gap, _filled(site.statement, holes, holds))
    if site.statement.id == s.NEW:  # an initial value where there was none
        return ed.Replace(site.function, site.owner, None, _filled(site.statement, holes, holds).expressions[0])
    if not site.holes:
        return ed.Delete(site.function, site.owner)
    hole = site.holes[0]
    old, new = hole.options[0], hole.options[chosen(hole, holds)]
    if isinstance(hole, PathHole):
        old, new = _narrowed(old, new)
    return ed.Replace(site.function, site.owner, old, new)


def _narrowed(old: Expr, new: Expr) -> tuple[Expr, Expr]:
    """The smallest part that differs and has a span, with the user's spelling kept for the rest."""
    while len(old.children) == len(new.children) == 1:
        inner_old, inner_new = old.children[0], new.children[0]
        if inner_old.span is None or old.is_macro or old.with_children(inner_new).key != new.key:
            break
        old, new = inner_old, inner_new
    spelled = {node.key: node for node in old.walk() if node.span}

    def respelled(expr: Expr) -> Expr:
        return spelled.get(expr.key) or expr.with_children(*map(respelled, expr.children))

    return old, _unplaced(respelled(new), old)


def _unplaced(expr: Expr, old: Expr) -> Expr:
    """A constant borrowed from elsewhere keeps its text, but must not answer to edits of its old place."""
    return replace(expr, span=None) if expr.span and not expr.children and expr not in old.walk() else expr


def _filled(template: s.Stmt, holes: Mapping[Expr, Hole], holds: Holds) -> s.Stmt:
    def fill(expr: Expr) -> Expr:
        hole = holes.get(expr)
        option = hole.options[chosen(hole, holds)] if hole else expr
        if isinstance(hole, PathHole):
            return _unplaced(option, expr)
        return option.with_children(*map(fill, option.children))

    if isinstance(template, s.If):
        return s.If(fill(template.test), s.Block(tuple(_filled(x, holes, holds) for x in template.then.statements)))
    if isinstance(template, s.Declare):
        return s.Declare(template.variable, fill(template.expressions[0]))
    return s.Evaluate(fill(template.expressions[0]))
