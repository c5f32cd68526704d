"""The `PLACE = SHAPE` of a `wl-expect`, read and checked against the program's types."""

from __future__ import annotations

import gdb

from gdb_wolverine.debugger import arguments, builds, expressions, settings
from gdb_wolverine.debugger.capture import symbols
from gdb_wolverine.debugger.capture.ctypes import ctype_of
from gdb_wolverine.debugger.running_calls import Call
from gdb_wolverine.debugger.session import session
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.layout import infer_layout
from gdb_wolverine.heap.shape_syntax import key_text, parse_shape
from gdb_wolverine.heap.shapes import Key, ListShape, Shape, Text, TreeShape, Value
from gdb_wolverine.heap.snapshot import Region, Scalar, Snapshot
from gdb_wolverine.heap.types import INT, Array, CType, Pointer, Struct, Void, is_scalar, pointed_struct
from gdb_wolverine.ir.expressions import Const, Deref, Expr
from gdb_wolverine.ir.program import Program
from gdb_wolverine.source.loader import parse_expression
from gdb_wolverine.source.printing import plain_name

_USAGE = "Say what should hold, as in `wl-expect $return = [3, 2, 1]`; `help wl-expect` lists the shapes."
_LONGEST_LABEL = 60


class Wish:
    """`from_entry`: the call has broken, `state` is its start, and parameters stand for what they were there."""

    def __init__(self, text: str, program: Program, state: Snapshot, call: Call, *, from_entry: bool) -> None:
        sides = arguments.split_equation(text)
        if sides is None or not all(sides):
            raise WolverineError(_USAGE)
        self.place, typed = sides
        self.shape_text = typed if len(typed) <= _LONGEST_LABEL else f"{typed[: _LONGEST_LABEL - 3]}..."
        self._program, self._state, self._call, self._from_entry = program, state, call, from_entry
        arguments.refuse_side_effects(self.place)
        names = dict.fromkeys(name[0] for name in arguments.free_names(self.place))
        self.bindings = {name: bound for name in names if (bound := self._binding(name))}
        self._type = self._type_of_place("$return" in names)
        self.shape = self._checked(parse_shape(typed, settings.max_depth.value) or self._evaluated(typed))

    def makes_sense_in(self, earlier: Snapshot) -> bool:
        """Whether every node that it names by its address was there already."""
        held = [value for value, ctype in self.bindings.values() if isinstance(ctype, Pointer)]
        held += [self.shape.value] if isinstance(self.shape, Value) and isinstance(self._type, Pointer) else []
        for address in held:
            now, then = self._state.block_at(int(address)), earlier.block_at(int(address))
            if now and now.region is Region.HEAP and (then is None or then.name != now.name):
                return False
        return True

    def _binding(self, name: str) -> tuple[Scalar, CType] | None:
        frame = self._state.frames[self._call.depth - 1]
        local = next((each for each in reversed(frame.locals) if each.name == name), None)
        if local and local.address in self._state.blocks:
            ctype = self._state.blocks[local.address].type
            if is_scalar(ctype) and local.address not in self._state.cells:
                raise WolverineError(
                    f"`{name}` has no value yet; name the place through a parameter, a global or $return."
                )
            return self._state.cells[local.address] if is_scalar(ctype) else local.address, ctype
        is_node = expressions.NODE_NAME.fullmatch(name) and not expressions.is_programs_own(name)
        if name in ("$return", "$output", "$leaks") or not (is_node or name.startswith("$")):
            return None
        value = expressions.evaluate(name)
        ctype = ctype_of(value.type)
        if not (is_scalar(ctype) or isinstance(ctype, Void)):
            raise WolverineError(f"`{name}` holds a copy of a {ctype}; set it to the address instead.")
        return expressions.converted(value, ctype, name, name), ctype

    def _type_of_place(self, uses_return: bool) -> CType:
        if self.place in ("$output", "$leaks"):
            return INT
        function = self._call.function
        returns = self._program.functions[function].signature.returns
        if uses_return and isinstance(returns, Void):
            raise WolverineError(
                f"{plain_name(function)} returns nothing; name a global, or what a parameter points to."
            )
        bound = {name: _constant(value, ctype) for name, (value, ctype) in self.bindings.items()}
        return parse_expression(self._program, function, self.place, {**bound, "$return": _constant(0, returns)}).type

    def _evaluated(self, text: str) -> Shape:
        arguments.refuse_side_effects(text)
        if self.place == "$output":
            raise WolverineError('`$output` is text; write it in double quotes, as in `wl-expect $output = "1 2\\n"`.')
        if not is_scalar(self._type):
            raise WolverineError(f"`{self.place}` is a whole {self._type}; name one of its members or elements.")
        if any(name[0] == "$return" for name in arguments.free_names(text)):
            raise WolverineError("The right side is evaluated now, before there is a $return; put $return on the left.")
        value = expressions.evaluate(text, self._parameters() if self._from_entry else {})
        return Value(expressions.converted(value, self._type, self.place, text))

    def _parameters(self) -> dict[str, gdb.Value]:
        """As they were at the call's entry. Its frame may lie a hundred thousand calls up."""
        symbol = builds.find_function(self._call.function)
        block = symbols.block_of(symbol)
        addresses = {local.name: local.address for local in reversed(self._state.frames[-1].locals)}
        return {
            each.name: gdb.Value(self._state.cells[addresses[each.name]]).cast(each.type)
            for each in block or ()
            if each.is_argument
            and each.type
            and addresses.get(each.name) in self._state.cells
            and is_scalar(ctype_of(each.type))
        }

    def _checked(self, shape: Shape) -> Shape:
        if self.place == "$output" and not isinstance(shape, Text):
            raise WolverineError('`$output` is text; write it in double quotes, as in `wl-expect $output = "1 2\\n"`.')
        if isinstance(shape, Text) and self.place != "$output" and not _is_string(self._type):
            raise WolverineError(f"`{self.place}` is of type {self._type}, which holds no text.")
        if isinstance(shape, Value) and self.place in self.bindings:
            raise WolverineError(
                f"`{self.place}` stands for the value that it has now, which no patch can change; "
                "name $return, a global, or what a pointer reaches."
            )
        if isinstance(shape, ListShape | TreeShape):
            self._check_structure(shape)
        return shape

    def _check_structure(self, shape: ListShape | TreeShape) -> None:
        kind = "list" if isinstance(shape, ListShape) else "tree"
        struct = pointed_struct(self._type)
        if struct is None:
            hint = (
                f"; did you mean `*{self.place}`?"
                if isinstance(self._type, Pointer) and pointed_struct(self._type.target)
                else "."
            )
            raise WolverineError(
                f"`{self.place}` is of type {self._type}, and a {kind} needs a pointer to a node{hint}"
            )
        layout = infer_layout(struct, self._state, session.roles)
        if not layout.forward:
            links = [field.name for field in struct.fields if pointed_struct(field.type)]
            hint = (
                f"name the member that points to the first node, such as `{self.place}->{links[0]}`"
                if links
                else "name a node"
            )
            raise WolverineError(f"{struct} is not a {kind}'s node; {hint}.")
        if layout.is_list != (kind == "list") and shape != ListShape(()):
            raise WolverineError(
                f"{struct} does not look like a {kind}'s node; if it is, name its links with `wl-roles`."
            )
        for key in _keys(shape):
            if layout.key is None:
                raise WolverineError(
                    f"{struct} has no key to compare with; name one with `wl-roles {struct} key=FIELD`."
                )
            if isinstance(key, bytes) != _is_string(layout.key.type) and layout.key.type != Pointer(Void()):
                raise WolverineError(
                    f"The key of {struct} is `{layout.key.name}`, of type {layout.key.type}, "
                    f"so it cannot be {key_text(key)}; "
                    f"`wl-roles {struct} key=FIELD` names another."
                )


def _constant(value: Scalar, ctype: CType) -> Expr:
    return Deref(Const(value, Pointer(ctype))) if isinstance(ctype, Struct | Array) else Const(value, ctype)


def _is_string(ctype: CType) -> bool:
    element = ctype.element if isinstance(ctype, Array) else ctype.target if isinstance(ctype, Pointer) else None
    return element is not None and element.size == 1


def _keys(shape: ListShape | TreeShape) -> list[Key]:
    if isinstance(shape, ListShape):
        return list(shape.keys)
    keys, pending = [], [shape]
    while pending:
        node = pending.pop()
        keys.append(node.key)
        pending += [child for child in (node.left, node.right) if child]
    return keys
