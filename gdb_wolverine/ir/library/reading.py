"""scanf and its kin, on a string or on a stream whose bytes are known."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from gdb_wolverine.heap.types import CHAR, SIZE_T, VOID_POINTER, Float, Int
from gdb_wolverine.ir.faults import Fault, FaultKind
from gdb_wolverine.ir.library.blocks import reallocate
from gdb_wolverine.ir.library.common import EOF, INTEGER_BYTES, STDIN, Model, Models, put_text, text_at
from gdb_wolverine.ir.library.numbers import clamped, leading_integer, leading_real, single
from gdb_wolverine.ir.library.streams import Input
from gdb_wolverine.ir.runtime import Runtime

_DIRECTIVE = re.compile(
    rb"(?P<space>\s+)|%(?P<skip>\*?)(?P<width>\d*)(?P<length>hh|ll|[hlLqjzt]?)(?P<kind>\[\^?\]?[^\]]*\]|[a-zA-Z])"
    rb"|%?(?P<literal>.)",
    re.DOTALL,
)
_BASES = {b"d": 10, b"u": 10, b"i": 0, b"o": 8, b"x": 16, b"X": 16, b"p": 16}
_FIRST_LINE_BUFFER = 120  # as in glibc's getline

MODELS = Models(sscanf=lambda runtime, text, *rest: _scan(runtime, text_at(runtime, text), *rest)[0])


STREAM_ARGUMENT: dict[str, int | None] = {}  # None for those that read stdin


def _reads(*names: str, stream_at: int | None = None) -> Callable[[Model], Model]:
    """Declares a model of reading. It is passed an Input first, in place of the stream."""

    def if_known(name: str, model: Model, runtime: Runtime, *arguments: Any) -> Any:
        rest = list(arguments)
        stream = STDIN if stream_at is None else +rest.pop(stream_at)
        if not stream:
            raise Fault(FaultKind.NULL)
        source = Input(runtime, stream)
        return runtime.call_concrete(name, *arguments) if source.text is None else model(runtime, source, *rest)

    def declare(model: Model) -> Model:
        MODELS.update({name: partial(if_known, name, model) for name in names})
        STREAM_ARGUMENT.update(dict.fromkeys(names, stream_at))
        return model

    return declare


@_reads("getchar")
@_reads("getc", "fgetc", stream_at=0)
def _getchar(runtime: Runtime, source: Input) -> int:
    return next(iter(source.take(1)), EOF)


@_reads("ungetc", stream_at=1)
def _ungetc(runtime: Runtime, source: Input, char: int) -> int:
    if +char == EOF:
        return EOF
    source.advance(bytes([char & 0xFF]) + (source.text or b""), looked_past=False)
    return char & 0xFF


@_reads("feof", stream_at=0)
def _feof(runtime: Runtime, source: Input) -> int:
    return int(source.is_at_end)


@_reads("fgets", stream_at=2)
def _fgets(runtime: Runtime, source: Input, target: int, size: int) -> int:
    line = source.take(max(size - 1, 0), b"\n")
    return put_text(runtime, target, line) if line or size == 1 else 0


@_reads("gets")
def _gets(runtime: Runtime, source: Input, target: int) -> int:
    line = source.take(delimiter=b"\n")
    return put_text(runtime, target, line.removesuffix(b"\n")) if line else 0


@_reads("fread", stream_at=3)
def _fread(runtime: Runtime, source: Input, target: int, size: int, count: int) -> int:
    data = source.take(size * count)
    runtime.bytes.write_bytes(target, data)
    return len(data) // (size or 1)


@_reads("getline", stream_at=2)
def _getline(runtime: Runtime, source: Input, buffer: int, size: int) -> int:
    memory, line = runtime.bytes, source.take(delimiter=b"\n")
    target = +memory.load_as(buffer, VOID_POINTER)
    room = +memory.load_as(size, SIZE_T) if target else 0
    if room <= len(line):
        room = room or _FIRST_LINE_BUFFER
        room = room if room > len(line) else max(2 * room, len(line) + 1)
        target = reallocate(runtime, target, room) if target else memory.allocate(room, ctype=CHAR)
        memory.store_as(size, room, SIZE_T)
        memory.store_as(buffer, target, VOID_POINTER)
    if line:
        put_text(runtime, target, line)
    return len(line) or EOF


@_reads("scanf")
@_reads("fscanf", stream_at=0)
def _scanf(runtime: Runtime, source: Input, template: int, *targets: int) -> int:
    assigned, rest, looked_past = _scan(runtime, source.text or b"", template, *targets)
    source.advance(rest, looked_past)
    return assigned


def _scan(runtime: Runtime, text: bytes, template: int, *targets: int) -> tuple[int, bytes, bool]:
    """scanf's result, what is left of the text, and whether it looked past the end."""
    places, whole, assigned, looked_ahead = iter(targets), len(text), 0, False
    for directive in _DIRECTIVE.finditer(text_at(runtime, template)):
        kind, literal = directive["kind"], directive["literal"]
        if kind == b"n":
            _assign(runtime, places, directive, whole - len(text))
            continue
        if directive["space"] or directive[0] == b"%%" or (kind and kind[:1] not in b"c["):
            text = text.lstrip()
        looked_ahead = not (literal or kind == b"c")
        if directive["space"]:
            continue
        if not text:
            return assigned or EOF, text, True
        value, length = (None, int(text.startswith(literal))) if literal else _convert(text, directive)
        if not length:
            return assigned, text[1:] if kind in _BASES and text[0] in b"+-" else text, False
        text = text[length:]
        assigned += bool(kind) and _assign(runtime, places, directive, value)
    return assigned, text, looked_ahead and not text


