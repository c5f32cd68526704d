"""Seeded generators of valid command lines. Each gives an input of about `size` nodes, as the driver's integers."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

Generator = Callable[[Random, int], list[int]]


def keys(rng: Random, size: int) -> list[int]:
    return rng.sample(range(1, 20 + 2 * size), size)


def some_keys(rng: Random, size: int) -> list[int]:
    return keys(rng, max(size, 1))


def repeats(rng: Random, size: int) -> list[int]:
    return rng.choices(keys(rng, 1 + size // 2), k=size)


def sorted_repeats(rng: Random, size: int) -> list[int]:
    return sorted(repeats(rng, size))


def sorted_keys(rng: Random, size: int) -> list[int]:
    return sorted(keys(rng, size))


def by_absolute_value(rng: Random, size: int) -> list[int]:
    return [key * rng.choice((1, -1)) for key in sorted_keys(rng, size)]


def with_key(generate: Generator) -> Generator:
    """Puts a key before the list: its first, its last, any of them, or one that is likely absent."""

    def keyed(rng: Random, size: int) -> list[int]:
        values = generate(rng, size)
        others = [0, max(values, default=0) + 1, rng.randrange(1, 20 + 2 * size)]
        return [rng.choice([*values[:1], *values[-1:], *rng.choices(values or others, k=4), *others]), *values]

    return keyed


def with_inner_keys(count: int) -> Generator:
    """Puts before the list `count` of its keys, none of them the first."""

    def keyed(rng: Random, size: int) -> list[int]:
        values = keys(rng, max(size, 2))
        return [*rng.choices(values[1:], k=count), *values]

    return keyed


def with_position(rng: Random, size: int) -> list[int]:
    return [rng.randrange(size + 2), *keys(rng, size)]


def with_two_counts(rng: Random, size: int) -> list[int]:
    return [rng.randint(1, 3), rng.randint(0, 3), *keys(rng, size)]


def two_lists(rng: Random, size: int) -> list[int]:
    """The length of the first list, then both lists."""
    return [rng.randint(0, size), *keys(rng, size)]


def two_sorted_lists(rng: Random, size: int) -> list[int]:
    shared = keys(rng, size // 2 + 2)
    length = rng.randint(0, size)
    return [length, *sorted(rng.choices(shared, k=length)), *sorted(rng.choices(shared, k=size - length))]


def tree_with(path: str) -> Generator:
    """Keys in the order of insertion, for a search tree that has this path of L and R from its root."""

    def tree(rng: Random, size: int) -> list[int]:
        while True:
            values = keys(rng, max(size, len(path) + 1))
            if _has_path(values, path):
                return values

    return tree


def tree_and_pivot(side: str) -> Generator:
    """A key whose node has a child on this side, then the tree."""

    def tree(rng: Random, size: int) -> list[int]:
        while True:
            values = keys(rng, max(size, 2))
            if pivots := _parents(values, side):
                return [rng.choice(pivots), *values]

    return tree


def _subtree(values: list[int], side: str) -> list[int]:
    return [value for value in values[1:] if (value < values[0]) == (side == "L")]


def _has_path(values: list[int], path: str) -> bool:
    return bool(values) and (not path or _has_path(_subtree(values, path[0]), path[1:]))


def _parents(values: list[int], side: str) -> list[int]:
    if not values:
        return []
    own = values[:1] if _subtree(values, side) else []
    return own + _parents(_subtree(values, "L"), side) + _parents(_subtree(values, "R"), side)


GENERATORS: dict[str, Generator] = {
    "B1": keys,
    "B2": keys,
    "B3": with_key(keys),
    "B4": with_key(keys),
    "B5": with_key(sorted_keys),
    "B6": with_key(keys),
    "B7": with_inner_keys(2),
    "B8": tree_with("R"),
    "B9": some_keys,
    "B10": keys,
    "B11": keys,
    "B12": with_inner_keys(1),
    "B13": tree_with("L"),
    "B14": tree_with("LR"),
    "B15": tree_with("R"),
    "B16": tree_with("RL"),
    "B17": tree_and_pivot("R"),
    "B18": tree_and_pivot("L"),
    "B19": with_key(keys),
    "B20": tree_with("L"),
    "L1": keys,
    "L2": repeats,
    "L3": keys,
    "L4": two_sorted_lists,
    "L5": keys,
    "L6": with_key(keys),
    "L7": with_position,
    "L8": keys,
    "L9": keys,
    "L10": two_lists,
    "L11": with_key(repeats),
    "L12": keys,
    "L13": keys,
    "L14": keys,
    "L15": by_absolute_value,
    "L16": keys,
    "L17": with_key(keys),
    "L18": with_key(sorted_keys),
    "L19": sorted_repeats,
    "L20": with_two_counts,
}
