"""Records as Markdown tables, which also read well in a terminal."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import median
from typing import Any

from benchmarks.records import Record

Rows = list[list[str]]
USER_NAMES = {"paper": "the paper's", "end": "end states"}
SUMMARY = ["Faults", "Repaired", "Correct", "Median", "p95", "Worst", "Median CPU", "Peak memory"]


def markdown(header: Sequence[str], rows: Rows) -> str:
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def grouped(records: Iterable[Record], key: Callable[[Record], Any]) -> dict[Any, list[Record]]:
    groups: dict[Any, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return dict(sorted(groups.items()))


def percentile(values: Iterable[float], percent: float) -> float:
    ordered = sorted(values)
    return ordered[max(0, math.ceil(len(ordered) * percent / 100) - 1)]


def share(flags: Iterable[bool]) -> str:
    """Rounded down, so that only all of them is 100%."""
    counted = list(flags)
    return f"{1000 * sum(counted) // len(counted) / 10:g}%"


def duration(seconds: float) -> str:
    return f"{seconds:.3f} s" if seconds < 0.1 else f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"


def summary(records: Sequence[Record]) -> list[str]:
    """The cells under SUMMARY. Times include the attempts that failed."""
    times = [record.seconds for record in records]
    return [
        f"{len(records):,}",
        share(record.repaired for record in records),
        share(record.correct for record in records),
        *map(duration, (median(times), percentile(times, 95), max(times))),
        duration(median(record.cpu_seconds for record in records)),
        f"{max(record.peak_megabytes for record in records):.0f} MB",
    ]


def by_class(records: Sequence[Record]) -> str:
    rows: Rows = []
    for user, own in reversed(grouped(records, lambda record: record.job.user).items()):
        groups = grouped(own, lambda record: (record.job.program[0], record.job.fault_class))
        rows += [[USER_NAMES[user], group[0].job.size, str(key[1]), *summary(group)] for key, group in groups.items()]
        rows.append([USER_NAMES[user], "all", "all", *summary(own)])
    return markdown(["User", "Programs", "Class", *SUMMARY], rows)


def by_variant(records: Sequence[Record]) -> str:
    groups = grouped(records, lambda record: (record.job.user != "paper", record.job.variant))
    rows = [[USER_NAMES[group[0].job.user], key[1], *summary(group)] for key, group in groups.items()]
    return markdown(["User", "Variant", *SUMMARY], rows)