def _convert(text: bytes, directive: re.Match[bytes]) -> tuple[Any, int]:
    """The value, and how many bytes it takes: 0 if the text does not begin with one."""
    kind, length = directive["kind"], directive["length"]
    field = text[: int(directive["width"] or (1 if kind == b"c" else len(text)))]
    if kind == b"c":
        return field, len(field)
    if kind in _BASES:
        number, taken = leading_integer(field, _BASES[kind])
        ctype = _stored_type(directive)
        assert isinstance(ctype, Int)
        return ctype.wrap(clamped(number, ctype)), taken
    if kind in b"aefgAEFG":
        real, taken = leading_real(field)
        return real if length else single(real), taken
    taken = len(field) - len(field.lstrip(_accepted(kind)))
    return field[:taken] + b"\0", taken


def _accepted(kind: bytes) -> bytes:
    """The bytes that `s` or `[...]` takes."""
    listed = kind[1:-1] if kind.startswith(b"[") else b"^ \t\n\r\f\v"
    members = re.sub(rb"(.)-(.)", _range, listed.removeprefix(b"^"), flags=re.DOTALL)
    return bytes(range(256)).translate(None, members) if listed.startswith(b"^") else members


def _range(ends: re.Match[bytes]) -> bytes:
    return bytes(range(ord(ends[1]), ord(ends[2]) + 1)) or ends[0]


def _stored_type(directive: re.Match[bytes]) -> Int | Float:
    kind, length = directive["kind"], directive["length"]
    if kind in b"aefgAEFG":
        return Float(8 if length else 4)
    return Int(8 if kind == b"p" else INTEGER_BYTES.get(length, 8), signed=kind in b"din")


def _assign(runtime: Runtime, places: Iterator[Any], directive: re.Match[bytes], value: Any) -> bool:
    if directive["skip"]:
        return False
    place: Any = next(places, None)
    if isinstance(value, bytes):
        runtime.bytes.write_bytes(place, value)
    else:
        runtime.bytes.store_as(place, value, _stored_type(directive))
    return True
