"""gdb's expressions, with bare node names and NULL added."""

from __future__ import annotations

import re
from collections.abc import Mapping

import gdb

from gdb_wolverine.debugger import arguments, preconditions
from gdb_wolverine.debugger.capture import names, snapshots, symbols
from gdb_wolverine.debugger.capture.ctypes import ctype_of
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.snapshot import Scalar
from gdb_wolverine.heap.types import Array, CType, Float, Int, Pointer, Signature, Void

NODE_NAME = re.compile(r"\$?(n[0-9]+)")
_CONSTANTS = {"NULL": "((void *) 0)", "null": "((void *) 0)", "nullptr": "((void *) 0)", "true": "1", "false": "0"}


def evaluate(text: str, overrides: Mapping[str, gdb.Value] | None = None) -> gdb.Value:
    return gdb.parse_and_eval(for_gdb(text, overrides or {}))


def for_gdb(text: str, overrides: Mapping[str, gdb.Value]) -> str:
    """The same expression in words that gdb knows."""

    def replacement(name: str) -> str | None:
        if name in overrides:
            return held(name, overrides[name])
        if name.startswith("$") and not NODE_NAME.fullmatch(name):
            return None
        if name.startswith("$") and gdb.convenience_variable(name[1:]) is not None:
            return None
        if not (name in _CONSTANTS or NODE_NAME.fullmatch(name)) or is_programs_own(name):
            return None
        return _CONSTANTS.get(name) or held(name.lstrip("$"), _node(name.lstrip("$")))

    if preconditions.has_state():
        snapshots.capture()  # names the nodes that lie beyond a stop's glance
    return arguments.substitute(text, replacement)


def is_programs_own(name: str) -> bool:
    """The C library's debug info has a `null` of its own, which must not count."""
    try:
        symbol = gdb.lookup_symbol(name)[0]
    except gdb.error:  # no frame
        symbol = gdb.lookup_global_symbol(name) or gdb.lookup_static_symbol(name)
    return symbol is not None and symbols.is_user(symbol.symtab)


def held(name: str, value: gdb.Value) -> str:
    """A way to write this value in an expression, since gdb 13 cannot assign to a Value."""
    gdb.set_convenience_variable(f"_wl_{name}", value)
    return f"$_wl_{name}"


def converted(value: gdb.Value, wanted: CType, place: str, text: str) -> Scalar:
    """The value as `place` would hold it. Stricter than C, since a slip here becomes a wrong assertion."""
    given = ctype_of(value.type)
    if isinstance(given, Void):
        raise WolverineError(f"`{text}` has no value; set it first, or check its spelling.")
    if isinstance(given, Array | Signature) and value.address is not None:
        given, value = Pointer(given.element if isinstance(given, Array) else given), value.address
    if isinstance(wanted, Pointer):
        if isinstance(given, Int) and int(value) == 0:
            return 0
        if isinstance(given, Pointer) and _agree(wanted.target, given.target):
            return int(value)
    elif isinstance(wanted, Float) and isinstance(given, Int | Float):
        exact = value.cast(gdb.lookup_type("float" if wanted.size == 4 else "double"))
        return float(exact)
    elif isinstance(wanted, Int) and (
        isinstance(given, Int) or (isinstance(given, Float) and float(value).is_integer())
    ):
        number = int(value) if isinstance(given, Int) else int(float(value))
        width = 1 if wanted.is_bool else wanted.bits or 8 * wanted.size
        is_all_ones = number == -1 or (wanted.size == 1 and -128 <= number < 256 and not wanted.bits)
        if wanted.wrap(number) != number and (width == 1 or not is_all_ones):
            raise WolverineError(f"{number} does not fit in `{place}`, which is {_described(wanted)}.")
        return wanted.wrap(number)
    raise WolverineError(
        f"`{place}` is {_described(wanted)}, but `{text}` is {_described(given)}; give a value of its type."
    )


def _agree(wanted: CType, given: CType) -> bool:
    both_functions = isinstance(wanted, Signature) and isinstance(given, Signature | Void)
    return wanted == given or both_functions or isinstance(wanted, Void) or isinstance(given, Void)


def _described(ctype: CType) -> str:
    name = f"{ctype.bits}-bit field" if isinstance(ctype, Int) and ctype.bits else str(ctype)
    return f"{'an' if name[0] in 'aeiou8' else 'a'} {name}"


def _node(name: str) -> gdb.Value:
    block = names.known.every.get(name)
    value = names.pointer_to(block) if block else None
    if block is None or value is None:
        count = len(names.known.every)
        known = "there are none yet" if count == 0 else "there is only n1" if count == 1 else f"they are n1 to n{count}"
        raise WolverineError(f"There is no node {name}: {known}. `wl-show` draws them.")
    if block.freed and names.known.current.get(block.address) is not block:
        raise WolverineError(f"{name} was freed, and its memory holds something else now; name another node.")
    return value
