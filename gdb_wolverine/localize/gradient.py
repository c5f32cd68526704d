"""The paper's backward execution and gradient, in one pass over the writes between two assertions.

Going backward, a write that is upward exposed gives its cell the value that it had at the start. Any other splits the
state into one for each value that the cell could hold. The split is uniform, so no state is ever built: the nearest
backward state agrees with the forward one in each split cell, and only the last write to a cell can differ.
Cells are addresses, so aliases need no analysis.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from gdb_wolverine.ir.tracing import Cell


class Exposure(NamedTuple):
    """Of one write: whether it is the first, and whether it is the last, to its cell."""

    cell: Cell
    upward: bool
    downward: bool


def exposures(written: Sequence[Collection[Cell]]) -> list[list[Exposure]]:
    """`written` has the cells that each step sets."""
    first: dict[Cell, int] = {}
    last: dict[Cell, int] = {}
    for index, cells in enumerate(written):
        for cell in cells:
            first.setdefault(cell, index)
            last[cell] = index
    return [[Exposure(cell, first[cell] == i, last[cell] == i) for cell in cells] for i, cells in enumerate(written)]


def gradient(exposed: Sequence[Sequence[Exposure]], wrong: Collection[Cell]) -> list[int]:
    """How much each step adds to the distance between the forward state and the nearest backward one."""
    return [sum(write.downward and write.cell in wrong for write in writes) for writes in exposed]
