"""The PLACE of a `wl-expect`, read in the machine."""

from __future__ import annotations

from typing import Any

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.types import Array, CType, Pointer, Struct, Void
from gdb_wolverine.ir.expressions import Const, Deref, Expr, Hook, is_place, is_pure
from gdb_wolverine.ir.faults import FAULTS
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.ir.program import Function, Program
from gdb_wolverine.ir.runtime import RESULT_SLOT
from gdb_wolverine.source.loader import parse_expression
from gdb_wolverine.spec.assertions import Expectation
from gdb_wolverine.spec.goals import FrameSlot

RETURNED = "$return"


class Place:
    def __init__(self, program: Program, function: Function, expectation: Expectation) -> None:
        returns = function.signature.returns
        if RETURNED in expectation.place and isinstance(returns, Void):
            raise WolverineError(f"{function.name} returns nothing: name a variable or a field instead of $return.")
        bindings = {name: _constant(value, ctype) for name, (value, ctype) in expectation.bindings.items()}
        bindings[RETURNED] = Hook(RETURNED, returns)
        self.expr = parse_expression(program, function.name, expectation.place, bindings)
        if not is_pure(self.expr):
            raise WolverineError(f"`{expectation.place}` calls or assigns: name a variable or a field.")
        self.result = FrameSlot(expectation.depth - 1, RESULT_SLOT)

    def value(self, machine: Machine) -> Any:
        """None where it cannot be read."""
        return self._read(machine, address=False)

    def cell(self, machine: Machine) -> int | FrameSlot | None:
        if isinstance(self.expr, Hook):
            return self.result
        return self._read(machine, address=True) if is_place(self.expr) else None

    def _read(self, machine: Machine, address: bool) -> Any:
        machine.hooks[RETURNED] = _result
        code = machine.generator.address(self.expr) if address else machine.generator.value(self.expr)
        frames = machine.runtime.frames
        try:
            return code(frames[self.result.frame] if self.result.frame < len(frames) else [None])
        except FAULTS:
            return None


def _result(frame: list[Any]) -> Any:
    return frame[RESULT_SLOT]


def _constant(value: int | float, ctype: CType) -> Expr:
    return Deref(Const(value, Pointer(ctype))) if isinstance(ctype, Struct | Array) else Const(value, ctype)
