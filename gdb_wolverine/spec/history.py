"""The tree of checkpoints. What each one holds is the caller's business."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from gdb_wolverine.errors import WolverineError

State = TypeVar("State")


@dataclass(frozen=True)
class Checkpoint(Generic[State]):
    number: int
    parent: int | None
    label: str
    state: State


class History(Generic[State]):
    """`current` is the checkpoint that was last made or resumed, and so the parent of the next."""

    def __init__(self) -> None:
        self.checkpoints: list[Checkpoint[State]] = []
        self.current: int | None = None

    def add(self, label: str, state: State) -> Checkpoint[State]:
        checkpoint = Checkpoint(len(self.checkpoints), self.current, label, state)
        self.checkpoints.append(checkpoint)
        self.current = checkpoint.number
        return checkpoint

    def find(self, text: str) -> Checkpoint[State]:
        if not self.checkpoints:
            raise WolverineError("There are no checkpoints yet; `wl-checkpoint` or `wl-spec` makes one.")
        if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) < len(self.checkpoints)):
            last = len(self.checkpoints) - 1
            raise WolverineError(f"Name a checkpoint from 0 to {last}; `wl-checkpoint list` shows them.")
        return self.checkpoints[int(text)]

    def draw(self, remark: Callable[[State], str]) -> list[str]:
        """One line each, with `*` at the current one. Only a fork indents, so a long chain stays narrow."""
        children: dict[int | None, list[Checkpoint[State]]] = {}
        for checkpoint in self.checkpoints:
            children.setdefault(checkpoint.parent, []).append(checkpoint)
        lines = []
        pending = [(root, "", "") for root in reversed(children.get(None, []))]
        while pending:
            checkpoint, first, rest = pending.pop()
            mark = "*" if checkpoint.number == self.current else " "
            lines.append(f"{mark} {first}{checkpoint.number}  {checkpoint.label}{remark(checkpoint.state)}")
            below = children.get(checkpoint.number, [])
            if len(below) == 1:
                pending.append((below[0], rest, rest))
            elif below:
                pending.append((below[-1], f"{rest}`- ", f"{rest}   "))
                pending += [(child, f"{rest}|- ", f"{rest}|  ") for child in reversed(below[:-1])]
        return lines
