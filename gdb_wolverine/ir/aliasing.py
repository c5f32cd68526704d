"""Which accesses may see an object as another type than its own. Only those pay for going through its bytes."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.types import (
    CHAR,
    VOID_POINTER,
    Array,
    CType,
    Int,
    Pointer,
    Struct,
    Void,
    is_scalar,
    pointed_struct,
)
from gdb_wolverine.ir import expressions as e
from gdb_wolverine.ir.layout import is_byte, is_shared
from gdb_wolverine.ir.library import MODELS
from gdb_wolverine.ir.program import Function, Program

_by_function: WeakKeyDictionary[Function, frozenset[CType]] = WeakKeyDictionary()
_by_root: WeakKeyDictionary[Function, frozenset[CType]] = WeakKeyDictionary()


def punned_types(program: Program, name: str) -> frozenset[CType]:
    """The types that this function, or one that it reaches, lays over objects of another."""
    root = program.functions[name]
    if root not in _by_root:
        try:
            reached = program.reachable(name)
        except WolverineError:  # one that is over a limit says so if it is called
            reached = [root]
        for function in reached:
            if function not in _by_function:
                _by_function[function] = frozenset(filter(None, map(_punned_by, function.expressions())))
        _by_root[root] = frozenset().union(*(_by_function[function] for function in reached))
    return _by_root[root]


def is_punned(place: e.Expr, punned: frozenset[CType]) -> bool:
    match place:
        case e.Member(base, member):
            struct = pointed_struct(e.decayed(base.type)) or base.type
            if isinstance(struct, Struct) and is_shared(struct, member):
                return True
            return _points_at_pun(base, punned) if place.is_arrow else is_punned(base, punned)
        case e.Deref(pointer) | e.Index(pointer):
            return _points_at_pun(pointer, punned)
    return False


def _points_at_pun(pointer: e.Expr, punned: frozenset[CType]) -> bool:
    if isinstance(pointer.type, Array):
        return is_punned(pointer, punned)
    return isinstance(pointer.type, Pointer) and (
        pointer.type.target in punned or _punned_by(pointer) == pointer.type.target
    )


def _punned_by(expr: e.Expr) -> CType | None:
    if isinstance(expr, e.AddressOf) and is_scalar(expr.children[0].type) and is_punned(expr.children[0], frozenset()):
        return expr.children[0].type
    if isinstance(expr, e.Member) and isinstance(expr.type, Array) and is_byte(expr.type.element):
        # A struct that ends in bytes is packed by hand, and a snapshot may have found it only as bytes.
        struct = pointed_struct(expr.base.type)
        return struct if _has_bit_fields(struct) and not expr.type.length else None
    if isinstance(expr, e.Call):  # a bit-field's cell is not where its bits are, so no byte can be read plainly
        pairs = zip(expr.signature.parameters, expr.arguments, strict=False)
        is_exposed = any(want == VOID_POINTER and _has_bit_fields(_origin(given)) for want, given in pairs)
        return CHAR if is_exposed and expr.name not in MODELS else None
    if not (isinstance(expr, e.Cast) and isinstance(expr.type, Pointer)):
        return None
    have, want = _origin(expr.operand), expr.type.target
    if have is None or have == want:
        return None
    if is_byte(want) or isinstance(want, Void):
        return CHAR if _has_bit_fields(have) else None
    if isinstance(want, Struct):
        return want if isinstance(have, Int) and want.fields else None
    if isinstance(have, Struct):
        have = have.fields[0].type if have.fields and isinstance(want, Pointer) else have
    return want if is_scalar(want) and not (isinstance(have, Pointer) and isinstance(want, Pointer)) else None


def _has_bit_fields(ctype: CType | None) -> bool:
    return isinstance(ctype, Struct) and any(
        member.bit_position is not None or _has_bit_fields(member.type) for member in ctype.fields
    )


def _origin(pointer: e.Expr) -> CType | None:
    """What it points to, seen through the casts and arithmetic of `container_of`. None where that is not known."""
    ctype = e.decayed(pointer.type)
    if not isinstance(ctype, Pointer):
        return None
    match pointer:
        case e.Cast(_, operand):
            return _origin(operand)
        case e.Binary("+" | "-", left, right):
            return _origin(left) or _origin(right)
    return None if isinstance(ctype.target, Void) else ctype.target
