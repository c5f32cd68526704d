"""Sourced inside gdb: `python peek()` prints the snapshot as JSON, with pointers spelled by name."""

import json

from gdb_wolverine.debugger.capture.snapshots import capture
from gdb_wolverine.heap.types import Pointer, leaves


def peek():
    snapshot = capture()

    def spelled(address, ctype):
        value = snapshot.cells.get(address)
        if not (isinstance(ctype, Pointer) and value):
            return value
        block = snapshot.block_at(value)
        if block is None:
            return snapshot.functions.get(value, "unread" if value in snapshot.unread else "wild")
        return (block.name or str(block.type)) + (f"+{value - block.address}" if value != block.address else "")

    def content(address):
        block = snapshot.blocks[address]
        cells = {leaf.path.lstrip("."): spelled(address + leaf.offset, leaf.type) for leaf in leaves(block.type)}
        return "freed" if block.freed else cells.get("", cells)

    frame = snapshot.frames[-1]
    nodes = [block for block in snapshot.blocks.values() if block.name and block.region.value == "heap"]
    picture = {
        "at": [frame.function, frame.line, frame.phase.value],
        "returned": frame.returned,
        "frames": [each.function for each in snapshot.frames],
        "locals": {local.name: content(local.address) for local in frame.locals},
        "globals": {name: content(address) for name, address in snapshot.globals.items()},
        "nodes": {block.name: content(block.address) for block in nodes},
        "types": {block.name: str(block.type) for block in nodes},
    }
    print(json.dumps(picture))
