"""Follows the runs through an example's waypoints, as spec.runner follows one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gdb_wolverine.ir.program import Point
from gdb_wolverine.repair.symbolic.formula import FALSE, Literal, certain
from gdb_wolverine.repair.symbolic.requirements import OUTPUT, Requirements, wanted_output
from gdb_wolverine.repair.symbolic.state import State, Store
from gdb_wolverine.spec.script import Waypoint

_PROGRESS = ("progress",)


class _Progress(NamedTuple):
    reached: int
    arrivals: int = 0


class Course:
    """`assumptions` has a literal for each waypoint, without which neither it nor the way to it binds."""

    def __init__(
        self, store: Store, requirements: Requirements, waypoints: Sequence[Waypoint], assumptions: Sequence[Literal]
    ) -> None:
        self.ended = 0
        self._store, self._requirements = store, requirements
        self._waypoints, self._assumptions = waypoints, assumptions
        self._outputs = [text for waypoint in waypoints if (text := wanted_output(waypoint.goal)) is not None]
        store.set_at_start(_PROGRESS, _Progress(0))
        store.set_at_start(OUTPUT, b"")

    def stage(self, state: State) -> int:
        reached: int = min(self._store.cell(state, _PROGRESS), default=_Progress(0)).reached
        self._store.blame = self._assumptions[reached]
        return reached

    def arrive(self, state: State, point: Point, depth: int) -> None:
        self._where_due(state, point, depth, lambda progress: True, self._pass)

    def decide(self, state: State, point: Point, depth: int, taken: bool) -> None:
        def is_asserted(progress: _Progress) -> bool:
            waypoint = self._waypoints[progress.reached]
            return waypoint.taken is not None and progress.arrivals >= waypoint.arrival

        def check(fork: State, progress: _Progress) -> None:
            if self._waypoints[progress.reached].taken != taken:
                self._store.forbid(fork)
            self._advance(fork, _Progress(progress.reached + 1))

        self._where_due(state, point, depth, is_asserted, check)

    def printed(self, state: State, text: bytes) -> None:
        def extended(before: bytes | None) -> bytes | None:
            if before is not None and any(wanted.startswith(before + text) for wanted in self._outputs):
                return before + text
            return None

        if self._outputs:
            state.cells[OUTPUT] = self._store.formula.image(self._store.cell(state, OUTPUT), extended)

    def left(self, state: State) -> None:
        self._store.forbid(state)

    def _where_due(
        self,
        state: State,
        point: Point,
        depth: int,
        applies: Callable[[_Progress], bool],
        act: Callable[[State, _Progress], None],
    ) -> None:
        """Act on each part of the state whose next waypoint is here."""
        store = self._store
        all_progress = store.cell(state, _PROGRESS)
        places = {x: (self._waypoints[x.reached].point, self._waypoints[x.reached].depth) for x in all_progress}
        if not state or not any(place == (point, depth) and applies(x) for x, place in places.items()):
            return
        forks = store.fork(State(state.path, state.cells), list(all_progress.values()))
        for fork, progress in zip(forks, all_progress, strict=True):
            fork.cells[_PROGRESS] = certain(progress)
            if places[progress] == (point, depth) and applies(progress):
                self.stage(fork)
                act(fork, progress)
        state.become(store.merge(forks))
        self.stage(state)

    def _pass(self, state: State, progress: _Progress) -> None:
        progress = _Progress(progress.reached, progress.arrivals + 1)
        self._advance(state, progress)
        while state and progress.arrivals >= (waypoint := self._waypoints[progress.reached]).arrival:
            if waypoint.taken is not None:
                return
            self.stage(state)
            if waypoint.goal:
                self._requirements.require(state, waypoint.goal)
            progress = _Progress(progress.reached + 1)
            self._advance(state, progress)

    def _advance(self, state: State, progress: _Progress) -> None:
        if progress.reached < len(self._waypoints):
            state.cells[_PROGRESS] = certain(progress)
        elif state:
            state.path = FALSE
            self.ended += 1
