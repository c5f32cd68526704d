"""Forward execution: runs an example under the tracer, and notes what each assertion says of the run."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from gdb_wolverine.ir.faults import FaultKind
from gdb_wolverine.ir.program import Point
from gdb_wolverine.ir.runtime import Locals
from gdb_wolverine.ir.tracing import Cell, Slot, Step, TracedFrame, Tracer
from gdb_wolverine.spec.goals import FrameSlot, Goal, Mismatch
from gdb_wolverine.spec.naming import mismatch_text
from gdb_wolverine.spec.replay import Replay
from gdb_wolverine.spec.return_goals import OutcomeGoal, ValueGoal
from gdb_wolverine.spec.runner import Runner
from gdb_wolverine.spec.script import Script, Waypoint
from gdb_wolverine.spec.shape_goals import ShapeGoal
from gdb_wolverine.spec.state_goals import StateGoal

RUNAWAY = (FaultKind.ENDLESS, FaultKind.TOO_DEEP)
# A few turns of an endless loop tell as much as all of them.
_SHORT_FUEL, _SHORT_FUEL_PER_BLOCK = 30, 4
_MOST_FUEL = 3_000  # a traced step is slow, so a long run is followed only this far
_MOST_WRONG_CELLS = 8  # that are named, at one moment


@dataclass(frozen=True)
class Wrong:
    """A cell that differs from what was asserted. `block` is the first address of the object that holds it."""

    wanted: Any
    text: str
    block: int | None = None


@dataclass
class Check:
    """What is known at one moment: after `position` steps have begun, inside the step `within`."""

    position: int
    within: Step | None
    came: bool = True  # False where the run ended before this assertion
    wrong: dict[Cell, Wrong] = field(default_factory=dict)
    unplaced: str = ""  # what is wrong but in no cell, such as the output or a leak
    seen: set[Cell] = field(default_factory=set)  # locals and results that the assertions speak of
    sees_memory: bool = False
    taken: bool | None = None  # how the condition that comes next should come out

    def vouches_for(self, cell: Cell) -> bool:
        return self.came and cell not in self.wrong and (cell in self.seen or (self.sees_memory and type(cell) is int))


@dataclass
class Recording:
    steps: list[Step]
    checks: list[Check]
    complete: bool  # whether the run came to every assertion
    fault: FaultKind | None
    faulty_block: int | None  # the object that the run touched last
    is_cut_short: bool = False


class Recorder(Runner):
    def __init__(self, replay: Replay) -> None:
        self._replay, self._tracer = replay, Tracer(replay.program, replay.watched)
        super().__init__(self._tracer.machine)
        self.machine.max_depth = replay.machine.max_depth
        self.observer = self._note
        self._checks: list[Check] = []
        self._within: Step | None = None

    def record(self, script: Script) -> Recording:
        short = _SHORT_FUEL + _SHORT_FUEL_PER_BLOCK * len(script.start.snapshot.blocks)
        with self.machine.room_to_recurse():
            recording = self._record(replace(script, fuel=min(script.fuel, short)))
            if recording.fault is FaultKind.ENDLESS:
                fuel = self._fuel_needed(script)
                if fuel > short:
                    recording = self._record(replace(script, fuel=min(fuel, _MOST_FUEL)))
                    recording.is_cut_short = fuel > _MOST_FUEL and recording.fault is FaultKind.ENDLESS
        return recording

    def _fuel_needed(self, script: Script) -> int:
        """To go as far as the run ever goes; for one that runs away, to pass the last assertion that it meets."""
        machine, runner = self._replay.machine, self._replay.runner
        left = [script.fuel]
        machine.install({})
        runner.observer = lambda waypoint, came: left.append(machine.runtime.fuel if came else left[-1])
        try:
            runner.run(script)
        finally:
            runner.observer = None
        return script.fuel - left[-1] + _SHORT_FUEL if runner.fault in RUNAWAY else script.fuel

    def _record(self, script: Script) -> Recording:
        self._tracer.clear()
        self._checks, self._within = [], None
        self.run(script)
        steps, complete = self._tracer.steps, self.reached == len(script.waypoints)
        touched = [cell for step in steps[-1:] for cell in step.reads if type(cell) is int]
        return Recording(steps, self._checks, complete, self.fault, self._block_of(touched[-1]) if touched else None)

    def arrive(self, point: Point, frame: Locals) -> None:
        # What the goals read and correct is no part of the run.
        self._within, self._tracer.current = self._tracer.current, None
        try:
            super().arrive(point, frame)
        finally:
            self._within, self._tracer.current = None, self._within

    def _note(self, waypoint: Waypoint, came: bool) -> None:
        position, checks = len(self._tracer.steps), self._checks
        if not checks or (checks[-1].position, checks[-1].came) != (position, came):
            checks.append(Check(position, self._within, came))
        if came and waypoint.taken is not None:
            checks[-1].taken = waypoint.taken
        if waypoint.goal:
            self._compare(waypoint, waypoint.goal, checks[-1])

    def _compare(self, waypoint: Waypoint, goal: Goal, check: Check) -> None:
        for place, wanted in goal.mismatches(self.machine):
            cell = self._cell(place)
            if place is None or cell is None:
                check.unplaced = mismatch_text(self.machine, waypoint, [])
            else:
                is_named = len(check.wrong) < _MOST_WRONG_CELLS or not isinstance(place, int)
                text = mismatch_text(self.machine, waypoint, [Mismatch(place, wanted)]) if is_named else ""
                check.wrong[cell] = Wrong(wanted, text, self._block_of(cell))
        goal = goal.same_nodes if isinstance(goal, OutcomeGoal) else goal
        check.sees_memory |= isinstance(goal, StateGoal | ShapeGoal)
        places: list[Any] = [binding.where for binding in goal.bindings] if isinstance(goal, StateGoal) else []
        if isinstance(goal, ValueGoal | ShapeGoal):
            places.append(goal.place.cell(self.machine))
        check.seen.update(cell for place in places if (cell := self._cell(place)) is not None)

    def _cell(self, place: object) -> Cell | None:
        if not isinstance(place, FrameSlot):
            return place if isinstance(place, int) else None
        frames = self.machine.runtime.frames
        frame = frames[place.frame] if place.frame < len(frames) else None
        return Slot(frame.call, place.slot) if isinstance(frame, TracedFrame) else None

    def _block_of(self, cell: Cell) -> int | None:
        owner = self.machine.memory.owner(cell) if isinstance(cell, int) else None
        return owner.address if owner else None
