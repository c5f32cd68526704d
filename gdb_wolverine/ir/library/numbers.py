"""Numbers from text, `abs`, and <math.h>."""

from __future__ import annotations

import ctypes
import errno
import math
import re
from functools import cache, partial
from typing import Any

from gdb_wolverine.heap.types import INT, LONG, SIZE_T, Int
from gdb_wolverine.ir.library.common import Models, errno_address, text_at
from gdb_wolverine.ir.runtime import Runtime

_DIGITS = b"0123456789abcdefghijklmnopqrstuvwxyz"
_MOST_DIGITS = 80  # more overflow in any base, and Python refuses thousands
_REAL = re.compile(
    rb"\s*[-+]?(?:(?P<hex>0x(?:[\da-f]+\.?[\da-f]*|\.[\da-f]+)(?:p[-+]?\d{1,3})?)"
    rb"|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)",
    re.IGNORECASE,
)
_MATH = """
    sqrt cbrt fabs floor ceil round trunc log log2 log10 exp sin cos tan asin acos atan pow fmod fmax fmin atan2 hypot
""".split()  # noqa: SIM905

MODELS = Models(
    abs=lambda runtime, value: INT.wrap(abs(value)),
    labs=lambda runtime, value: LONG.wrap(abs(value)),
    llabs=lambda runtime, value: LONG.wrap(abs(value)),
    # Macros in glibc, so the real run has no call to record.
    isnan=lambda runtime, value: int(math.isnan(+value)),
    isinf=lambda runtime, value: int(math.copysign(math.isinf(+value), value)),
    isfinite=lambda runtime, value: int(math.isfinite(+value)),
)


def leading_integer(text: bytes, base: int) -> tuple[int, int]:
    """The integer that the text begins with, and how many bytes it takes: 0 if there is none."""
    found = _integer_pattern(base).match(text)
    if found is None:
        return 0, 0
    sign, prefix, digits = found.groups()
    if base == 0 and not prefix and digits.startswith(b"0"):
        return leading_integer(text, 8)
    value = int(digits.lstrip(b"0")[:_MOST_DIGITS] or b"0", 16 if prefix else base or 10)
    return -value if sign == b"-" else value, found.end()


def leading_real(text: bytes) -> tuple[float, int]:
    found = _REAL.match(text)
    if found is None:
        return 0.0, 0
    return float.fromhex(found[0].decode()) if found["hex"] else float(found[0]), found.end()


def clamped(value: int, ctype: Int) -> int:
    """What strtol, or for an unsigned type strtoul, makes of a number."""
    if ctype.signed:
        return max(-(1 << 63), min(value, (1 << 63) - 1))
    return SIZE_T.wrap(-1 if abs(value) >> 64 else value)


def single(value: float) -> float:
    return ctypes.c_float(value).value


@cache
def _integer_pattern(base: int) -> re.Pattern[bytes]:
    prefix = rb"(0x(?=[\da-f]))?" if base in (0, 16) else rb"()"
    digits = rb"(?(2)[\da-f]+|\d+)" if base == 0 else b"[%s]+" % _DIGITS[:base] if 1 < base <= 36 else b"(?!)"
    return re.compile(rb"\s*([-+]?)%s(%s)" % (prefix, digits), re.IGNORECASE)


@MODELS.of("strtol", "strtoll", "atol", "atoll")
def _strtol(runtime: Runtime, text: int, end: int = 0, base: int = 10, ctype: Int = LONG) -> int:
    value, length = leading_integer(text_at(runtime, text), +base)
    if +end:
        runtime.bytes.store_as(end, text + length, SIZE_T)
    result = clamped(value, ctype)
    if result != value and (ctype.signed or abs(value) >> 64):
        runtime.bytes.store_as(errno_address(runtime), errno.ERANGE, INT)
    return result


@MODELS.of("atoi")
def _atoi(runtime: Runtime, text: int) -> int:
    return INT.wrap(_strtol(runtime, text))


@MODELS.of("strtoul", "strtoull")
def _strtoul(runtime: Runtime, text: int, end: int, base: int) -> int:
    return _strtol(runtime, text, end, base, SIZE_T)


@MODELS.of("strtod", "atof")
def _strtod(runtime: Runtime, text: int, end: int = 0) -> float:
    value, length = leading_real(text_at(runtime, text))
    if +end:
        runtime.bytes.store_as(end, text + length, SIZE_T)
    return value


@MODELS.of("strtof")
def _strtof(runtime: Runtime, text: int, end: int) -> float:
    return single(_strtod(runtime, text, end))


def _calculate(name: str, ctype: type[ctypes.c_double | ctypes.c_float], runtime: Runtime, *operands: float) -> Any:
    """The system's own libm, because Python's math raises where C gives an infinity or NaN."""
    function = getattr(_libm(), name)
    function.restype = ctype
    return function(*(ctype(+operand) for operand in operands))


@cache
def _libm() -> ctypes.CDLL:
    return ctypes.CDLL("libm.so.6")


MODELS.update({name: partial(_calculate, name, ctypes.c_double) for name in _MATH})
MODELS.update({f"{name}f": partial(_calculate, f"{name}f", ctypes.c_float) for name in _MATH})
