"""The functions of <string.h> that stop at a NUL."""

from __future__ import annotations

from itertools import count

from gdb_wolverine.heap.types import CHAR, Pointer
from gdb_wolverine.ir.library.common import Models, new_text, put_text, spend, text_at
from gdb_wolverine.ir.library.streams import remembered
from gdb_wolverine.ir.runtime import Runtime

_TEXT = Pointer(CHAR)

MODELS = Models(
    strlen=lambda runtime, text: len(text_at(runtime, text)),
    strnlen=lambda runtime, text, limit: len(runtime.bytes.read_string(text, limit)),
    strcpy=lambda runtime, target, source: put_text(runtime, target, text_at(runtime, source)),
    strdup=lambda runtime, text: new_text(runtime, text_at(runtime, text)),
    strndup=lambda runtime, text, limit: new_text(runtime, runtime.bytes.read_string(text, limit)),
    strchr=lambda runtime, text, char: _at(text, (text_at(runtime, text) + b"\0").find(char & 0xFF)),
    strrchr=lambda runtime, text, char: _at(text, (text_at(runtime, text) + b"\0").rfind(char & 0xFF)),
    strstr=lambda runtime, text, part: _at(text, text_at(runtime, text).find(text_at(runtime, part))),
)


@MODELS.of("strcmp", "strncmp", "strcoll")
def _compare(runtime: Runtime, left: int, right: int, limit: int = -1, any_case: bool = False) -> int:
    """It reads no further than the first difference."""
    byte_at = runtime.bytes.at
    for index in count() if limit < 0 else range(limit):
        one, other = byte_at(left + index) & 0xFF, byte_at(right + index) & 0xFF
        if any_case:
            one, other = bytes((one, other)).lower()
        if one != other or not one:
            return int(one - other)
    return 0


@MODELS.of("strcasecmp", "strncasecmp")
def _compare_any_case(runtime: Runtime, left: int, right: int, limit: int = -1) -> int:
    return _compare(runtime, left, right, limit, any_case=True)


@MODELS.of("stpcpy")
def _stpcpy(runtime: Runtime, target: int, source: int) -> int:
    text = text_at(runtime, source)
    return put_text(runtime, target, text) + len(text)


@MODELS.of("strncpy")
def _strncpy(runtime: Runtime, target: int, source: int, size: int) -> int:
    spend(runtime, size)
    runtime.bytes.write_bytes(target, runtime.bytes.read_string(source, size).ljust(size, b"\0"))
    return target


@MODELS.of("strcat", "strncat")
def _append(runtime: Runtime, target: int, source: int, limit: int = 1 << 62) -> int:
    put_text(runtime, target + len(text_at(runtime, target)), runtime.bytes.read_string(source, limit))
    return target


@MODELS.of("strspn")
def _strspn(runtime: Runtime, text: int, wanted: int) -> int:
    whole = text_at(runtime, text)
    return len(whole) - len(whole.lstrip(text_at(runtime, wanted)))


@MODELS.of("strcspn")
def _strcspn(runtime: Runtime, text: int, stops: int) -> int:
    ends = text_at(runtime, stops) + b"\0"
    return next(index for index in count() if runtime.bytes[text + index] & 0xFF in ends)


@MODELS.of("strpbrk")
def _strpbrk(runtime: Runtime, text: int, stops: int) -> int:
    found = text + _strcspn(runtime, text, stops)
    return found if runtime.bytes[found] else 0


@MODELS.of("strtok")
def _strtok(runtime: Runtime, text: int, separators: int) -> int:
    token, runtime.state["strtok"] = _next_token(runtime, +text or remembered(runtime, "strtok"), separators)
    return token


@MODELS.of("strtok_r")
def _strtok_r(runtime: Runtime, text: int, separators: int, saved: int) -> int:
    token, rest = _next_token(runtime, +text or runtime.bytes.load_as(saved, _TEXT), separators)
    runtime.bytes.store_as(saved, rest, _TEXT)
    return token


@MODELS.of("strsep")
def _strsep(runtime: Runtime, saved: int, separators: int) -> int:
    token: int = +runtime.bytes.load_as(saved, _TEXT)
    if token:
        end = _strpbrk(runtime, token, separators)
        if end:
            runtime.bytes.write_bytes(end, b"\0")
        runtime.bytes.store_as(saved, end and end + 1, _TEXT)
    return token


def _next_token(runtime: Runtime, text: int, separators: int) -> tuple[int, int]:
    """The token, or NULL, and where to go on from."""
    start = text + _strspn(runtime, text, separators)
    end = start + _strcspn(runtime, start, separators)
    if not runtime.bytes[end]:
        return start if end > start else 0, end
    runtime.bytes.write_bytes(end, b"\0")
    return start, end + 1


def _at(text: int, index: int) -> int:
    return text + index if index >= 0 else 0
