"""Records as small SVG line charts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

from benchmarks.records import Record
from benchmarks.tables import effort, grouped, localizers

_LEFT, _TOP, _WIDTH, _HEIGHT, _LEGEND, _FOOT = 60, 15, 360, 200, 220, 45
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")  # told apart by the colour-blind
_TIME_STEPS = [10 ** (step / 20) for step in range(-40, 21)]

Series = Mapping[str, Sequence[tuple[float, float]]]


class Axis(NamedTuple):
    title: str
    ticks: Sequence[float]
    is_logarithmic: bool = False

    def fraction(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        value = min(max(value, low), high)
        return math.log(value / low, high / low) if self.is_logarithmic else (value - low) / (high - low)


_SECONDS = Axis("seconds", (0.01, 0.1, 1, 10), is_logarithmic=True)
_PERCENTS = (0, 25, 50, 75, 100)


def time_by_class(records: Sequence[Record]) -> str:
    return _repaired_within(grouped(records, lambda record: f"class {record.job.fault_class}"))


def time_by_variant(records: Sequence[Record]) -> str:
    return _repaired_within(grouped(records, lambda record: record.job.variant))


def _repaired_within(groups: Mapping[str, Sequence[Record]]) -> str:
    series = {
        name: [(limit, _percent([r.repaired and r.seconds <= limit for r in group])) for limit in _TIME_STEPS]
        for name, group in groups.items()
    }
    return chart(series, _SECONDS, Axis("% repaired within that time", _PERCENTS))


def time_by_fault_count(records: Sequence[Record]) -> str:
    series = {
        program: [
            (count, median(record.seconds for record in group))
            for count, group in grouped(own, lambda record: record.job.mutations).items()
        ]
        for program, own in grouped(records, lambda record: record.job.program).items()
    }
    return chart(series, Axis("faults", range(1, 6)), _SECONDS._replace(title="median seconds"))


def effort_by_localizer(records: Sequence[Record]) -> str:
    series = {
        title: [(limit, _percent([100 * effort(record, name) <= limit for record in group])) for limit in range(101)]
        for title, name, group in localizers([record for record in records if record.job.mutations])
    }
    return chart(series, Axis("% of the statements read first", _PERCENTS), Axis("% of mutations found", _PERCENTS))


def _percent(flags: Sequence[bool]) -> float:
    return 100 * sum(flags) / len(flags)


def chart(series: Series, across: Axis, up: Axis) -> str:
    def x(value: float) -> float:
        return round(_LEFT + _WIDTH * across.fraction(value), 1)

    def y(value: float) -> float:
        return round(_TOP + _HEIGHT * (1 - up.fraction(value)), 1)

    right, bottom = _LEFT + _WIDTH, _TOP + _HEIGHT
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right + _LEGEND}" height="{bottom + _FOOT}" '
        'font-family="sans-serif" font-size="12" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{_LEFT + _WIDTH / 2}" y="{bottom + 36}">{across.title}</text>',
        f'<text transform="translate(16 {_TOP + _HEIGHT / 2}) rotate(-90)">{up.title}</text>',
    ]
    for tick in across.ticks:
        parts.append(f'<path d="M{x(tick)} {_TOP}V{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(tick)}" y="{bottom + 17}">{tick:g}</text>')
    for tick in up.ticks:
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{right}" stroke="#ddd"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{tick:g}</text>')
    for index, (name, points) in enumerate(series.items()):
        pen, row = f'fill="none" stroke="{_COLOURS[index % len(_COLOURS)]}" stroke-width="2"', _TOP + 10 + 20 * index
        parts.append(f'<polyline points="{" ".join(f"{x(a)},{y(b)}" for a, b in points)}" {pen}/>')
        parts.append(f'<path d="M{right + 15} {row}h20" {pen}/>')
        parts.append(f'<text x="{right + 41}" y="{row + 4}" text-anchor="start">{name}</text>')
    return "\n".join([*parts, "</svg>\n"])
