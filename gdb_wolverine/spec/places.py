"""The PLACE of a `wl-expect`, read in the machine."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.shapes import Predicate, Value
from gdb_wolverine.heap.snapshot import Scalar, Snapshot
from gdb_wolverine.heap.types import Array, CType, Pointer, Struct, Void
from gdb_wolverine.ir.codegen import slot_of
from gdb_wolverine.ir.expressions import Assign, Call, Const, Deref, Expr, Hook, Increment, is_place, is_pure
from gdb_wolverine.ir.faults import FAULTS
from gdb_wolverine.ir.machine import MAX_STEPS, Ending, Machine
from gdb_wolverine.ir.positions import variable_of
from gdb_wolverine.ir.program import Function, Program
from gdb_wolverine.ir.runtime import RESULT_SLOT, Locals
from gdb_wolverine.source.loader import parse_expression
from gdb_wolverine.spec.assertions import Expectation
from gdb_wolverine.spec.goals import FrameSlot
from gdb_wolverine.spec.sandbox import Sandbox

RETURNED = "$return"
_HEADROOM = 8  # how many times longer than at the start a check may take at the return


class Place:
    def __init__(self, program: Program, function: Function, expectation: Expectation) -> None:
        returns = function.signature.returns
        if RETURNED in expectation.place and isinstance(returns, Void):
            raise WolverineError(f"{function.name} returns nothing: name a variable or a field instead of $return.")
        bindings = {name: constant(value, ctype) for name, (value, ctype) in expectation.bindings.items()}
        bindings[RETURNED] = Hook(RETURNED, returns)
        self.program, self.function, self.expectation = program, function, expectation
        self.expr = parse_expression(program, function.name, expectation.place, bindings)
        self.result = FrameSlot(expectation.depth - 1, RESULT_SLOT)
        self.sandbox = None if is_pure(self.expr) else Sandbox(program)
        assigns = any(isinstance(node, Assign | Increment) for node in self.expr.walk())
        if assigns or (self.sandbox and not isinstance(expectation.shape, Predicate | Value)):
            raise WolverineError(f"`{expectation.place}` calls or assigns: name a variable or a field.")

    @property
    def calls(self) -> list[Call]:
        return [node for node in self.expr.walk() if isinstance(node, Call)]

    @property
    def uses_result(self) -> bool:
        return any(isinstance(node, Hook) for node in self.expr.walk())

    def at(self, expr: Expr) -> Place:
        """Another place in the same call."""
        other = copy(self)
        other.expr = expr
        return other

    def value(self, machine: Machine) -> Any:
        """None where it cannot be read."""
        return self.evaluate(machine).returned if self.sandbox else self._read(machine, address=False)

    def cell(self, machine: Machine) -> int | FrameSlot | None:
        if isinstance(self.expr, Hook):
            return self.result
        if self.sandbox or not is_place(self.expr):
            return None
        slot = slot_of(self.expr)
        return self._read(machine, address=True) if slot is None else FrameSlot(self.result.frame, slot)

    def evaluate(self, machine: Machine) -> Ending:
        """With its calls, which leave the machine as it was."""
        if self.sandbox is None:
            return Ending(self._read(machine, address=False))
        own = self.sandbox.machine
        own.hooks[RETURNED] = _result
        ending = self.sandbox.run(machine, partial(own.generator.value(self.expr), list(self._frame(machine))))
        return Ending(exited=True) if ending.exited else ending

    def arguments(self, start: Snapshot) -> list[tuple[Scalar, CType]]:
        """The call's, where it is running at the start."""
        frames = start.frames[self.result.frame :][:1]
        addresses = {x.name: x.address for f in frames if f.function == self.function.name for x in reversed(f.locals)}
        values = ((start.cells.get(addresses.get(each.name, 0)), each.type) for each in self.function.parameters)
        return [(value, ctype) for value, ctype in values if value is not None]

    def inputs(self, start: Snapshot) -> list[Machine]:
        """The start, to read the place in: once for each argument that could stand in for `$return`."""
        returns = self.function.signature.returns
        alike = [value for value, ctype in self.arguments(start) if ctype == returns and isinstance(ctype, Pointer)]
        machines = []
        for value in alike if self.uses_result and alike else [None]:
            machine = Machine(self.program)
            machine.reset(machine.prepare(replace(start, frames=())))
            machine.runtime.frames = [*([[]] * self.result.frame), self._frame_at(start, value)]
            machines.append(machine)
        return machines

    def calibrate(self, start: Snapshot) -> None:
        """Give its calls more steps if they need them even at the start."""
        if self.sandbox:
            self.sandbox.spare_steps = MAX_STEPS // _HEADROOM
            ending = self.evaluate(self.inputs(start)[0])
            self.sandbox.spare_steps = 0 if ending.fault else _HEADROOM * self.sandbox.steps

    def _frame_at(self, start: Snapshot, result: Scalar | None) -> Locals:
        slots = self._blank_frame()
        for frame in start.frames[self.result.frame :][:1]:
            for local in frame.locals if frame.function == self.function.name else ():
                variable = variable_of(self.function, local)
                if variable and variable.slot is not None:
                    slots[variable.slot] = local.address if variable.in_memory else start.cells.get(local.address)
        slots[RESULT_SLOT] = result
        return slots

    def _blank_frame(self) -> Locals:
        return [None] * (len(self.function.variables) + 1)

    def _frame(self, machine: Machine) -> Locals:
        frames = machine.runtime.frames
        frame = frames[self.result.frame] if self.result.frame < len(frames) else []
        return frame if len(frame) > len(self.function.variables) else self._blank_frame()

    def _read(self, machine: Machine, address: bool) -> Any:
        machine.hooks[RETURNED] = _result
        code = machine.generator.address(self.expr) if address else machine.generator.value(self.expr)
        try:
            return code(self._frame(machine))
        except FAULTS:
            return None


def _result(frame: list[Any]) -> Any:
    return frame[RESULT_SLOT]


def constant(value: Scalar, ctype: CType) -> Expr:
    """A binding as an expression."""
    return Deref(Const(value, Pointer(ctype))) if isinstance(ctype, Struct | Array) else Const(value, ctype)
