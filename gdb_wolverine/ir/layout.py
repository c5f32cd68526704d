"""Where an object's scalars lie, by its type."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from gdb_wolverine.heap.types import CHAR, Array, CType, Field, Int, Struct, is_scalar


class Cell(NamedTuple):
    """One scalar in memory. A bit-field's bits need not lie at its `address`."""

    address: int
    type: CType
    bit: int  # the first, counted from address 0
    is_firm: bool = False  # read by its type alone, as a struct's member is; not so in a union or an array of bytes
    value: Any = None
    is_guess: bool = False  # nothing tells its width

    @property
    def width(self) -> int:
        return self.type.bits if isinstance(self.type, Int) and self.type.bits else 8 * self.type.size

    @property
    def bytes(self) -> range:
        return range(self.bit // 8, (self.bit + self.width + 7) // 8)


def declared_cells(ctype: CType, address: int, span: range, is_firm: bool = True) -> Iterator[Cell]:
    """Those of an object that touch these addresses. Members of a union overlap."""
    if address >= span.stop or address + ctype.size <= span.start:
        return
    if isinstance(ctype, Array) and (size := ctype.element.size):
        first = address + max(span.start - address, 0) // size * size
        for start in range(first, min(span.stop, address + ctype.size), size):
            yield from declared_cells(ctype.element, start, span, is_firm and not is_byte(ctype.element))
    elif isinstance(ctype, Struct):
        for member in ctype.fields:
            is_own = is_firm and not is_shared(ctype, member)
            if member.bit_position is None:
                yield from declared_cells(member.type, address + member.offset, span, is_own)
                continue
            cell = Cell(address + member.offset, member.type, 8 * address + member.bit_position, is_own)
            if cell.bytes.start < span.stop and span.start < cell.bytes.stop:
                yield cell
    elif is_scalar(ctype):
        yield Cell(address, ctype, 8 * address, is_firm)


def row_type(ctype: CType, offset: int, size: int) -> CType | None:
    """The type of which this part of an object, or of an array of them, is a whole row. None in a union."""
    while isinstance(ctype, Array):
        ctype = ctype.element
    if not ctype.size:
        return None
    offset %= ctype.size
    if offset == 0 and size % ctype.size == 0:
        return None if isinstance(ctype, Struct) and has_union(ctype) else ctype
    for member in ctype.fields if isinstance(ctype, Struct) else ():
        if member.offset <= offset and offset + size <= member.offset + member.type.size:
            is_plain = isinstance(ctype, Struct) and member.bit_position is None and not is_shared(ctype, member)
            return row_type(member.type, offset - member.offset, size) if is_plain else None
    return None


def is_byte(ctype: CType) -> bool:
    return isinstance(ctype, Int) and ctype.size == 1 and not ctype.is_bool and not ctype.bits


def is_shared(struct: Struct, member: Field) -> bool:
    """Whether it overlaps another, as in a union, named or not."""
    return member.name in _shared_members(struct)


def has_union(ctype: CType) -> bool:
    if isinstance(ctype, Array):
        return has_union(ctype.element)
    return isinstance(ctype, Struct) and (
        bool(_shared_members(ctype)) or any(has_union(member.type) for member in ctype.fields)
    )


_shared: dict[int, tuple[object, frozenset[str]]] = {}  # by the id of the fields, which it keeps in use


def _shared_members(struct: Struct) -> frozenset[str]:
    if id(struct.fields) not in _shared:
        spans = []
        for member in struct.fields:
            first = 8 * member.offset if member.bit_position is None else member.bit_position
            spans.append((first, first + Cell(0, member.type, 0).width, member.name))
        names = frozenset(
            name
            for first, end, name in spans
            for start, stop, other in spans
            if other != name and max(first, start) < min(end, stop)
        )
        _shared[id(struct.fields)] = struct.fields, names
    return _shared[id(struct.fields)][1]


def allocation_type(size: int, element: CType | None, header: int = 0, payload: CType | None = None) -> CType:
    """From the type of the pointer that first held it, and of one to what follows an allocator's header."""
    if isinstance(element, Struct) and element.fields and 0 < element.size < size:
        is_flexible = isinstance(element.fields[-1].type, Array) and not element.fields[-1].type.length
        if is_flexible or size % element.size or (payload and header == element.size):
            return _with_tail(element, allocation_type(size - element.size, payload), size)
    element = element if element and element.size else CHAR
    count = size // element.size
    return element if count <= 1 and element != CHAR else Array(element, count)


def _with_tail(head: Struct, tail: CType, size: int) -> Struct:
    last = head.fields[-1] if head.fields else None
    if last and isinstance(last.type, Array) and not last.type.length and last.type.element.size:
        filled = Array(last.type.element, (size - last.offset) // last.type.element.size)
        return Struct(head.name, (*head.fields[:-1], replace(last, type=filled)), size)
    return Struct(f"{head.name} with {tail}", (Field("header", head, 0), Field("payload", tail, head.size)), size)
