"""<ctype.h>, in the C locale."""

from __future__ import annotations

import string

from gdb_wolverine.ir.library.common import Model, Models

_GRAPHIC = string.ascii_letters + string.digits + string.punctuation


def _class(members: str, answer: int) -> Model:
    codes = frozenset(members.encode())
    return lambda runtime, code: answer if +code in codes else 0


# glibc answers with the class's bit, not with 1.
MODELS = Models(
    isblank=_class(" \t", 1),
    iscntrl=_class("".join(map(chr, (*range(32), 127))), 2),
    ispunct=_class(string.punctuation, 4),
    isalnum=_class(string.ascii_letters + string.digits, 8),
    isupper=_class(string.ascii_uppercase, 1 << 8),
    islower=_class(string.ascii_lowercase, 1 << 9),
    isalpha=_class(string.ascii_letters, 1 << 10),
    isdigit=_class(string.digits, 1 << 11),
    isxdigit=_class(string.hexdigits, 1 << 12),
    isspace=_class(string.whitespace, 1 << 13),
    isprint=_class(_GRAPHIC + " ", 1 << 14),
    isgraph=_class(_GRAPHIC, 1 << 15),
    toupper=lambda runtime, code: code - 32 if ord("a") <= code <= ord("z") else code,
    tolower=lambda runtime, code: code + 32 if ord("A") <= code <= ord("Z") else code,
)
