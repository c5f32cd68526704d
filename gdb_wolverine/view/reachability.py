"""Which nodes the program can no longer reach."""

from __future__ import annotations

from gdb_wolverine.heap.snapshot import Block, Region, Snapshot
from gdb_wolverine.heap.types import Array, CType, Pointer, Struct


def lost_blocks(snapshot: Snapshot) -> list[Block]:
    """The live nodes that no variable leads to. None can be told where a part of the heap was left unread."""
    if any(at not in snapshot.blocks or _holds_pointers(snapshot.blocks[at].type) for at in snapshot.unread):
        return []
    offsets: dict[CType, list[int]] = {}
    pending = [block for block in snapshot.blocks.values() if block.region is not Region.HEAP]
    reached = {block.address for block in pending}
    values = [frame.returned for frame in snapshot.frames]
    while pending or values:
        for value in values:
            if isinstance(value, int) and value:
                target = snapshot.blocks.get(value) or snapshot.block_at(value)
                if target and target.address not in reached:
                    reached.add(target.address)
                    pending.append(target)
        values = []
        if pending:
            block = pending.pop()
            if block.type not in offsets:
                offsets[block.type] = _pointer_offsets(block.type)
            values = [snapshot.cells.get(block.address + offset) for offset in offsets[block.type]]
    return [b for b in snapshot.blocks.values() if b.name and not b.freed and b.address not in reached]


def _holds_pointers(ctype: CType) -> bool:
    if isinstance(ctype, Struct):
        return any(_holds_pointers(member.type) for member in ctype.fields)
    return _holds_pointers(ctype.element) if isinstance(ctype, Array) else isinstance(ctype, Pointer)


def _pointer_offsets(ctype: CType) -> list[int]:
    if isinstance(ctype, Struct):
        return [member.offset + offset for member in ctype.fields for offset in _pointer_offsets(member.type)]
    if isinstance(ctype, Array) and (inner := _pointer_offsets(ctype.element)):
        return [index * ctype.element.size + offset for index in range(ctype.length) for offset in inner]
    return [0] if isinstance(ctype, Pointer) else []
