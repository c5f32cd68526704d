"""What code that is not modelled did in the real run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gdb_wolverine.heap.snapshot import Block, Scalar


@dataclass(frozen=True)
class Effect:
    """One execution of a function with no model, or of a Concrete statement."""

    returned: Scalar | None = None
    cells: Mapping[int, Scalar] = field(default_factory=dict)  # written, by real address
    locals: Mapping[str, Scalar] = field(default_factory=dict)  # scalars written in the frame that ran it
    blocks: tuple[Block, ...] = ()  # that appeared
    # For each argument that pointed into an object: its index, its value, and where that object began and ended.
    pointers: tuple[tuple[int, int, int, int], ...] = ()
    inputs: Mapping[int, bytes] = field(default_factory=dict)  # left to read in a stream that it opened or moved in
    unchanged: Mapping[int, Scalar] = field(default_factory=dict)  # in the locals that it was given pointers to

    def relocated(self, address: int, arguments: Sequence[Scalar | None]) -> int:
        """A replay has its own locals and nodes, so what a call wrote goes where that call's arguments point."""
        for index, real, start, end in self.pointers:
            if start <= address < end and index < len(arguments) and isinstance(own := arguments[index], int):
                return address - real + own
        return address


class Unfinished(bytes):
    """Input of which more may follow: what a terminal or an open pipe has given so far."""


# In the order of the run, under the function's name or the statement's `statement_key`.
Recordings = Mapping[str, Sequence[Effect]]

LIBRARY_STATE = "<library>"  # the key of one Effect, with what the C library remembered at the start
STANDARD_STREAMS = {"stdin": 1, "stdout": 2, "stderr": 3}  # as source.prelude defines them


def statement_key(function: str, line: int) -> str:
    return f"{function}:{line}"
