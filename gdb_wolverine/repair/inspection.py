"""Runs a patch on whole calls, the examples' and generated ones, and notes how each ends."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gdb_wolverine.heap.snapshot import Region, Snapshot
from gdb_wolverine.heap.types import Int, Pointer, leaves
from gdb_wolverine.ir.capture import capture
from gdb_wolverine.ir.codegen import Code
from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.expressions import Var
from gdb_wolverine.ir.faults import FAULTS, Exited, FaultKind, fault_kind
from gdb_wolverine.ir.machine import Machine, Start
from gdb_wolverine.ir.patching import edited_functions
from gdb_wolverine.ir.program import Function, Part
from gdb_wolverine.ir.runtime import Locals
from gdb_wolverine.ir.statements import Return, Stmt
from gdb_wolverine.repair.subjects import subject_calls
from gdb_wolverine.repair.trials.facts import Fact, facts
from gdb_wolverine.repair.trials.inputs import other_heaps
from gdb_wolverine.spec.leaks import Ownership
from gdb_wolverine.spec.replay import Replay
from gdb_wolverine.spec.script import Script

_TRIALS = 36
_TRIAL_STEPS = 400


@dataclass(frozen=True, eq=False)
class Ending:
    """Equal runs share one."""

    fault: FaultKind | None = None
    state: Snapshot | None = None
    returned: Any = None
    output: bytes = b""
    lost: int = 0
    facts: dict[Fact, bool] = field(default_factory=dict)
    form: Hashable = None  # equal where the caller could not tell two endings apart

    @cached_property
    def false_facts(self) -> list[Fact]:
        return [fact for fact, holds in self.facts.items() if not holds]


@dataclass(eq=False)
class Call:
    function: Function
    helpers: list[Function]
    start: Start
    ownership: Ownership
    fuel: int
    script: Script | None = None  # the example that it comes from; None for a generated one
    description: str = ""
    size: int = 0
    endings: dict[Hashable, Ending] = field(default_factory=dict)

    @cached_property
    def gives_result(self) -> bool:
        """Some people declare a result and never return one."""
        return any(isinstance(x, Return) and x.value for x in self.function.body.walk())


@dataclass
class Report:
    endings: list[Ending]  # by call
    paths: list[frozenset[int]]  # the ids of the statements that each call ran


class Inspector:
    def __init__(self, replay: Replay, edited: Collection[str], generates: bool) -> None:
        self._program, self._roles = replay.program, replay.specification.roles
        self._ran: set[int] = set()
        self._machine = Machine(replay.program, instrument=self._note)
        self.calls: list[Call] = []
        for script, state in subject_calls(replay, edited):
            function = self._program.functions[state.frames[-1].function]
            start = self._machine.prepare(state, -1, script.example.recordings, script.example.stdin)
            ownership = Ownership(self._program, state, len(state.frames))
            fuel = max(script.fuel, _TRIAL_STEPS)
            self.calls.append(Call(function, self._program.reachable(function.name), start, ownership, fuel, script))
        subjects = {call.function: call for call in self.calls}
        for model in subjects.values() if generates else ():
            self.calls += self._generated(model, _TRIALS // len(subjects))

    def report(self, patch: Patch) -> Report:
        report = Report([], [])
        for ending in self.endings(patch, range(len(self.calls))):
            report.endings.append(ending)
            report.paths.append(frozenset(self._ran))
        return report

    def endings(self, patch: Patch, indices: Iterable[int]) -> Iterator[Ending]:
        machine = self._machine
        machine.install(edited_functions(self._program, patch))
        for call in map(self.calls.__getitem__, indices):
            self._ran.clear()
            try:
                returned = machine.resume(call.start, call.fuel)
            except Exited as leaving:
                yield Ending(form=("exit", leaving.args, b"".join(machine.runtime.output)))
            except FAULTS as error:
                yield Ending(fault_kind(error), form="fault")
            else:
                yield self.ending(machine, call, returned)

    def ending(self, machine: Machine, call: Call, returned: Any) -> Ending:
        """Of a machine that has just run this call."""
        if returned is None and call.gives_result:
            return Ending(FaultKind.UNINITIALISED, form="fault")
        memory, output = machine.memory, b"".join(machine.runtime.output)
        key = frozenset(memory.items()), frozenset(memory.freed), len(memory.areas), returned, output
        if key not in call.endings:
            state, lost = capture(machine), call.ownership.lost(machine, returned)
            scalar = None if isinstance(returned, tuple) else returned
            found = facts(call.function, call.start.snapshot, state, scalar, self._roles, call.helpers)
            form = _visible_form(state, call, returned), output, lost
            call.endings[key] = Ending(None, state, returned, output, lost, found, form)
        return call.endings[key]

    def _generated(self, model: Call, limit: int) -> list[Call]:
        function, helpers = model.function, model.helpers
        named = {node.variable.symbol for helper in helpers for node in helper.expressions() if isinstance(node, Var)}
        # A missing statement may be the only one to name a tail pointer or a count.
        types = {
            variable.type
            for helper in helpers
            for variable in (*helper.variables, *helper.globals)
            if variable.symbol in named or not variable.symbol
        }
        named |= {
            variable.symbol for variable in function.globals if variable.type in types or isinstance(variable.type, Int)
        }
        starts = [_with_globals(call.start.snapshot, named) for call in self.calls if call.function is function]
        found = []
        for trial in other_heaps(function, starts, self._roles, limit, helpers):
            start = self._machine.prepare(trial.start, -1, model.start.recordings, model.start.stdin)
            ownership = Ownership(self._program, trial.start, 1, like=model.ownership)
            found.append(Call(function, helpers, start, ownership, model.fuel, None, trial.description, trial.size))
        return found

    def _note(self, function: Function, statement: Stmt, part: Part, code: Code) -> Code:
        add, identity = self._ran.add, statement.id

        def noted(frame: Locals) -> Any:
            add(identity)
            return code(frame)

        return noted


def _with_globals(state: Snapshot, symbols: Collection[str]) -> Snapshot:
    named = {symbol: address for symbol, address in state.globals.items() if symbol in symbols}
    return Snapshot(state.blocks, state.cells, named, state.frames, state.functions, state.unread)


def _visible_form(state: Snapshot, call: Call, returned: Any) -> Hashable:
    """All that the caller can reach, with nodes numbered in the order met."""
    own = {local.address for local in call.start.snapshot.frames[-1].locals}
    roots = [a for a, b in call.start.snapshot.blocks.items() if b.region is not Region.HEAP and a not in own]
    numbers: dict[int, int] = {}
    pending = []

    def name(pointer: Any) -> Hashable:
        block = state.block_at(pointer) if pointer else None
        if block is None or block.freed:
            return bool(pointer) and "dangling"
        if block.address not in numbers:
            numbers[block.address] = len(numbers)
            pending.append(block)
        return numbers[block.address], pointer - block.address

    form: list[Hashable] = [name(returned) if isinstance(call.function.signature.returns, Pointer) else returned]
    form += map(name, (*roots, *call.ownership.kept))
    for block in pending:
        for leaf in leaves(block.type):
            value = state.cells.get(block.address + leaf.offset)
            form.append(name(value) if isinstance(leaf.type, Pointer) else value)
    return tuple(form)
