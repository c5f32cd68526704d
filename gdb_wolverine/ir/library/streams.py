"""What is left to read of each stream, and what else the C library remembered when the run began."""

from __future__ import annotations

from typing import Any

from gdb_wolverine.ir.effects import LIBRARY_STATE, STANDARD_STREAMS, Effect, Unfinished
from gdb_wolverine.ir.faults import OutOfInput
from gdb_wolverine.ir.library.common import STDIN
from gdb_wolverine.ir.runtime import Runtime

OUT_OF_INPUT = "out of input"  # in the state of a run that ended for want of it


def stream_number(runtime: Runtime, stream: int) -> int:
    """A standard stream that the process passed has its real address."""
    return +stream if stream <= len(STANDARD_STREAMS) else STANDARD_STREAMS.get(runtime.name_at(stream), stream)


def remembered(runtime: Runtime, name: str) -> Any:
    if name in runtime.state:
        return runtime.state[name]
    return next((effect.locals.get(name, 0) for effect in runtime.recordings.get(LIBRARY_STATE, ())), 0)


def open_inputs(runtime: Runtime, effect: Effect) -> None:
    """After a recorded call that opened a stream, or moved in one."""
    for stream, text in effect.inputs.items():
        Input(runtime, stream).leave(text, at_end=False)


class Input:
    def __init__(self, runtime: Runtime, stream: int) -> None:
        self._runtime, self._stream = runtime, stream_number(runtime, stream)

    @property
    def text(self) -> bytes | None:
        """None where it is not known."""
        runtime, key = self._runtime, f"input {self._stream}"
        if self._stream == STDIN:
            return runtime.stdin
        if key in runtime.state:
            text: bytes = runtime.state[key]
            return text
        return next((effect.inputs.get(self._stream) for effect in runtime.recordings.get(LIBRARY_STATE, ())), None)

    @property
    def is_at_end(self) -> bool:
        return bool(remembered(self._runtime, f"end {self._stream}"))

    def leave(self, rest: bytes, at_end: bool) -> None:
        if self._stream == STDIN:
            self._runtime.stdin = rest
        else:
            self._runtime.state[f"input {self._stream}"] = rest
        self._runtime.state[f"end {self._stream}"] = at_end

    def advance(self, rest: bytes, looked_past: bool) -> None:
        """The end of what has been typed so far is not the end of the input."""
        if isinstance(self.text, Unfinished):
            if looked_past:
                self._runtime.state[OUT_OF_INPUT] = True
                raise OutOfInput(0)
            rest = Unfinished(rest)
        self.leave(rest, looked_past or (self.is_at_end and not rest))

    def take(self, limit: int = 1 << 62, delimiter: bytes = b"") -> bytes:
        """Through the next delimiter, or `limit` bytes if that is less."""
        text = self.text or b""
        end = (text.find(delimiter, 0, limit) + 1 if delimiter else 0) or limit
        self.advance(text[end:], end > len(text))
        return text[:end]
