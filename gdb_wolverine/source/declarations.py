"""One declaration, at file scope or in a block, as the names that it declares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from pycparser import c_ast

from gdb_wolverine.heap.types import Array, CType, Signature, Struct
from gdb_wolverine.ir.expressions import Expr, Variable
from gdb_wolverine.source.expression_lowering import Lowering, NewLocal
from gdb_wolverine.source.fragments import DECLARATION_WORDS, TAG_WORDS, Node, name_of
from gdb_wolverine.source.scopes import Qualified, Scope
from gdb_wolverine.source.stream import Extent, Stream
from gdb_wolverine.source.tokens import NAME, decoded


@dataclass
class Declarator:
    """A variable or function. The first one's `extent` takes in the specifiers."""

    name: str
    qualified: Qualified
    storage: list[str]
    extent: Extent
    name_extent: Extent  # all that comes before `=`
    line: int
    _lowering: Lowering
    _initializer: Node | None

    @property
    def type(self) -> CType:
        return self.qualified.type

    def value(self) -> Expr | None:
        if self._initializer is None:
            return None
        return self._lowering.initial_value(
            self.type, self._initializer, Extent(self.name_extent.last + 2, self.extent.last)
        )


def make_variable(name: str, qualified: Qualified, line: int, *, slot: int | None = None, symbol: str = "") -> Variable:
    in_memory = slot is not None and isinstance(qualified.type, Struct | Array)
    return Variable(
        name, qualified.type, slot, line, symbol, in_memory, qualified.read_only, qualified.target_read_only
    )


def declarators(
    stream: Stream, extent: Extent, scope: Scope, new_local: NewLocal | None = None
) -> Iterator[Declarator]:
    """`extent` leaves out the `;`. Typedefs, tags and enumerators go into the scope; the rest is for the caller."""
    if stream.word(extent.first) == "_Static_assert":
        return
    lowering = Lowering(stream, extent, scope, new_local)
    nodes = lowering.fragment.declarations()
    lowering.types.name_untagged(nodes)
    for node, part in zip(nodes, stream.split(",", *extent), strict=False):
        qualified = lowering.types.read(node)
        if isinstance(node, c_ast.Typedef):
            scope.names[name_of(node.name)] = qualified
        elif node.name:
            equals = stream.find("=", *part)
            name_extent = Extent(part.first, part.last if equals is None else equals - 1)
            line = stream.tokens[name_extent.last].line
            found = Declarator(
                name_of(node.name), qualified, node.storage, part, name_extent, line, lowering, node.init
            )
            if isinstance(found.type, Array) and not found.type.length and (value := found.value()):
                found.qualified = qualified._replace(type=value.type)
            if scope.parent and "extern" not in found.storage and not isinstance(found.type, Signature):
                lowering.types.complete(found.type)
            yield found


def guess_names(stream: Stream, extent: Extent) -> list[str]:
    """What a declaration that could not be read probably declares."""
    names = []
    for first, last in stream.split(",", *extent):
        for index in range(first, last + 1):
            word, after = stream.word(index), stream.word(index + 1)
            if word == "=":
                break
            if stream.tokens[index].kind != NAME or word in DECLARATION_WORDS or stream.word(index - 1) in TAG_WORDS:
                continue
            is_last = index == last or after in ("=", "[", ")") or (after == "(" and stream.word(index + 2) != "*")
            if is_last:
                names.append(decoded(word))
                break
    return names
