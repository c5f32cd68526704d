"""The goals of `PLACE is sorted` and its kin, and of a condition in the program's own terms."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap import balance
from gdb_wolverine.heap.layout import Roles
from gdb_wolverine.heap.shapes import Property
from gdb_wolverine.heap.snapshot import Snapshot
from gdb_wolverine.heap.types import Void, is_scalar
from gdb_wolverine.ir.expressions import Call
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.spec.evidence import reached_expressions
from gdb_wolverine.spec.goals import Goal, Mismatch
from gdb_wolverine.spec.places import Place
from gdb_wolverine.spec.structures import Structure


class PredicateGoal(Goal):
    def __init__(self, place: Place, start: Snapshot) -> None:
        self.place, self._is_void = place, isinstance(place.expr.type, Void) and bool(place.calls)
        if not (self._is_void or is_scalar(place.expr.type)):
            raise WolverineError(f"`{place.expr.text}` is a whole {place.expr.type}: write a condition, or `=`.")
        place.calibrate(start)

    def mismatches(self, machine: Machine) -> list[Mismatch]:
        ending = self.place.evaluate(machine)
        if self._is_void:
            return [Mismatch(None)] * bool(ending.fault or ending.exited)
        # A check that cannot even run is further from true than one that says no.
        return [Mismatch(None)] * (0 if ending.returned else 1 if ending.returned is not None else 2)


class PropertyGoal(Goal):
    """Each property includes `well-linked`. The distance is the number of violations."""

    def __init__(self, place: Place, kind: Property, start: Snapshot, roles: Roles) -> None:
        self.kind, self.structure = kind, Structure(place, start, roles)
        self.place, schema = self.structure.root, self.structure.schema
        self._key = None if kind is Property.WELL_LINKED else schema.key
        machine = place.inputs(start)[0]
        peek, first, links = machine.memory.peek, self.structure.first, schema.links
        self._is_ring = not links.is_tree and bool(first) and peek(links.cells(peek, first[-1])[0]) == first[0]
        subtrees = self._walk_tree(machine, [])[1] if links.is_tree else []
        self._measures = balance.measures(schema, peek, subtrees) if kind is Property.AVL else []
        self._colourings = []
        if kind is Property.RED_BLACK:
            constants = [(each.text or "", int(each.value)) for each in place.function.constants]
            self._colourings = balance.colourings(schema, peek, subtrees, constants)
            if not self._colourings:
                raise WolverineError(f"No field of {schema.node} holds a colour; call the program's own check instead.")
        # A subtree may have a red top, and a recursive function leaves the root's colour to its caller.
        recurses = any(isinstance(x, Call) and x.name == place.function.name for x in reached_expressions(place))
        was_red = bool(first) and all(peek(first[0] + each.offset) != each.black for each in self._colourings)
        self._black_root = not (recurses or was_red or self.structure.holder)

    def mismatches(self, machine: Machine) -> list[Mismatch]:
        found: list[Mismatch] = []
        memory = machine.memory
        nodes, subtrees = (self._walk_tree if self.structure.links.is_tree else self._walk_list)(machine, found)
        if self._key:
            keys = [self._key.read(memory, memory.peek, node) for node in nodes]
            found += [Mismatch(None)] * keys.count(None)
            known = [key for key in keys if key is not None][:: -1 if self.kind is Property.DESCENDING else 1]
            found += [Mismatch(None)] * sum(low > high for low, high in pairwise(known))
        broken = balance.lopsided(subtrees) if self.kind is Property.AVL else []
        stale = (balance.stale_measures(memory.peek, subtrees, each) for each in self._measures)
        colours = (balance.miscoloured(memory.peek, subtrees, x, black_root=self._black_root) for x in self._colourings)
        for fewest in sorted([*stale, *colours], key=len)[:1]:
            broken += fewest
        return found + [Mismatch(*violation) for violation in broken]

    def _walk_list(self, machine: Machine, found: list[Mismatch]) -> tuple[list[int], balance.Subtrees]:
        structure, peek = self.structure, machine.memory.peek
        links, holder = structure.links, structure.holder_at(machine)
        nodes: dict[int, None] = {}
        owner, cell, node = None, self.place.cell(machine), self.place.value(machine)
        while node and node not in structure.terminators and node != holder and node not in nodes:
            if peek(onward := links.cells(peek, node)[0]) is None and not _is_live(machine, node):
                break
            if owner:
                self._check_back_link(machine, node, owner, cell, found)
            nodes[node] = None
            owner, cell, node = node, onward, peek(onward)
        order = list(nodes)
        # Where there was no list at the start, nothing says that this one is no ring.
        is_ring = order and (self._is_ring or (not structure.first and not holder and node == order[0]))
        end = order[0] if is_ring and not structure.schema.has_header else structure.end(node, holder, not order)
        if node != end or end is None:
            found.append(Mismatch(cell, end if not node or is_ring else None))
        elif owner and end == order[0]:
            self._check_back_link(machine, end, owner, cell, found)
        found += structure.at_ends(machine, order, end)
        return order, ()

    def _walk_tree(self, machine: Machine, found: list[Mismatch]) -> tuple[list[int], balance.Subtrees]:
        """The nodes in order, and from the leaves up. A link that is not sound counts as empty."""
        structure, peek = self.structure, machine.memory.peek
        low, high = (link.offset for link in structure.links.forward)
        seen: set[int] = set()

        def follow(owner: int | None, cell: Any, node: Any) -> int:
            if not node or node in structure.terminators:
                if node != (end := structure.end(node, None, owner is None)):
                    found.append(Mismatch(cell, end))
                return 0
            if node in seen or (peek(node + low) is None and not _is_live(machine, node)):
                found.append(Mismatch(cell))
                return 0
            seen.add(node)
            if owner:
                self._check_back_link(machine, node, owner, cell, found)
            return int(node)

        root = follow(None, self.place.cell(machine), self.place.value(machine))
        downward = [root] if root else []
        children = {}
        for node in downward:
            pair = follow(node, node + low, peek(node + low)), follow(node, node + high, peek(node + high))
            children[node] = pair
            downward += filter(None, pair)
        found += structure.at_ends(machine, downward, None)
        in_order, above, node = [], list[int](), root
        while node or above:
            if node:
                above.append(node)
                node = children[node][0]
            else:
                in_order.append(above.pop())
                node = children[in_order[-1]][1]
        return in_order, [(node, *children[node]) for node in reversed(downward)]

    def _check_back_link(self, machine: Machine, node: int, owner: int, cell: Any, found: list[Mismatch]) -> None:
        links = self.structure.links
        wanted = cell if links.points_at_link else owner
        if links.back and machine.memory.peek(node + links.back.offset) != wanted:
            found.append(Mismatch(node + links.back.offset, wanted))


def _is_live(machine: Machine, node: int) -> bool:
    owner = machine.memory.owner(node)
    return owner is not None and machine.memory.is_live(owner)
