"""What to do to the live process so that it holds what the patched code would have produced."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from gdb_wolverine.heap.snapshot import Block, Region, Scalar, Snapshot
from gdb_wolverine.heap.types import CType, Pointer, leaves
from gdb_wolverine.ir.capture import capture
from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.ir.memory import LITERALS
from gdb_wolverine.ir.patching import edited_functions
from gdb_wolverine.ir.positions import variable_of
from gdb_wolverine.ir.program import Part, Program
from gdb_wolverine.ir.runtime import RESULT_SLOT
from gdb_wolverine.ir.statements import NEW, Declare
from gdb_wolverine.spec.arrivals import settle
from gdb_wolverine.spec.assertions import BranchAssertion, Example, StateAssertion
from gdb_wolverine.spec.binding import state_goal
from gdb_wolverine.spec.runner import Runner
from gdb_wolverine.spec.script import Script, Waypoint, prepare, waypoints_of

_T = TypeVar("_T")


@dataclass
class Correction:
    """Addresses and pointer values may lie inside a placeholder, which stands for a block yet to be allocated."""

    allocate: dict[int, int] = field(default_factory=dict)  # placeholder address: size
    free: list[int] = field(default_factory=list)
    cells: list[tuple[int, CType, Scalar]] = field(default_factory=list)
    returned: Scalar | None = None  # for the return register
    new_locals: list[tuple[int, str, CType, Scalar]] = field(default_factory=list)  # temporaries, by index of frame


def catch_up(
    program: Program, running_patch: Patch, new_patch: Patch, example: Example, now: Snapshot
) -> Correction | None:
    """None where the patched code never comes to the place where the process stands."""
    passed = [a for a in example.assertions if isinstance(a, StateAssertion | BranchAssertion)]
    course = settle(program, running_patch, replace(example, assertions=(*passed, StateAssertion(now))))
    waypoints = waypoints_of(program, course)
    machine = Machine(program, {waypoint.point for waypoint in waypoints})
    script = prepare(machine, course, waypoints)
    freed = _at_the_end(machine, script, running_patch, lambda: set(machine.memory.freed)) or set()
    return _at_the_end(machine, script, new_patch, lambda: _Comparison(machine, script, now, freed).correction())


def _at_the_end(machine: Machine, script: Script, patch: Patch, look: Callable[[], _T]) -> _T | None:
    found: list[_T] = []

    def observe(waypoint: Waypoint, came: bool) -> None:
        if came and waypoint is script.waypoints[-1]:
            found.append(look())

    machine.install(edited_functions(machine.program, patch))
    runner = Runner(machine)
    runner.observer = observe
    with machine.room_to_recurse():
        runner.run(script)
    return found[0] if found else None


class _Comparison:
    def __init__(self, machine: Machine, script: Script, now: Snapshot, freed: set[int]) -> None:
        """`freed` is what the process has freed. Only such a block's address can be another node's by now."""
        self._machine, self._script, self._now = machine, script, now
        self._model = capture(machine)
        start, gone = script.start, freed & machine.memory.freed
        pairs = state_goal(machine.program, start.snapshot, start.floor, now, (), gone, every_local=True).pairs(machine)
        self._real = {ours: theirs for theirs, ours in pairs.items() if self._fits(ours, now.blocks[theirs])}
        self._result = Correction()

    def correction(self) -> Correction:
        start, now, result = self._script.start.snapshot, self._now, self._result
        scalars = {local.address for frame in start.frames for local in frame.locals}
        scalars -= {address for address in scalars if self._lives_in_memory(address)}
        kept = []
        for address, block in self._model.blocks.items():
            theirs = now.blocks.get(address) if address in start.blocks else None
            still_there = theirs is not None and not theirs.freed and theirs.name == block.name
            if block.freed:
                if still_there and block.region is Region.HEAP and address not in self._real.values():
                    result.free.append(address)
            elif still_there or address in self._real:
                kept += [] if address in scalars else [block]
            elif block.region is Region.HEAP and (theirs or address not in start.blocks):
                result.allocate[address] = block.type.size
                kept.append(block)
        for block in kept:
            for leaf in leaves(block.type):
                self._set(
                    self._moved(block.address + leaf.offset),
                    leaf.type,
                    self._model.cells.get(block.address + leaf.offset),
                )
        self._set_locals()
        return result

    def _fits(self, ours: int, theirs: Block) -> bool:
        block = self._model.blocks.get(ours)
        return block is not None and block.type.size <= theirs.type.size

    def _lives_in_memory(self, address: int) -> bool:
        functions = self._machine.program.functions
        for frame in self._script.start.snapshot.frames:
            for local in frame.locals:
                if local.address == address and frame.function in functions:
                    variable = variable_of(functions[frame.function], local)
                    return variable is not None and variable.in_memory
        return False

    def _set_locals(self) -> None:
        machine, floor = self._machine, self._script.start.floor
        for frame, slots in list(zip(self._now.frames, machine.runtime.frames, strict=False))[floor:]:
            function = machine.program.functions[frame.function]
            for local in frame.locals:
                variable = variable_of(function, local)
                if variable and variable.slot is not None and not variable.in_memory:
                    self._set(local.address, variable.type, slots[variable.slot])
        for index, (frame, slots) in list(enumerate(zip(self._now.frames, machine.runtime.frames, strict=False)))[
            floor:
        ]:
            for statement in machine.function(frame.function).body.walk():
                if isinstance(statement, Declare) and statement.id == NEW:
                    variable = statement.variable
                    if variable.slot is not None and (value := slots[variable.slot]) is not None:
                        value = self._moved(value) if isinstance(variable.type, Pointer) else value
                        self._result.new_locals.append((index, variable.name, variable.type, value))
        returned = machine.runtime.frames[-1][RESULT_SLOT]
        if self._script.waypoints[-1].point.part in (Part.CALL, Part.EXIT) and isinstance(returned, int):
            self._result.returned = self._moved(returned)

    def _moved(self, address: int) -> int:
        block = self._model.block_at(address)
        return address + self._real[block.address] - block.address if block and block.address in self._real else address

    def _set(self, address: int, ctype: CType, value: Any) -> None:
        if isinstance(ctype, Pointer) and value:
            value = self._moved(value)
            target = self._model.block_at(value)
            placeholder = target is not None and target.address in self._result.allocate
            if value >= LITERALS and not placeholder:
                return  # it has no counterpart in the process
            if placeholder:
                self._result.cells.append((address, ctype, value))
                return
        owner = self._model.block_at(address)
        is_new = owner is not None and owner.address in self._result.allocate
        if value is not None and (is_new or self._now.cells.get(address) != value):
            self._result.cells.append((address, ctype, value))
