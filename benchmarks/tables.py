"""Records as Markdown tables, which also read well in a terminal."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, median
from typing import Any

from benchmarks.fitting import FITTED_PROGRAMS
from benchmarks.localizing import PROBED, TRACE
from benchmarks.records import Record

Rows = list[list[str]]
USER_NAMES = {"paper": "loop heads", "end": "end states"}
SUMMARY = ["Versions", "Repaired", "Correct", "Median", "p95", "Worst", "Median CPU", "Peak memory"]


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


def side_by_side(records: Sequence[Record]) -> str:
    """With each variant's mean time as a multiple of the default's, which is how the paper counts a speed-up."""
    rows: Rows = []
    for size, own in reversed(grouped(records, lambda record: record.job.size).items()):
        groups = sorted(grouped(own, lambda record: record.job.variant).values(), key=_mean_time)
        base = next((group for group in groups if group[0].job.variant == "default"), groups[0])
        rows += [
            [size, each[0].job.variant, *summary(each), f"{_mean_time(each) / _mean_time(base):.1f}"] for each in groups
        ]
    return markdown(["Programs", "Variant", *SUMMARY, "Mean time / default's"], rows)


def _mean_time(records: Sequence[Record]) -> float:
    return fmean(record.seconds for record in records)


def by_fault_count(records: Sequence[Record]) -> str:
    groups = grouped(records, lambda record: record.job.mutations + record.job.deletions)
    return markdown(["Faults", *SUMMARY], [[str(count), *summary(group)] for count, group in groups.items()])


def by_nodes(records: Sequence[Record]) -> str:
    rows: Rows = []
    for user, own in reversed(grouped(records, lambda record: record.job.user).items()):
        groups = grouped(own, lambda record: record.job.nodes)
        base = median(record.seconds for record in groups[min(groups)])
        for nodes, group in groups.items():
            ratio = median(record.seconds for record in group) / base
            rows.append([USER_NAMES[user], str(nodes), *summary(group), f"{ratio:.1f}"])
    return markdown(["User", "Nodes", *SUMMARY, "Median / smallest's"], rows)


def effort(record: Record, localizer: str) -> float:
    """The paper's measure: the share of the statements that are read before the faulty one."""
    return (record.ranks[localizer] - 1) / record.statements


def localizers(records: Sequence[Record]) -> list[tuple[str, str, list[Record]]]:
    """Each localizer with each user: a title, the localizer's name and the records."""
    found = []
    for user, group in reversed(grouped(records, lambda record: record.job.user).items()):
        found += [(f"{name}, {USER_NAMES[user]}", name, group) for name in (PROBED, TRACE)]
    spectra = [record for record in records if "Ochiai" in record.ranks]
    return found + [(name, name, spectra) for name in ("Tarantula", "Ochiai") if spectra]


def by_localizer(records: Sequence[Record]) -> str:
    rows: Rows = []
    for deletions, own in grouped(records, lambda record: record.job.deletions).items():
        for title, name, group in localizers(own):
            unfitted = [record for record in group if record.job.program not in FITTED_PROGRAMS]
            check = share(effort(record, name) <= 0.1 for record in unfitted) if unfitted else ""
            rows.append(["deletion" if deletions else "mutation", title, *_rank_cells(group, name), check])
    header = ["Fault", "Localizer", "Versions", "First", "First 3", "First 10%"]
    header += ["Effort ≤ 10%", "Effort ≤ 25%", "Effort ≤ 10%, not fitted"]
    times = [record.cpu_seconds for record in records]
    timing = f"median {1000 * median(times):.1f} ms, p95 {1000 * percentile(times, 95):.1f} ms"
    return f"{markdown(header, rows)}\n\nCPU time to rank from the trace: {timing}."


def _rank_cells(records: Sequence[Record], name: str) -> list[str]:
    return [
        f"{len(records):,}",
        *(share(record.ranks[name] <= places for record in records) for places in (1, 3)),
        share(record.ranks[name] <= max(1, record.statements // 10) for record in records),
        *(share(effort(record, name) <= limit for record in records) for limit in (0.1, 0.25)),
    ]
