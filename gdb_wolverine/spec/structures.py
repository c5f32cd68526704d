"""The list or tree at a place, and what its own conventions ask of its two ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gdb_wolverine.heap.conventions import Anchor, Ends, learn_conventions, summary_fields
from gdb_wolverine.heap.layout import Roles
from gdb_wolverine.heap.shapes import Property
from gdb_wolverine.heap.snapshot import Snapshot
from gdb_wolverine.heap.types import Field, Pointer, pointed_struct
from gdb_wolverine.ir.expressions import Deref, Expr, Member
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.spec.evidence import as_pointer, holder_of, schema_of
from gdb_wolverine.spec.goals import Mismatch
from gdb_wolverine.spec.places import Place


class Structure:
    """`root` is the pointer to the first element, and `holder` the node whose link that is, if any."""

    def __init__(self, place: Place, start: Snapshot, roles: Roles) -> None:
        self.schema = schema = schema_of(place, start, roles)
        self.links = links = schema.links
        pointer = as_pointer(place.expr)
        wrapper = pointer if schema.entry else None
        if schema.entry:
            pointer = as_pointer(Member(pointer, schema.entry))
        elif place.expectation.shape is Property.WELL_LINKED and isinstance(pointer, Member):
            wrapper = as_pointer(pointer.base)
        holder: Expr | None = None
        found = holder_of(pointer, schema.node)
        if found and found[1] in [link.offset for link in links.forward]:
            holder = found[0]
        elif schema.has_header:
            holder, pointer = pointer, Member(pointer, links.forward[0])
            pointer = Deref(pointer) if links.is_indirect else pointer
        self.root, self.holder = place.at(pointer), place.at(holder) if holder else None

        machine = place.inputs(start)[0]
        cell = self.root.cell(machine)
        cell = cell if isinstance(cell, int) else None
        ends = Ends(self.root.value(machine), cell, self.holder_at(machine), self.holder is not None)
        self.conventions = learn_conventions(schema, start, ends, roles)
        self.terminators = self.conventions.terminators
        self._is_stored = cell is not None
        # The elements at the start.
        self.first = [at for at in links.walk(start, ends.root) if at not in self.terminators and at != ends.holder]
        self._wrapper: Place | None = None
        self._last: Field | None = None
        self._count: Field | None = None
        struct = pointed_struct(wrapper.type) if wrapper else None
        if wrapper and struct and struct != schema.node and (at := place.at(wrapper).value(machine)):
            self._wrapper = place.at(wrapper)
            self._last, self._count = summary_fields(struct, at, schema, start, self.first, cell)

    def holder_at(self, machine: Machine) -> int | None:
        return self.holder.value(machine) if self.holder else None

    def end(self, actual: Any, holder: int | None, is_root: bool) -> int | None:
        """What a link that leads to no element should hold: `actual`, if that will do."""
        closes = self.conventions.closes and holder is not None
        if actual in self.terminators or (closes and actual == holder) or (is_root and actual == 0 and not holder):
            return int(actual)
        return min(self.terminators) if self.terminators else holder

    def at_ends(self, machine: Machine, nodes: Sequence[int | None], end: int | None) -> list[Mismatch]:
        """Checks what depends on the first and last of `nodes`. `end` is what follows the last of a list."""
        back, peek, found = self.links.back, machine.memory.peek, []
        if back is None and self._wrapper is None:
            return []
        if back and nodes and nodes[0] and end != nodes[0]:
            found += self._first_back_link(machine, nodes[0], nodes[-1], back.offset)
        last = nodes[-1] if nodes else 0
        if back and end and self.conventions.ends_link_back and end not in nodes[:1]:
            wanted = last if nodes else self.holder_at(machine)
            if wanted and peek(end + back.offset) != wanted:
                found.append(Mismatch(end + back.offset, wanted))
        if self._wrapper and (at := self._wrapper.value(machine)):
            if self._count and peek(at + self._count.offset) != len(nodes):
                found.append(Mismatch(at + self._count.offset, len(nodes)))
            if self._last and last is not None:
                right: list[Any] = [last] if last else [0, self.holder_at(machine) or 0]
                if self._last.type != Pointer(self.schema.node):
                    right = [self.links.cells(peek, last)[0] if last else self.root.cell(machine)]
                if peek(at + self._last.offset) not in right:
                    found.append(Mismatch(at + self._last.offset, right[0]))
        return found

    def _first_back_link(self, machine: Machine, first: int, last: int | None, offset: int) -> list[Mismatch]:
        anchors, peek = self.conventions.anchors, machine.memory.peek
        behind = peek(first + offset)
        right: list[Any] = []  # the likeliest first
        if Anchor.HOLDER in anchors:
            holder = self.root.cell(machine) if self.links.points_at_link else self.holder_at(machine)
            right += [holder] if isinstance(holder, int) else []
        if Anchor.FIXED in anchors:
            right.append(self.conventions.fixed)
        if Anchor.NULL in anchors:
            right += [*sorted(self.terminators - {0}), 0] if self.links.is_tree else [0]
        if Anchor.LAST in anchors:
            right.append(last)
        if Anchor.SELF in anchors:
            right.append(first)
        if first == last and not self._is_stored and not self.holder:
            right.append(0)  # a node that was taken off its list
        if behind is not None and behind in right:
            return []
        if behind and Anchor.LINKED in anchors:
            cells = [behind] if self.links.points_at_link else self.links.cells(peek, behind)
            if first in map(peek, cells):
                return []
        return [Mismatch(first + offset, right[0] if right else None)]
