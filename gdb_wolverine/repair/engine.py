"""From a program and its assertions to ranked patches."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.ir.program import Program
from gdb_wolverine.ir.statements import Concrete
from gdb_wolverine.localize.ranking import rank
from gdb_wolverine.repair import explaining
from gdb_wolverine.repair.budget import Clock, OutOfTime, likely_fuel
from gdb_wolverine.repair.conflicts import conflict_error, refuse_conflicts
from gdb_wolverine.repair.families import patch_of
from gdb_wolverine.repair.inspection import Inspector
from gdb_wolverine.repair.proving import Prover
from gdb_wolverine.repair.ranking import Ranked, Ranker
from gdb_wolverine.repair.refining import harmed_calls, mend, vary
from gdb_wolverine.repair.results import Candidate, NoRepair, Options, Repair
from gdb_wolverine.repair.search import Search
from gdb_wolverine.repair.space import Space
from gdb_wolverine.spec.assertions import Returns, Specification
from gdb_wolverine.spec.replay import Replay

# The search and the solver take turns: so many runs for one, then so much effort for the other.
_TURNS = ((8_000, 2_000), (60_000, 10_000))
_LAST_TURN = 400_000
_SINGLE_EDITS = 5.0  # all single edits up to this cost are tried before a patch of two is offered
_RIVAL_EDITS = 4.2  # and up to this before any other is
_RUNS_AFTER_CONFLICT = 30_000
_RUNS_AS_BEFORE = 40_000  # more, before a patch may change what tracked calls did
_ROUNDS = 3
_RUNS_IN_DOUBT = 8_000
_GRACE = 0.5  # seconds to rank what was found when time runs out


def repair(program: Program, specification: Specification, options: Options | None = None) -> Repair:
    """Raises NoRepair, or WolverineError for an assertion that makes no sense in this program."""
    options = options or Options()
    for name in options.functions:
        if name not in program.functions:
            raise WolverineError(f"No function {name} in the program's source: check the name.")
    clock = Clock(options)
    with _rare_collections():
        loosened = _without_as_before(specification)
        if loosened is None:
            return _Attempt(program, specification, options, clock).repair(_TURNS, _LAST_TURN)
        with suppress(NoRepair):
            return _Attempt(program, specification, options, clock).repair(_TURNS[:1], _RUNS_AS_BEFORE)
        found = _Attempt(program, loosened, options, clock).repair(_TURNS, _LAST_TURN)
    return replace(found, notes=(*found.notes, "The patch changes what a tracked call that returned did."))


class _Attempt:
    def __init__(self, program: Program, specification: Specification, options: Options, clock: Clock) -> None:
        self._options, self._clock = options, clock
        self._replay = Replay(program, specification, options.max_steps, options.max_depth)
        if not self._replay.scripts:
            raise NoRepair(
                "Nothing is asserted yet: say what should have happened with wl-expect, or with two wl-spec."
            )

    def repair(self, turns: tuple[tuple[int, int], ...], last_turn: int) -> Repair:
        replay, options = self._replay, self._options
        for script in replay.scripts:
            script.fuel = min(likely_fuel(replay.program, script), options.max_steps)
        failures = replay.failures()
        if not failures:
            return Repair((Candidate(()),), notes=self._notes())
        refuse_conflicts(replay)
        space = Space(replay.program, replay.specification, options.functions)
        with replay.machine.room_to_recurse():
            if options.localize:
                space.suspicion = {suspect.statement: suspect.score for suspect in rank(replay)}
            search = self._search = Search(replay, space, options, self._clock.poll)
            self._ranker: Ranker | None = None
            self._clock.describe = self._how_far
            try:
                self._find(turns, last_turn)
                ranked = self._refine() if search.solutions else []
                stopped = "found nothing"
            except OutOfTime:
                stopped = f"timed out after {options.timeout:g} s (set wolverine timeout)"
                ranked = self._rank_in_haste()
            if not ranked or self._ranker is None:
                raise NoRepair(
                    f"No repair: the search {stopped}, having {self._how_far()}. "
                    f"As it is, {explaining.failure_text(failures[0])}. Check the assertions with wl-status, "
                    "assert a state nearer the fault, or raise `set wolverine max-edits`."
                )
            entries = explaining.distinct(self._ranker, ranked)
            candidates = tuple(explaining.candidate(self._ranker, entry, failures) for entry in entries)
            notes = (*filter(None, [explaining.passed_over(self._ranker, ranked)]), *self._notes())
            return Repair(candidates, explaining.question(self._ranker, entries), notes)

    def _find(self, turns: tuple[tuple[int, int], ...], last_turn: int) -> None:
        search = self._search
        prover = Prover(search, self._clock.poll)
        for runs, effort in turns:
            search.advance(runs, until_found=True)
            if not search.solutions:
                prover.solve(effort)
            if prover.conflict:
                search.advance(_RUNS_AFTER_CONFLICT, until_found=True)
            if search.solutions:
                return
            if prover.conflict:
                raise conflict_error(prover.conflict)
        search.advance(last_turn, until_found=True)

    def _refine(self) -> list[Ranked]:
        search = self._search
        smallest = min(sum(change.size for change in changes) for changes in search.solutions.values())
        search.max_size = smallest
        search.complete(search.root, _SINGLE_EDITS if smallest == 2 else _RIVAL_EDITS)
        if smallest > 1:
            search.advance(search.runs // 4)
        vary(search, next(iter(search.solutions.values())))
        varied: set[Ranked] = set()
        searched_on = False
        ranked = self._rank()
        for _ in range(_ROUNDS):
            if not ranked or self._ranker is None:
                break
            best = ranked[0]
            if best not in varied:
                varied.add(best)
                vary(search, best.changes)
                ranked = self._rank()
                if ranked[0] is best and harmed_calls(self._ranker, best):
                    mend(search, self._ranker, best)
                    ranked = self._rank()
            if ranked[0] is best:
                # A patch that was mended into shape may hide a plainer one of the same size.
                is_harmful = bool(harmed_calls(self._ranker, best))
                if searched_on or not (is_harmful or best.size > smallest):
                    break
                searched_on, search.max_size = True, min(best.size + is_harmful, self._options.max_edits)
                in_doubt = best.size > smallest or harmed_calls(self._ranker, best, surely=True)
                search.advance(_RUNS_IN_DOUBT // (1 if in_doubt else 8))
                ranked = self._rank()
        return ranked

    def _rank(self) -> list[Ranked]:
        solutions = self._search.solutions
        if self._ranker is None:
            edited = {edit.function for changes in solutions.values() for edit in patch_of(changes)}
            inspector = Inspector(self._replay, edited, self._options.other_heaps)
            self._ranker = Ranker(self._replay, inspector, self._clock.poll)
        return self._ranker.rank(solutions)

    def _rank_in_haste(self) -> list[Ranked]:
        if not self._search.solutions:
            return []
        self._clock.grant(_GRACE)
        with suppress(OutOfTime):
            return self._rank()
        return self._ranker.rank({}) if self._ranker else []

    def _how_far(self) -> str:
        search = self._search
        return f"made {search.runs:,} trial runs with up to {search.deepest} edit{'s' * (search.deepest > 1)}"

    def _notes(self) -> tuple[str, ...]:
        program, notes = self._replay.program, []
        starts = {script.start.snapshot.frames[-1].function for script in self._replay.scripts}
        for function in program.reachable(*sorted(starts)):
            for statement in function.body.walk():
                if isinstance(statement, Concrete):
                    notes.append(f"Line {statement.line} is not modelled ({statement.reason}): it is taken as it ran.")
        unknown = sorted(name for name in self._replay.machine.unrecorded if ":" not in name)
        if unknown:
            notes.append(f"No model or recording of {', '.join(unknown)}: taken to do nothing and return 0.")
        return tuple(notes)


def _without_as_before(specification: Specification) -> Specification | None:
    """None where nothing is asked to stay as it was."""
    examples = tuple(
        replace(x, assertions=tuple(replace(a, as_before=False) if isinstance(a, Returns) else a for a in x.assertions))
        for x in specification.examples
    )
    asked = any(isinstance(a, Returns) and a.as_before for x in specification.examples for a in x.assertions)
    return replace(specification, examples=examples) if asked else None


@contextmanager
def _rare_collections() -> Iterator[None]:
    """The search makes many small objects that stay, and the collector would keep walking over them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, 50, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
