"""Models of the C library. Each takes the Runtime and then the C arguments, already converted."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from gdb_wolverine.heap.types import INT
from gdb_wolverine.ir.faults import Exited, Fault, FaultKind
from gdb_wolverine.ir.runtime import Runtime


def _abort(runtime: Runtime) -> None:
    raise Fault(FaultKind.ABORT)


def _exit(runtime: Runtime, status: int) -> None:
    raise Exited(status)


def _printf(runtime: Runtime, template: int, *arguments: Any) -> int:
    values = iter(arguments)

    def convert(match: re.Match[bytes]) -> bytes:
        flags = re.sub(rb"\*", lambda _: b"%d" % next(values), match[1])
        if match[2] == b"%":
            return b"%"
        value = next(values)
        return (b"%" + flags + match[2]) % (runtime.memory.read_string(value) if match[2] == b"s" else value)

    runtime.output.append(re.sub(rb"%([-+ #0-9.*]*)[hlz]*(.)", convert, runtime.memory.read_string(template)))
    return len(runtime.output[-1])


def _strcmp(runtime: Runtime, left: int, right: int) -> int:
    one, other = runtime.memory.read_string(left), runtime.memory.read_string(right)
    return (one > other) - (one < other)


def _strncpy(runtime: Runtime, target: int, source: int, count: int) -> int:
    runtime.memory.write_bytes(target, runtime.memory.read_string(source, count).ljust(count, b"\0"))
    return target


def _atoi(runtime: Runtime, text: int) -> int:
    match = re.match(rb"\s*[-+]?\d+", runtime.memory.read_string(text))
    return INT.wrap(int(match[0])) if match else 0


MODELS: dict[str, Callable[..., Any]] = {
    "malloc": lambda runtime, size: runtime.memory.allocate(size),
    "calloc": lambda runtime, count, size: runtime.memory.allocate(count * size, zeroed=True),
    "free": lambda runtime, address: runtime.memory.free(address),
    "abort": _abort,
    "exit": _exit,
    "printf": _printf,
    "strcmp": _strcmp,
    "strncpy": _strncpy,
    "atoi": _atoi,
}
