"""Assertions taken from a right program, and the comparison of a patched program with it."""

from gdb_wolverine.ir.capture import capture
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.source.diffs import unified_diff
from gdb_wolverine.source.loader import parse_program
from gdb_wolverine.source.rendering import render
from gdb_wolverine.spec.assertions import Example, Outcome
from gdb_wolverine.spec.leaks import Ownership
from tests.support.interpreted import asserting, run, stop

PATIENT = 300  # seconds: a busy machine must not change a verdict
UNSEEN = ("5", "2 6", "7 1 4", "3 3 10 1 6", "8 6 4 2 0 9 11")


def _outcome(program, start):
    machine = Machine(program)
    returned = machine.run(machine.prepare(start)).returned
    lost = Ownership(program, start, 2).lost(machine, returned)
    return Outcome(2, capture(machine), returned, b"".join(machine.runtime.output), lost)


def examples_from(wrong, right, *lists):
    """On each list, `f` must end as it does in the right program."""
    starts = [[stop(program, "f", arguments=keys) for program in (wrong, right)] for keys in lists]
    return asserting(*(Example(start, (_outcome(right, rights),)) for start, rights in starts))


def rewritten(program, patch):
    """Read back from the patched text, which is what the user gets."""
    return parse_program(render(program, patch)["program.c"].text.decode())


def diff(program, patch):
    return unified_diff(program, patch).decode()


def assert_acts_as(wrong, patch, right):
    patched = rewritten(wrong, patch)
    for keys in UNSEEN:
        leaks = [_outcome(program, stop(program, "f", arguments=keys)).leaks for program in (patched, right)]
        assert (run(patched, keys), leaks[0]) == (run(right, keys), leaks[1]), diff(wrong, patch)
