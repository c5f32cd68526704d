"""The shapes that `wl-expect` can ask for."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from gdb_wolverine.heap.snapshot import Scalar

Key = int | float | bytes


@dataclass(frozen=True)
class ListShape:
    keys: tuple[Key, ...]
    is_ring: bool = False


@dataclass(frozen=True)
class TreeShape:
    key: Key
    left: TreeShape | None = None
    right: TreeShape | None = None


@dataclass(frozen=True)
class Value:
    """A number, or a pointer as its address when the command was typed."""

    value: Scalar


@dataclass(frozen=True)
class Text:
    """What the call prints, or what a string holds."""

    value: bytes


class Property(Enum):
    """What may follow `is`."""

    SORTED = "sorted"
    DESCENDING = "sorted descending"
    BST = "bst"
    AVL = "avl"
    RED_BLACK = "red-black"
    WELL_LINKED = "well-linked"


@dataclass(frozen=True)
class Predicate:
    """The place is a condition, and it is true. A call of a void function is true if it returns."""


Shape = ListShape | TreeShape | Value | Text | Property | Predicate


def keys_of(shape: Shape) -> list[Key]:
    """A list's in order, or a tree's from the root down."""
    if isinstance(shape, ListShape):
        return list(shape.keys)
    trees = [shape] if isinstance(shape, TreeShape) else []
    for tree in trees:
        trees += [child for child in (tree.left, tree.right) if child]
    return [tree.key for tree in trees]
