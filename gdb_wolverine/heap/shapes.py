"""The shapes that `wl-expect` can ask for."""

from __future__ import annotations

from dataclasses import dataclass

from gdb_wolverine.heap.snapshot import Scalar

Key = int | float | bytes


@dataclass(frozen=True)
class ListShape:
    keys: tuple[Key, ...]
    is_ring: bool = False


@dataclass(frozen=True)
class TreeShape:
    key: Key
    left: TreeShape | None = None
    right: TreeShape | None = None


@dataclass(frozen=True)
class Value:
    """A number, or a pointer as its address when the command was typed."""

    value: Scalar


@dataclass(frozen=True)
class Text:
    """What the call prints, or what a string holds."""

    value: bytes


Shape = ListShape | TreeShape | Value | Text
