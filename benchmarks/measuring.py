"""Runs one job: injects the faults, lets the user assert, times the repair and judges the patch."""

from __future__ import annotations

from dataclasses import dataclass, replace

from benchmarks import oracle
from benchmarks.faults import Version
from benchmarks.records import Job, Record, Stopwatch, job_versions
from benchmarks.subjects import Run, subject
from benchmarks.users import USERS
from benchmarks.variants import VARIANTS, Problem
from gdb_wolverine.repair.results import NoRepair, Options
from gdb_wolverine.source.loader import parse_program
from gdb_wolverine.source.rendering import render
from gdb_wolverine.spec.assertions import Specification
from gdb_wolverine.spec.replay import Replay

_RUNS_OF_ONE_SIZE = 12
_CHECK_STEPS = 5_000  # enough for the largest example


@dataclass(frozen=True)
class Attempt:
    record: Record
    specification: Specification
    patched: str | None = None


def measure(job: Job) -> list[Record]:
    """A version that the injector had to repeat is repaired once, and counted each time."""
    drawn = job_versions(job)
    attempts = {version: guarded_attempt(job, version) for version in dict.fromkeys(drawn)}
    texts = [each.patched for each in attempts.values() if each.patched]
    verdicts = oracle.verdicts(subject(job.program, job.seed), texts, job.quick)
    return [
        replace(each.record, index=index, verdict=verdicts[each.patched] if each.patched else each.record.verdict)
        for index, each in enumerate(map(attempts.__getitem__, drawn))
    ]


def guarded_attempt(job: Job, version: Version) -> Attempt:
    """A crash of the engine counts as a failure to repair, and does not end a long run."""
    stopwatch = Stopwatch()
    try:
        return attempt(job, version)
    except Exception as error:
        return Attempt(replace(stopwatch.record(job), verdict=f"crashed: {error!r}"), Specification())


def attempt(job: Job, version: Version) -> Attempt:
    specification = USERS[job.user](version, parse_program(version.text), _runs_of_size(version, job.nodes))
    edits = max(Options.max_edits, len(version.faults))
    options = Options(timeout=job.timeout, max_edits=edits)
    lines = tuple(fault.statement.line for fault in version.faults)
    stopwatch = Stopwatch()
    program = parse_program(version.text)
    try:
        patch = VARIANTS[job.variant](Problem(program, specification, options, version.subject.function.name, lines))
    except NoRepair as reason:
        return Attempt(replace(stopwatch.record(job), verdict=f"no repair: {reason}"), specification)
    record = replace(stopwatch.record(job), edits=len(patch))
    renderings = render(program, patch).values()
    patched = next((rendering.text.decode() for rendering in renderings), version.text)
    if failures := Replay(program, specification, _CHECK_STEPS).failures(patch):
        return Attempt(replace(record, verdict=f"the patch fails: {failures[0].message}"), specification)
    return Attempt(replace(record, repaired=True), specification, patched)


def _runs_of_size(version: Version, nodes: int) -> list[Run]:
    """One run of this size on which the version fails; where there is none, the user chooses as usual."""
    runs = version.subject.generate("sized", [nodes] * (_RUNS_OF_ONE_SIZE if nodes else 0))
    return next(([run] for run in runs if version.fails_on(run)), [])
