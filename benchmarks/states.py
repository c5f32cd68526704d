"""Snapshots of an interpreted run that look like those that gdb gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gdb_wolverine.heap.snapshot import Region, Snapshot
from gdb_wolverine.ir.capture import capture
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.ir.positions import variable_of
from gdb_wolverine.ir.program import Point

_STACK = 0x7FFF_0000_0000
_FRAME_SIZE = 0x200
_SLOT_SIZE = 8


def state_of(machine: Machine, points: Sequence[Point]) -> Snapshot:
    """Like `capture`, but a local keeps one address for its whole call, as on a real stack."""
    state = capture(machine, points)
    blocks, cells, frames = dict(state.blocks), dict(state.cells), []
    for depth, frame in enumerate(state.frames):
        placed = []
        for local in frame.locals:
            variable = variable_of(machine.program.functions[frame.function], local)
            address = local.address
            if variable and variable.slot is not None and not variable.in_memory:
                address = _STACK - depth * _FRAME_SIZE + variable.slot * _SLOT_SIZE
                blocks[address] = replace(blocks.pop(local.address), address=address)
                cells.pop(address, None)
                if local.address in cells:
                    cells[address] = cells.pop(local.address)
            placed.append(replace(local, address=address))
        frames.append(replace(frame, locals=tuple(placed)))
    return _without_command_line(replace(state, blocks=blocks, cells=cells, frames=tuple(frames)))


def _without_command_line(state: Snapshot) -> Snapshot:
    """The driver has read its arguments by the time that it calls the function."""
    driver, *inner = state.frames
    dropped = {local.address for local in driver.locals if local.name in ("argc", "argv")}
    blocks = {
        address: block
        for address, block in state.blocks.items()
        if address not in dropped and (block.name or block.region is not Region.STATIC)
    }
    driver = replace(driver, locals=tuple(local for local in driver.locals if local.address in blocks))
    kept = replace(state, blocks=blocks, frames=(driver, *inner))
    return replace(kept, cells={address: value for address, value in state.cells.items() if kept.block_at(address)})
