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


# In the order of the run, under the function's name or the statement's `statement_key`.
Recordings = Mapping[str, Sequence[Effect]]


def statement_key(function: str, line: int) -> str:
    return f"{function}:{line}"
