"""The two simulated users. Each turns what the right program does into a Specification, and passes on nothing else."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from benchmarks.faults import Version
from benchmarks.stepping import stepped_example
from benchmarks.subjects import Run, Subject
from gdb_wolverine.ir.capture import capture
from gdb_wolverine.ir.program import Program
from gdb_wolverine.spec.assertions import Example, Outcome, Specification

CALLS = 3


def paper_user(version: Version, buggy: Program, runs: Sequence[Run] = ()) -> Specification:
    """Asserts at the entry, at each loop head and at the end, on as few runs as show every fault."""
    return Specification(tuple(stepped_example(version.subject, buggy, run) for run in runs or version.showing_runs()))


def end_state_user(version: Version, buggy: Program, runs: Sequence[Run] = ()) -> Specification:
    """Gives the end states of three calls: those that show the faults, and others drawn at random."""
    if not runs:
        showing = version.showing_runs()
        others = [run for run in version.subject.runs if run not in showing]
        runs = showing + Random(version.text).sample(others, max(0, CALLS - len(showing)))
    return Specification(tuple(end_state_example(version.subject, run) for run in runs))


def end_state_example(subject: Subject, run: Run) -> Example:
    machine = subject.machine
    ending = machine.run(machine.prepare(run.start))
    output = b"".join(machine.runtime.output)
    outcome = Outcome(len(run.start.frames), capture(machine), ending.returned, output, leaks=0, label="the end state")
    return Example(run.start, (outcome,), label=run.label)


USERS: dict[str, Callable[..., Specification]] = {"paper": paper_user, "end": end_state_user}
