"""Allocating, copying, filling and sorting memory.

Memory holds scalars, not bytes, so these move whole cells, and use an object's type to tell where its cells are.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from functools import cmp_to_key
from typing import Any

from gdb_wolverine.heap.snapshot import Region
from gdb_wolverine.heap.types import CHAR, SIZE_T, Array, CType, Float, Int, leaves
from gdb_wolverine.ir.faults import Fault, FaultKind
from gdb_wolverine.ir.library.common import Models, spend
from gdb_wolverine.ir.memory import Area, Memory, size_of
from gdb_wolverine.ir.runtime import Runtime

MODELS = Models(
    malloc=lambda runtime, size: runtime.memory.allocate(size),
    calloc=lambda runtime, count, size: runtime.memory.allocate(count * size, zeroed=True),
    aligned_alloc=lambda runtime, alignment, size: runtime.memory.allocate(size),
    alloca=lambda runtime, size: runtime.memory.allocate(size, Region.STACK),
    free=lambda runtime, address: runtime.memory.free(address),
)


@MODELS.of("realloc")
def reallocate(runtime: Runtime, address: int, size: int) -> int:
    """It always moves the block, so that a stale pointer shows."""
    memory = runtime.memory
    owner = memory.owner(+address)
    if address and (size == 0 or owner is None or owner.address != address or not memory.is_live(owner)):
        memory.free(address)
        return 0
    moved = memory.allocate(size)
    if moved and owner:
        _memmove(runtime, moved, address, min(size, size_of(owner)))
        memory.free(address)
    return moved


@MODELS.of("memcpy", "memmove")
def _memmove(runtime: Runtime, target: int, source: int, size: int) -> int:
    if +size:
        memory = runtime.memory
        _write(runtime, target, size, _read(runtime, source, size))
        area = memory.owner(target)
        if isinstance(area, Area) and area.type is None and area.address == target:
            origin, element = _elements(memory, source)
            area.type = element if origin == source else None
    return target


@MODELS.of("memset")
def _memset(runtime: Runtime, target: int, byte: int, size: int) -> int:
    memory, byte = runtime.memory, byte & 0xFF
    if not +size:
        return target
    area = memory.owner(target)
    if byte == 0 and isinstance(area, Area) and (area.address, area.size) == (target, size):
        _write(runtime, target, size, dict.fromkeys((at - target for at in memory.cells_in(target, size)), 0))
        area.zeroed = True
    else:
        _check(memory, target, size)
        spend(runtime, size)
        zeros = dict.fromkeys((at - target for at in memory.cells_in(target, size)), 0) if byte == 0 else {}
        cells = {at: _repeated(byte, ctype) for at, ctype in _scalars(memory, target, size)}
        _write(runtime, target, size, zeros | cells)
    return target


@MODELS.of("bzero")
def _bzero(runtime: Runtime, target: int, size: int) -> None:
    _memset(runtime, target, 0, size)


@MODELS.of("memcmp")
def _memcmp(runtime: Runtime, left: int, right: int, size: int) -> int:
    pairs = zip(raw_bytes(runtime, left, size), raw_bytes(runtime, right, size), strict=True)
    return next((one - other for one, other in pairs if one != other), 0)


@MODELS.of("memchr")
def _memchr(runtime: Runtime, start: int, byte: int, size: int) -> int:
    return next((at for at in range(start, start + size) if (runtime.memory[at] ^ byte) & 0xFF == 0), 0)


@MODELS.of("qsort")
def _qsort(runtime: Runtime, base: int, count: int, size: int, comparison: int) -> None:
    """Stable, as glibc's merge sort is."""
    if count < 2:
        return
    _check(runtime.memory, base, count * size)
    places = range(base, base + count * size, size or 1)
    order = sorted(places, key=cmp_to_key(runtime.function_at(comparison)))
    for place, cells in zip(places, [_read(runtime, at, size) for at in order], strict=True):
        _write(runtime, place, size, cells)


@MODELS.of("bsearch")
def _bsearch(runtime: Runtime, key: int, base: int, count: int, size: int, comparison: int) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        order = runtime.function_at(comparison)(key, base + middle * size)
        if +order == 0:
            return base + middle * size
        low, high = (low, middle) if order < 0 else (middle + 1, high)
    return 0


def raw_bytes(runtime: Runtime, address: int, size: int) -> bytes:
    """Padding reads as zero."""
    if not +size:
        return b""
    _check(runtime.memory, address, size)
    spend(runtime, size)
    data = bytearray(size)
    for at, ctype in _scalars(runtime.memory, address, size):
        value = runtime.memory[address + at]
        if isinstance(ctype, Float):
            image = struct.pack(_float_format(ctype), +value)
        else:
            image = (value & (1 << 8 * ctype.size) - 1).to_bytes(ctype.size, "little")
        data[at : at + len(image)] = image
    return bytes(data[:size])


def _read(runtime: Runtime, address: int, size: int) -> dict[int, Any]:
    """The cells of a range, by offset."""
    memory = runtime.memory
    _check(memory, address, size)
    places = {at - address for at in memory.cells_in(address, size)}
    owner = memory.owner(address)
    if owner is None or (isinstance(owner, Area) and owner.zeroed):  # their values are not stored as cells
        spend(runtime, size)
        places.update(at for at, _ in _scalars(memory, address, size))
    spend(runtime, len(places))
    return {at: memory[address + at] for at in sorted(places)}


def _write(runtime: Runtime, address: int, size: int, cells: dict[int, Any]) -> None:
    memory = runtime.memory
    _check(memory, address, size)
    stale = dict.fromkeys(at - address for at in sorted(memory.cells_in(address, size)))
    for at, value in (stale | cells).items():
        memory.store(address + at, value)


def _check(memory: Memory, address: int, size: int) -> None:
    """Faults unless the range lies in one live object."""
    memory[address], memory[address + size - 1]
    if memory.owner(address) is not memory.owner(address + size - 1):
        raise Fault(FaultKind.WILD)


def _elements(memory: Memory, address: int) -> tuple[int, CType | None]:
    """Where the object at this address begins, and what it is a row of."""
    owner = memory.owner(address)
    if owner is None:
        return address, CHAR
    element = owner.type
    while isinstance(element, Array):
        element = element.element
    return owner.address, element


def _scalars(memory: Memory, address: int, size: int) -> Iterator[tuple[int, CType]]:
    """The offset and type of each scalar that begins in a range. What has no known type counts as bytes."""
    origin, element = _elements(memory, address)
    parts = list(leaves(element)) if element else []
    if element is None or not parts:
        element, parts = CHAR, list(leaves(CHAR))
    for start in range(-((address - origin) % element.size), size, element.size):
        yield from ((start + part.offset, part.type) for part in parts if 0 <= start + part.offset < size)


def _repeated(byte: int, ctype: CType) -> Any:
    image = bytes([byte]) * ctype.size
    if isinstance(ctype, Float):
        return struct.unpack_from(_float_format(ctype), image)[0]
    return (ctype if isinstance(ctype, Int) else SIZE_T).wrap(int.from_bytes(image, "little"))


def _float_format(ctype: Float) -> str:
    return "<f" if ctype.size == 4 else "<d"
