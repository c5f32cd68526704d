"""What the text of a function says of its conditions: what each governs, and what its branches could set."""

from __future__ import annotations

from functools import lru_cache

from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.codegen import slot_of
from gdb_wolverine.ir.expressions import Assign, Call, Increment
from gdb_wolverine.ir.program import Function
from gdb_wolverine.ir.runtime import RESULT_SLOT

MEMORY = None  # among slots, stands for every cell that has an address
Targets = frozenset[int | None]

_JUMPS = (s.Return, s.Break, s.Continue, s.Goto)


class Conditions:
    """`governor` maps a statement to the nearest condition that decides whether it runs."""

    def __init__(self, function: Function) -> None:
        self.governor: dict[s.Stmt, s.Stmt] = {}
        self._skipped: dict[tuple[s.Stmt, bool], Targets] = {}
        self._visit(function.body, None)

    def skipped(self, condition: s.Stmt, outcome: bool) -> Targets:
        """What might have been set if the condition had come out the other way."""
        return self._skipped.get((condition, outcome), frozenset())

    def _visit(self, block: s.Block, governor: s.Stmt | None) -> None:
        for index, statement in enumerate(block.statements):
            if governor:
                self.governor[statement] = governor
            for inner in (statement,) if isinstance(statement, s.Block) else statement.blocks:
                is_governed = not (inner is statement or (isinstance(statement, s.Loop) and inner is statement.setup))
                self._visit(inner, statement if is_governed else governor)
            if isinstance(statement, s.If):
                then, otherwise = statement.blocks
                for outcome, taken, other in ((True, then, otherwise), (False, otherwise, then)):
                    rest = block.statements[index + 1 :] if _jumps(taken) else ()
                    self._skipped[statement, outcome] = _targets(other, *rest)
                governor = statement if _jumps(statement) else governor
            elif isinstance(statement, s.Loop):
                self._skipped[statement, False] = _targets(statement)
            elif isinstance(statement, s.Switch):
                self._skipped[statement, False] = self._skipped[statement, True] = _targets(statement)


conditions_of = lru_cache(maxsize=64)(Conditions)


def callees(statement: s.Stmt) -> list[str]:
    return [node.name for root in statement.expressions for node in root.walk() if isinstance(node, Call)]


def _jumps(statement: s.Stmt) -> bool:
    return any(isinstance(inner, _JUMPS) for inner in statement.walk())


def _targets(*statements: s.Stmt) -> Targets:
    found: set[int | None] = set()
    for statement in (inner for outer in statements for inner in outer.walk()):
        if isinstance(statement, s.Return):
            found.add(RESULT_SLOT)
        for node in (node for root in statement.expressions for node in root.walk()):
            if isinstance(node, Assign | Increment):
                found.add(slot_of(node.target))
            elif isinstance(node, Call):
                found.add(MEMORY)
    return frozenset(found)
