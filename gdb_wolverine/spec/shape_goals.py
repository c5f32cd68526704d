"""The goal that a pointer leads to a list, ring or tree with given keys."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.layout import Roles, infer_layout, instances, sentinels
from gdb_wolverine.heap.shapes import Key, ListShape, TreeShape
from gdb_wolverine.heap.snapshot import Snapshot
from gdb_wolverine.heap.types import Array, Float, Int, Pointer, Struct, pointed_struct
from gdb_wolverine.ir.expressions import Expr, Member
from gdb_wolverine.ir.faults import FAULTS
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.ir.memory import Memory
from gdb_wolverine.spec.goals import Goal, Mismatch
from gdb_wolverine.spec.places import Place


class Link(NamedTuple):
    """From the `source`th node (-1 for the root pointer) to the next new node, to an earlier one, or to nothing."""

    source: int
    offset: int
    key: Key | None = None
    target: int | None = None


class ShapeGoal(Goal):
    """Where a link is wrong it carries on from the node that has the right key, so one wrong link counts once."""

    def __init__(self, place: Place, shape: ListShape | TreeShape, start: Snapshot, roles: Roles) -> None:
        self.place, self.shape = place, shape
        self.struct = _node_type(place.expr)
        self.layout = layout = infer_layout(self.struct, start, roles)
        wants_tree = isinstance(shape, TreeShape)
        if not (layout.is_tree if wants_tree else layout.is_list) and shape != ListShape(()):
            inner = next((f.name for f in self.struct.fields if pointed_struct(f.type)), None)
            hint = (
                f"name its field, as in ({place.expr.text})->{inner}"
                if inner and not layout.forward
                else "use another shape"
            )
            raise WolverineError(f"A {self.struct} is not a {'tree' if wants_tree else 'list'}'s node: {hint}.")
        offsets = [field.offset for field in layout.forward]
        self.links = _tree_links(shape, offsets) if isinstance(shape, TreeShape) else _list_links(shape, offsets)
        self.empty = sentinels(start, roles) if layout.is_tree else frozenset()
        self._check_keys()
        self._text_limit = max((len(link.key) + 1 for link in self.links if isinstance(link.key, bytes)), default=0)
        self._nodes = [address for address in instances(self.struct, start) if address not in self.empty]
        self._is_ring = isinstance(shape, ListShape) and shape.is_ring
        self._holder = None  # of the root pointer, where that is itself a link
        if isinstance(place.expr, Member) and place.expr.member in layout.forward:
            self._holder = place.expr.member.offset

    def mismatches(self, machine: Machine) -> list[Mismatch]:
        memory, back = machine.memory, self.layout.back
        get, peek = memory.get, memory.peek
        nodes: list[int | None] = []
        used: set[int | None] = set()
        found: list[Mismatch] = []
        by_key = None
        for source, offset, key, target in self.links:
            if source < 0:
                owner, cell, actual = None, None, self.place.value(machine)
            elif (owner := nodes[source]) is None:
                cell = actual = None
            else:
                cell = owner + offset
                if (actual := get(cell)) is None:
                    actual = peek(cell)
            if key is None:
                wanted = nodes[target] if target is not None else actual if actual in self.empty else 0
            elif actual and actual not in used and actual not in self.empty and self._has_key(memory, actual, key):
                wanted = actual
            else:
                by_key = self._by_key(memory) if by_key is None else by_key
                alike = by_key.get(key) or by_key.get(None) or []
                wanted = next((node for node in alike if node not in used and self._has_key(memory, node, key)), None)
                if (
                    wanted is None
                    and actual
                    and actual not in used
                    and peek(actual + self.links[-1].offset) is not None
                ):
                    wanted = actual
                    found.append(self._wrong_key(actual, key))
            if key is not None:
                nodes.append(wanted)
                used.add(wanted)
            if actual != wanted or wanted is None:
                found.append(Mismatch(self.place.cell(machine) if source < 0 else cell, wanted))
            if back and wanted and wanted not in self.empty and not (source < 0 and self._is_ring):
                behind = peek(wanted + back.offset)
                if source < 0:
                    found += self._first_back_link(machine, wanted, behind)
                elif behind != owner and owner is not None:
                    found.append(Mismatch(wanted + back.offset, owner))
        return found

    def _first_back_link(self, machine: Machine, node: int, behind: Any) -> list[Mismatch]:
        """It leads nowhere, or to a node that links here."""
        assert self.layout.back
        wanted = 0
        if self._holder is not None and isinstance(cell := self.place.cell(machine), int):
            wanted = cell - self._holder
        elif behind and (
            behind in self.empty or any(machine.memory.get(behind + f.offset) == node for f in self.layout.forward)
        ):
            return []
        return [] if behind == wanted else [Mismatch(node + self.layout.back.offset, wanted)]

    def _key_at(self, memory: Memory, node: int) -> Any:
        """None where it cannot be read."""
        field = self.layout.key
        assert field
        address = node + field.offset
        if self._text_limit:
            try:
                start = memory[address] if isinstance(field.type, Pointer) else address
                return memory.read_string(start, self._text_limit)
            except FAULTS:
                return None
        value = memory.get(address)
        return memory.peek(address) if value is None else value

    def _has_key(self, memory: Memory, node: int, key: Key) -> bool:
        value = self._key_at(memory, node)
        if isinstance(value, float) and not isinstance(key, bytes):
            return math.isclose(value, key, rel_tol=1e-6)
        return bool(value == key)

    def _by_key(self, memory: Memory) -> dict[Key | None, list[int]]:
        """Floating-point keys match loosely, so their nodes all go under None."""
        found: dict[Key | None, list[int]] = {}
        for node in (*self._nodes, *(area.address for area in memory.areas if area.type in (self.struct, None))):
            if (value := self._key_at(memory, node)) is not None:
                found.setdefault(None if isinstance(value, float) else value, []).append(node)
        return found

    def _wrong_key(self, node: int, key: Key) -> Mismatch:
        assert self.layout.key
        return Mismatch(node + self.layout.key.offset, None if isinstance(key, bytes) else key)

    def _check_keys(self) -> None:
        field = self.layout.key
        for key in (link.key for link in self.links if link.key is not None):
            if field is None:
                raise WolverineError(f"A {self.struct} has no key to go by: assert its links one by one instead.")
            if not isinstance(field.type, Array | Pointer if isinstance(key, bytes) else Int | Float):
                kind = "numbers" if isinstance(key, bytes) else 'strings, like "text"'
                raise WolverineError(f"The key of a {self.struct} is `{field.name}`: write the keys as {kind}.")


def _node_type(place: Expr) -> Struct:
    struct = pointed_struct(place.type)
    if struct is None:
        inner = isinstance(place.type, Pointer) and pointed_struct(place.type.target)
        hint = f"write *{place.text}" if inner else "name a pointer to the first node"
        raise WolverineError(f"`{place.text}` has type {place.type}, and a shape needs a node: {hint}.")
    return struct


def _list_links(shape: ListShape, offsets: list[int]) -> list[Link]:
    offset = offsets[0] if offsets else 0
    links = [Link(index - 1, offset, key) for index, key in enumerate(shape.keys)]
    return [*links, Link(len(links) - 1, offset, target=0 if shape.is_ring and links else None)]


def _tree_links(shape: TreeShape, offsets: list[int]) -> list[Link]:
    links: list[Link] = []
    pending: list[tuple[int, int, TreeShape | None]] = [(-1, 0, shape)]
    count = 0
    for source, offset, tree in pending:
        links.append(Link(source, offset, tree.key if tree else None))
        if tree:
            pending += [(count, offsets[0], tree.left), (count, offsets[1], tree.right)]
            count += 1
    return links
