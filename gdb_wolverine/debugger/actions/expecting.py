"""`wl-expect`: what holds when a call returns."""

from __future__ import annotations

from dataclasses import replace

import gdb

from gdb_wolverine.debugger import notebook, output, preconditions, recording, running_calls, tracking
from gdb_wolverine.debugger.actions import long_runs, replay_check, situation
from gdb_wolverine.debugger.actions.wishes import Wish
from gdb_wolverine.debugger.capture import frames, snapshots
from gdb_wolverine.debugger.notebook import Entry, Origin
from gdb_wolverine.debugger.running_calls import Call
from gdb_wolverine.debugger.session import session
from gdb_wolverine.debugger.unread_input import library_state, unread_input
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.snapshot import Phase, Snapshot
from gdb_wolverine.ir.effects import LIBRARY_STATE, Effect
from gdb_wolverine.ir.program import Program
from gdb_wolverine.spec.assertions import Example, Expectation, Specification, StateAssertion
from gdb_wolverine.spec.interpretation import interpret
from gdb_wolverine.spec.replay import Replay

_TRIAL_STEPS = 1000


def expect(text: str) -> None:
    tracking.complete_running_calls()
    call = _broken_call()
    if call and call.start:
        program, state = session.program(), call.start
    else:
        program, state = situation.assertable_state()
        call = running_calls.every_call(state)[-1 - _frames_up()]
    is_broken = state is call.start
    wish = Wish(text, program, state, call, from_entry=is_broken)
    label = session.notebook.next_label(f"wl-expect {wish.text}")
    expectation = Expectation(call.depth, wish.place, wish.shape, wish.bindings, is_new=wish.is_new, label=label)

    old = _entry_to_join(call, wish, is_broken)
    entry = old or _new_entry(program, state, call, wish)
    expectation, notes = interpret(program, session.example_of(entry), call.function, expectation, session.roles)
    entry, replaced = notebook.with_expectation(entry, expectation)
    # Making it ready refuses now what the repair could not read later.
    Replay(program, Specification((session.example_of(entry),), roles=session.roles), max_steps=_TRIAL_STEPS)
    if not is_broken and preconditions.is_live():
        situation.start_recording(program, state)
        if entry.example.recordings.keys() <= {LIBRARY_STATE} and recording.plan(program, call.function):
            entry = _with_look_ahead(entry, call)
        long_runs.check_call(program, session.example_of(entry), call)
        replay_check.observe(entry, call, state)
    book = session.notebook.put(old, entry, numbered=True)
    for other in book.entries:
        if other.origin is Origin.TRACKED and other.calls & {each.serial for each in running_calls.stack}:
            book = book.put(other, notebook.overruled(other))
    session.write(book)
    instead = f", in place of {replaced.label.split()[0]}" if replaced else ""
    output.say(f"{label.split()[0]} When {call.function} returns, {wish.claim}{instead}.", *notes)


def _broken_call() -> Call | None:
    """After a crash or Ctrl-C, the tracked call that it happened in, or else the innermost whose start was seen."""
    if not situation.signal():
        return None
    running_calls.drop_returned()
    tracked = [call for call in running_calls.stack if call.tracked]
    if tracked and tracked[-1].start is None:
        raise WolverineError(tracking.missed.get(tracked[-1].function) or situation.crash_advice())
    seen = tracked or [call for call in running_calls.stack if call.start and call.function != "main"]
    if not seen and session.steps_entry() is None:
        raise WolverineError(situation.crash_advice())
    return seen[-1] if seen else None


def _frames_up() -> int:
    """How many of the user's frames lie inside the selected one."""
    count, frame = 0, gdb.selected_frame().newer()
    while frame is not None:
        count, frame = count + frames.is_users(frame), frame.newer()
    return count


def _entry_to_join(call: Call, wish: Wish, is_broken: bool) -> Entry | None:
    def is_open(entry: Entry) -> bool:
        states = [each.state for each in entry.example.assertions if isinstance(each, StateAssertion)]
        is_known = wish.makes_sense_in(states[-1] if states else entry.example.start)
        return entry.epoch == session.epoch and call.serial in entry.calls and is_known

    entry = session.notebook.last(is_open)
    # Changes made before any assertion about the call set up its input.
    is_set_up = entry and entry.origin is Origin.TRACKED and not entry.overruled and session.changes and not is_broken
    return None if is_set_up else entry


def _new_entry(program: Program, state: Snapshot, call: Call, wish: Wish) -> Entry:
    is_innermost = call.depth == len(state.frames)
    if state is call.start or (is_innermost and running_calls.has_just_begun(state)):
        start = running_calls.as_entered(state)
    elif call.start and _is_good_start(program, call, state, wish):
        start = call.start
    elif state.frames[-1].phase is Phase.INSIDE:
        advice = "The program stands in the middle of a statement; type `next` first."
        raise WolverineError(situation.crash_advice() if situation.signal() else advice)
    else:
        situation.refuse_added_line()
        start = state
    is_now = start.cells is state.cells and state is not call.start
    if is_now and session.steps_entry() is None:
        session.take_changes()
    if is_now and start.frames[-1].phase is Phase.ENTRY and is_innermost and preconditions.is_live():
        running_calls.stack[-1] = replace(call, start=start)
        tracking.keep_start(call)
    example = Example(
        snapshots.typed(start),
        recordings=library_state() if is_now else call.library,
        stdin=unread_input() if is_now else call.stdin,
        label=f"the call of {call.function} in run {session.run}",
    )
    own = frozenset({call.serial})
    return Entry(example, Origin.CALL, session.epoch, len(session.log), own, own)


def _is_good_start(program: Program, call: Call, state: Snapshot, wish: Wish) -> bool:
    """From its entry a patch may touch the whole call, but only if nothing since then went unrecorded."""
    assert call.start is not None
    has_every_global = state.globals.keys() <= call.start.globals.keys()
    return has_every_global and wish.makes_sense_in(call.start) and not recording.plan(program, call.function)


def _with_look_ahead(entry: Entry, call: Call) -> Entry:
    recordings: dict[str, list[Effect]] = {}
    for key, effect in (*session.log[entry.mark :], *recording.look_ahead(call)):
        recordings.setdefault(key, []).append(effect)
    return replace(entry, example=replace(entry.example, recordings={**entry.example.recordings, **recordings}))
