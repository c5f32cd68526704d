"""What a `void *` points to. The debug info cannot tell, but the source shows what the program takes it for."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from gdb_wolverine.debugger.capture.decoding import decode
from gdb_wolverine.debugger.capture.heap_types import filled, is_raw
from gdb_wolverine.heap.snapshot import Block, Scalar, Snapshot
from gdb_wolverine.heap.types import Array, CType, Struct, is_scalar

_TEXT = re.compile(rb"[\t\n\x20-\x7e]{2,}\0")
_MOST_SLACK = 32


def with_typed_payloads(snapshot: Snapshot, guesses: Callable[[], Sequence[CType]]) -> Snapshot:
    """`guesses` gives the types that the source converts `void *` to, the commonest first."""
    raw = {address: block for address, block in snapshot.blocks.items() if is_raw(block) and address in snapshot.cells}
    if not raw or not (types := guesses()):
        return snapshot
    blocks, cells = dict(snapshot.blocks), dict(snapshot.cells)
    contents = {at: bytes(int(cells[cell]) for cell in range(at, block.end)) for at, block in raw.items()}

    def is_real(address: int) -> bool:
        return address in snapshot.functions or snapshot.block_at(address) is not None

    def retype(block: Block, candidates: Sequence[CType]) -> None:
        data = contents[block.address]
        for ctype in (filled(each, len(data)) for each in _fitting(candidates, data)):
            decoded: dict[int, Scalar] = {}
            pointers = decode(ctype, block.address, data, decoded, is_real)
            if len(candidates) == 1 or all(is_real(address) for address, _ in pointers):
                for cell in range(block.address, block.end):
                    cells.pop(cell, None)
                cells.update(decoded)
                blocks[block.address] = replace(block, type=ctype)
                pending.extend((raw[at], [target]) for at, target in pointers if at in raw and at not in told)
                told.update(at for at, _ in pointers)
                return

    told: set[int] = set()  # by a typed pointer in another payload, which beats a guess
    pending: list[tuple[Block, Sequence[CType]]] = []
    for block in raw.values():
        if block.address not in told:
            pending.append((block, types))
        while pending:
            retype(*pending.pop())
    return replace(snapshot, blocks=blocks, cells=cells)


def _fitting(candidates: Sequence[CType], data: bytes) -> list[CType]:
    """Structs of about this size, the largest first; then text if it looks like text; then numbers."""
    structs = [each for each in candidates if isinstance(each, Struct) and 0 <= len(data) - each.size < _MOST_SLACK]
    scalars = [each for each in candidates if is_scalar(each) and each.size <= len(data)]
    is_text = _TEXT.match(data) is not None
    scalars.sort(key=lambda scalar: (scalar.size == 1) != is_text)
    arrays = [Array(scalar, len(data) // scalar.size) for scalar in scalars]
    structs.sort(key=lambda struct: -struct.size)
    has_text_member = any(isinstance(field.type, Array) for struct in structs for field in struct.fields)
    is_text_first = is_text and not has_text_member and any(scalar.size == 1 for scalar in scalars)
    ordered: list[CType] = [*arrays, *structs] if is_text_first else [*structs, *arrays]
    return ordered
