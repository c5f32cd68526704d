"""A grid of styled characters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gdb_wolverine.view.values import columns, shorten

Span = tuple[str, str]  # text, and the parameters of its ANSI style


def span_width(spans: Iterable[Span]) -> int:
    return sum(columns(text) for text, _ in spans)


def clip(spans: Sequence[Span], width: int) -> list[Span]:
    kept = []
    for text, style in spans:
        if width <= 0:
            break
        kept.append((shorten(text, width), style))
        width -= columns(text)
    return kept


def flow(pieces: Iterable[Sequence[Span]], width: int, gap: str = "", indent: int = 2) -> list[list[Span]]:
    """Fills lines with pieces, and breaks only between them."""
    lines: list[list[Span]] = []
    for piece in pieces:
        if not lines:
            lines.append(list(piece))
        elif span_width(lines[-1]) + len(gap) + span_width(piece) <= width:
            lines[-1] += [(gap, ""), *piece]
        else:
            lines.append([(" " * indent, ""), *piece])
    return lines


class Canvas:
    def __init__(self) -> None:
        self._rows: dict[int, list[tuple[int, Span]]] = {}

    def put(self, x: int, y: int, *spans: Span) -> None:
        """Spans must not overlap."""
        for span in spans:
            self._rows.setdefault(y, []).append((x, span))
            x += columns(span[0])

    def lines(self) -> list[list[Span]]:
        lines = []
        for y in sorted(self._rows):
            line: list[Span] = []
            end = 0
            for x, span in sorted(self._rows[y], key=lambda placed: placed[0]):
                line += [(" " * (x - end), ""), span]
                end = max(x, end) + columns(span[0])
            lines.append(line)
        return lines
