"""What the baselines may edit."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import product

from benchmarks.faults import all_mutations
from gdb_wolverine.heap.types import Pointer, is_scalar, pointed_struct
from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.edits import Edit, Gap, Insert, Replace
from gdb_wolverine.ir.expressions import NULL, Assign, Call, Const, Deref, Expr, Increment, Member, Var, Variable
from gdb_wolverine.ir.flow import scopes
from gdb_wolverine.ir.program import Function


def sections_at(function: Function, lines: Collection[int]) -> set[int]:
    """The ids of the statements and blocks in the sections that hold these lines.

    A section is a loop's head, or the code from one boundary of a loop to the next.
    """
    loops = [loop for loop in function.body.walk() if isinstance(loop, s.Loop)]
    boundaries = [line for loop in loops for line in (loop.line, loop.line + 1, _last_line(loop.body) + 1)]

    def section(line: int) -> int:
        return sum(boundary <= line for boundary in boundaries)

    wanted = set(map(section, lines))
    found = set()
    for block in (block for block in function.body.walk() if isinstance(block, s.Block) and block.span):
        found |= {statement.id for statement in block.statements if section(statement.line) in wanted}
        inner = [(loop.line, _last_line(loop.body)) for loop in loops if block.line < loop.line <= _last_line(block)]
        own = (line for line in range(block.line, _last_line(block) + 1) if not any(a <= line <= b for a, b in inner))
        if wanted.intersection(map(section, own)):
            found.add(block.id)
    return found


def _last_line(block: s.Block) -> int:
    return max(block.end_line, *(statement.line for statement in block.walk()))


def plain_edits(function: Function) -> list[Edit]:
    """The paper's repair actions: another variable or field, or a new statement of one of its forms."""
    edits: list[Edit] = [fault.edit for fault in all_mutations(function)]
    in_scope = scopes(function)
    for block in (block for block in function.body.walk() if isinstance(block, s.Block) and block.span):
        for statement in (*block.statements, None):
            places = list(_places([*in_scope[statement or block], *function.globals]))
            gap = Gap(block.id, statement.at if statement else None)
            edits += [Insert(function.name, gap, s.Evaluate(new)) for new in _effects(function, places)]
            if isinstance(statement, s.Declare) and statement.value is None:
                values = _values(Var(statement.variable), places)
                edits += [Replace(function.name, statement.id, None, value) for value in values]
    return edits


def _places(variables: list[Variable]) -> Iterator[Expr]:
    for variable in map(Var, variables):
        yield variable
        if struct := pointed_struct(variable.type):
            yield from (Member(variable, field) for field in struct.fields)
        elif isinstance(variable.type, Pointer) and is_scalar(variable.type.target):
            yield Deref(variable)


def _values(target: Expr, places: list[Expr]) -> list[Expr]:
    constants = [NULL] if isinstance(target.type, Pointer) else [Const(0), Const(1)]
    return [*(place for place in places if place.type == target.type and place is not target), *constants]


def _effects(function: Function, places: list[Expr]) -> Iterator[Expr]:
    for target in places:
        yield from (Assign(target, value) for value in _values(target, places))
        if not isinstance(target.type, Pointer):
            yield Increment(target, "++")
    for name, place in product(function.callable, places):
        if name.name == "free" and isinstance(place, Var) and pointed_struct(place.type):
            yield Call(name, (place,))
