"""The other tests of a suite, which can start from the state in which the failing one did."""

from __future__ import annotations

from collections.abc import Iterator

from gdb_wolverine.heap.snapshot import Region, Snapshot
from gdb_wolverine.heap.types import Array, Pointer, Signature, leaves
from gdb_wolverine.ir.expressions import FunctionName
from gdb_wolverine.ir.program import Program


def sibling_tests(program: Program, start: Snapshot) -> list[str]:
    """Those that a caller names beside it, or that a table lists with the same fixtures."""
    test = program.functions[start.frames[-1].function]
    names = list(_in_same_table(start, test.name))
    for frame in reversed(start.frames[:-1]) if not test.parameters else ():
        nodes = program.functions[frame.function].expressions() if frame.function in program.functions else ()
        alike = [node.name for node in nodes if isinstance(node, FunctionName) and node.signature == test.signature]
        names = names or alike * (test.name in alike)
    return [name for name in dict.fromkeys(names) if name != test.name and name in program.functions]


def _in_same_table(start: Snapshot, test: str) -> Iterator[str]:
    for block in start.blocks.values():
        if block.region is Region.HEAP or not isinstance(block.type, Array):
            continue
        element = block.type.element
        columns = [
            x.offset for x in leaves(element) if isinstance(x.type, Pointer) and isinstance(x.type.target, Signature)
        ]
        homes = range(block.address, block.end, element.size) if columns else ()
        rows = [[start.functions.get(int(start.cells.get(home + at, 0)), "") for at in columns] for home in homes]
        for own in (row for row in rows if test in row):
            column = own.index(test)
            yield from (
                row[column] for row in rows if row[:column] + row[column + 1 :] == own[:column] + own[column + 1 :]
            )
