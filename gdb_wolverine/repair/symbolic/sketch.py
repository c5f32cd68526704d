"""The edit space: a function with holes in its expressions, statements that can be switched off, and spare slots."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum

from gdb_wolverine.heap.types import CType, Int, Pointer, Struct, pointed_struct
from gdb_wolverine.ir import expressions as e
from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.edits import Gap
from gdb_wolverine.ir.flow import scopes
from gdb_wolverine.ir.program import Function
from gdb_wolverine.repair.symbolic import paths as p
from gdb_wolverine.repair.symbolic.formula import TRUE, Formula, Literal
from gdb_wolverine.repair.symbolic.holes import Hole, OperatorHole, PathHole

_SLOT_DEPTH = 2
_OPERATOR_FAMILIES = (e.COMPARISONS, ("+", "-"), ("&&", "||"))


class Kind(Enum):
    """In the order in which the paper widens their bounds. A deletion counts as a change of guard, as there."""

    GUARD = "guard"
    STATEMENT = "statement"
    INSERT = "insert"


@dataclass(frozen=True)
class Space:
    """`open` holds the ids of the statements that may change, and of the blocks that may get new ones.

    A `rich` space also has guarded insertions, a second slot in each gap, stores to any number, and a temporary.
    """

    open: Collection[int]
    inserts: bool = True
    frees: bool = False
    rich: bool = False


@dataclass(eq=False)
class Site:
    """One possible edit, made if `used` is true. `owner` is the id that locks it."""

    kind: Kind
    used: Literal
    function: str
    owner: int
    statement: s.Stmt  # that is changed or deleted, or the template that is inserted
    holes: list[Hole] = field(default_factory=list)
    gap: Gap | None = None


class Sketch:
    def __init__(self, formula: Formula, function: Function, space: Space, far: Literal) -> None:
        """Options that differ from the original in more than one token imply `far`."""
        self.function = function
        self.holes: dict[e.Expr, Hole] = {}
        self.kept: dict[s.Stmt, Literal] = {}  # of the statements that can be deleted
        self.slots: dict[Gap, list[Site]] = {}
        self.initialisers: dict[s.Stmt, Site] = {}  # of the declarations that have none
        self.sites: list[Site] = []
        self._formula, self._space, self._far = formula, space, far
        self._scopes = scopes(function)
        self._by_span: dict[e.Span, Hole] = {}
        self._paths: dict[tuple[tuple[e.Variable, ...], int], list[p.Path]] = {}
        nodes = list(function.expressions())
        self._link_types = list(dict.fromkeys(node.type for node in nodes if pointed_struct(node.type)))
        self._written = {n.target.key: n.target for n in nodes if isinstance(n, e.Assign | e.Increment)}
        self._constants = [node for node in nodes if isinstance(node, e.Const) and node.span and _is_small(node)]
        self._free = next((name for name in function.callable if name.name == "free"), None)
        self.temporary = self._new_temporary() if space.rich and space.inserts and self._link_types else None
        self._declarations: list[Literal] = []
        self._block(function.body, ())
        formula.at_most_one(self._declarations)

    def _new_temporary(self) -> e.Variable:
        taken = {variable.name for variable in (*self.function.variables, *self.function.globals)}
        name = next(name for name in ("saved", *(f"saved{n}" for n in range(2, len(taken) + 3))) if name not in taken)
        ctype = max(self._link_types, key=lambda t: sum(node.type == t for node in self.function.expressions()))
        return e.Variable(name, ctype, len(self.function.variables))

    def _block(self, block: s.Block, declared: tuple[Literal, ...]) -> None:
        """`declared` are the slots in scope that could declare the temporary."""
        takes_new = self._space.inserts and block.id in self._space.open and not block.fixed
        previous = None
        for statement in (*block.statements, None):
            if takes_new and _is_useful_gap(block, previous, statement):
                declared = self._gap(block, statement, declared)
            if isinstance(statement, s.Block):
                self._block(statement, declared)
            elif statement:
                if statement.id in self._space.open:
                    self._statement(statement, declared)
                for inner in statement.blocks:
                    self._block(inner, declared)
            previous = statement

    def _statement(self, statement: s.Stmt, declared: tuple[Literal, ...]) -> None:
        active = TRUE
        if isinstance(statement, s.Evaluate) and not statement.fixed:
            active = self.kept[statement] = self._formula.fresh()
            self.sites.append(Site(Kind.GUARD, -active, self.function.name, statement.id, statement))
        context = _Context(statement, self._scopes[statement], declared, active)
        if isinstance(statement, s.Declare) and statement.value is None:
            self._initialiser(statement, context)
        wanted = self.function.signature.returns if isinstance(statement, s.Return) else None
        for root in statement.expressions:
            is_test = isinstance(statement, s.If | s.Loop) and root is statement.test
            context.kind = Kind.GUARD if is_test else Kind.STATEMENT
            self._open(root, context, statement.variable.type if isinstance(statement, s.Declare) else wanted)

    def _initialiser(self, declaration: s.Declare, context: _Context) -> None:
        variable = declaration.variable
        values = self._of_type(context, variable.type) + self._constants_of(variable.type)
        if values and variable.slot is not None and declaration.name_span:
            context.active = self._formula.fresh()
            template = s.Declare(variable, self._placeholder(values, context), id=declaration.id)
            holes = [self.holes[template.expressions[0]]]
            site = Site(Kind.STATEMENT, context.active, self.function.name, declaration.id, template, holes)
            self.sites.append(site)
            self.initialisers[declaration] = site

    def _open(self, expr: e.Expr, context: _Context, wanted: CType | None = None, use: str = "read") -> None:
        """Make the holes in an expression. `wanted` is the type that its surroundings give to a NULL."""
        if expr.span in self._by_span and isinstance(self._by_span[expr.span], PathHole):
            self.holes[expr] = self._by_span[expr.span]  # an argument that a macro uses twice
            return
        if expr.span and (path := p.as_path(expr)):
            self._open_path(path, context, wanted, use)
            return
        if expr.span and not expr.is_macro and (others := _other_operators(expr)):
            known = self._by_span.get(expr.span)
            self.holes[expr] = known or self._add(OperatorHole(self._formula, [expr, *others], context.active), context)
        match expr:
            case e.Assign(target, value):
                self._open(target, context, use="write")
                self._open(value, context, target.type)
            case e.Increment(target):
                self._open(target, context, use="write")
            case e.AddressOf(place):
                self._open(place, context, use="address")
            case e.Binary(op, left, right) if op in e.COMPARISONS:
                self._open(left, context, right.type)
                self._open(right, context, left.type)
            case e.Call(_, arguments):
                declared = expr.signature.parameters
                for index, argument in enumerate(arguments if expr.name not in ("malloc", "calloc") else ()):
                    self._open(argument, context, declared[index] if index < len(declared) else None)
            case _:
                for child in expr.children:
                    self._open(child, context, expr.type if isinstance(expr, e.Conditional) else None)

    def _open_path(self, path: p.Path, context: _Context, wanted: CType | None, use: str) -> None:
        ctype = wanted if e.is_null(path.expr) and isinstance(wanted, Pointer) else path.expr.type
        assert ctype is not None
        constants = self._constants_of(ctype, path.expr) if use == "read" else []
        roots = self._in_scope(context, 0)
        near = [*p.neighbours(path, roots), *(constants if not path.steps else ())]
        others = [*near, *constants, *self._in_scope(context, max(1, min(len(path.steps), _SLOT_DEPTH)))]
        allowed = {"write": p.is_writable, "address": p.has_address}.get(use, lambda _: True)
        options = {path.expr.key: path}
        for other in others:
            is_same_constant = e.is_null(other.expr) and e.is_null(path.expr)
            if (other in constants or other.expr.type == ctype) and allowed(other) and not is_same_constant:
                options.setdefault(other.expr.key, other)
        if len(options) > 1:
            hole = self._path_hole(list(options.values()), context)
            self.holes[path.expr] = self._add(hole, context)
            near_keys = {other.expr.key for other in (path, *near)}
            for key, selector in zip(options, hole.selectors, strict=True):
                if key not in near_keys:
                    self._formula.require(-selector, self._far)

    def _add(self, hole: Hole, context: _Context) -> Hole:
        used, original = self._formula.fresh(), hole.selectors[0]
        self._formula.require(-hole.active, original, used)
        self._formula.require(-used, -original)
        self._formula.require(-used, hole.active)
        statement = context.statement
        self.sites.append(Site(context.kind, used, self.function.name, statement.id, statement, [hole]))
        assert hole.options[0].span
        self._by_span[hole.options[0].span] = hole
        return hole

    def _path_hole(self, options: Sequence[p.Path], context: _Context) -> PathHole:
        hole = PathHole(self._formula, options, context.active)
        for root in hole.roots:
            if isinstance(root.part, e.Var) and root.part.variable is self.temporary:
                self._formula.require(-root.ends, *context.declared)
                self._formula.require(-root.goes_on, *context.declared)
        return hole

    def _in_scope(self, context: _Context, depth: int) -> list[p.Path]:
        names = {variable.name for variable in context.scope}
        variables = (*context.scope, *(variable for variable in self.function.globals if variable.name not in names))
        if self.temporary and context.declared:
            variables += (self.temporary,)
        if (variables, depth) not in self._paths:
            self._paths[variables, depth] = p.paths_from(variables, depth)
        return self._paths[variables, depth]

    def _constants_of(self, ctype: CType, original: e.Expr | None = None) -> list[p.Path]:
        found: list[e.Const] = [e.NULL] if isinstance(ctype, Pointer) else []
        if isinstance(ctype, Int):
            named = {value for _, value in ctype.enumerators}
            plain = [] if named else [e.Const(0), e.Const(1)]
            if isinstance(original, e.Const) and _is_small(original) and not named:
                plain += [e.Const(original.value - 1), e.Const(original.value + 1)]
            members = [const for const in self.function.constants if const.text in dict(ctype.enumerators)]
            by_value = {const.value: const for const in (*plain, *self._constants, *members)}
            by_value.pop(original.value if isinstance(original, e.Const) else 0.5, None)
            found = [
                c for value, c in by_value.items() if ctype.wrap(int(value)) == value and value in (named or by_value)
            ]
        return [p.Path(const, const) for const in found]

    def _gap(self, block: s.Block, before: s.Stmt | None, declared: tuple[Literal, ...]) -> tuple[Literal, ...]:
        gap = Gap(block.id, before.at if before else None)
        scope = self._scopes[block] if before is None else _scope_before(self._scopes, block, before)
        if self.temporary:
            context = _Context(block, scope, (), self._formula.fresh())
            values = self._of_type(context, self.temporary.type)
            if values:
                self._slot(gap, context, s.Declare(self.temporary, self._placeholder(values, context)))
                self._declarations.append(context.active)
                declared = (*declared, context.active)
        context = _Context(block, scope, declared, self._formula.fresh())
        for template in self._templates(context):
            self._slot(gap, context, template)
            context.active = self._formula.fresh()
        return declared

    def _slot(self, gap: Gap, context: _Context, template: s.Stmt) -> None:
        nodes = [node for x in template.walk() for root in x.expressions for node in root.walk()]
        holes = [self.holes[node] for node in nodes if node in self.holes]
        site = Site(Kind.INSERT, context.active, self.function.name, gap.block, template, holes, gap)
        self.sites.append(site)
        self.slots.setdefault(gap, []).append(site)

    def _templates(self, context: _Context) -> Iterator[s.Stmt]:
        """Each is made while `context.active` is the literal of its slot."""
        rich = self._space.rich
        for ctype in self._link_types:
            links = self._of_type(context, ctype)
            targets, values = list(filter(p.is_writable, links)), links + self._constants_of(ctype)
            if not targets:
                continue
            yield self._assignment(targets, values, context)
            if rich:
                test = e.Binary("!=", self._placeholder(links, context), self._placeholder(values, context))
                options = [test, e.Binary("==", test.left, test.right)]
                self.holes[test] = OperatorHole(self._formula, options, context.active)
                yield s.If(test, s.Block((self._assignment(targets, values, context),)))
                yield self._assignment(targets, values, context)
            if self._space.frees and self._free and (names := [x for x in links if isinstance(x.expr, e.Var)]):
                yield s.Evaluate(e.Call(self._free, (self._placeholder(names, context),)))
        numbers = [path for path in self._in_scope(context, 1) if isinstance(path.expr.type, Int)]
        targets = [path for path in numbers if p.is_writable(path) and (rich or self._is_counter(path))]
        for ctype in dict.fromkeys(path.expr.type for path in targets):
            own = [path for path in targets if path.expr.type == ctype]
            if isinstance(ctype, Int) and not ctype.enumerators and not ctype.is_bool:
                step = e.Increment(self._placeholder(own, context), "++")
                self.holes[step] = OperatorHole(self._formula, [step, e.Increment(step.target, "--")], context.active)
                yield s.Evaluate(step)
            values = [path for path in numbers if path.expr.type == ctype] + self._constants_of(ctype)
            yield self._assignment(own, values, context)

    def _is_counter(self, path: p.Path) -> bool:
        """A number that this function may be meant to set: a local, one that it sets already, or a new node's."""
        variable = p.variable_of(path)
        if not path.steps:
            return variable is not None and variable.slot is not None and variable not in self.function.parameters
        member = path.steps[-1].member
        return any(isinstance(target, e.Member) and target.member == member for target in self._written.values())

    def _of_type(self, context: _Context, ctype: CType) -> list[p.Path]:
        return [path for path in self._in_scope(context, _SLOT_DEPTH) if path.expr.type == ctype]

    def _assignment(self, targets: list[p.Path], values: list[p.Path], context: _Context) -> s.Stmt:
        return s.Evaluate(e.Assign(self._placeholder(targets, context), self._placeholder(values, context)))

    def _placeholder(self, options: list[p.Path], context: _Context) -> e.Expr:
        placeholder = e.Hook("hole", options[0].expr.type)
        hole = self.holes[placeholder] = self._path_hole(options, context)
        for path, selector in zip(options, hole.selectors, strict=True):
            if len(path.steps) == _SLOT_DEPTH:
                self._formula.require(-selector, self._far)
        return placeholder


@dataclass
class _Context:
    statement: s.Stmt
    scope: tuple[e.Variable, ...]
    declared: tuple[Literal, ...]
    active: Literal
    kind: Kind = Kind.STATEMENT


def _scope_before(
    known: dict[s.Stmt, tuple[e.Variable, ...]], block: s.Block, statement: s.Stmt
) -> tuple[e.Variable, ...]:
    """Without what the statement itself declares, as a `for` or a nested block may."""
    own = {inner.variable for inner in statement.walk() if isinstance(inner, s.Declare)}
    return tuple(variable for variable in known[statement] if variable not in own)


def _is_useful_gap(block: s.Block, previous: s.Stmt | None, following: s.Stmt | None) -> bool:
    if isinstance(previous, s.Return | s.Break | s.Continue | s.Goto):
        return False
    if following is None:
        return block.span is not None  # not an absent `else`
    if previous is None and isinstance(following, s.Case):
        return False
    if isinstance(following, s.Declare):
        # Before a declaration with no value is as good as after it, and declarators cannot be parted.
        return following.value is not None and not (following.fixed and previous is not None and previous.fixed)
    return True


def _other_operators(expr: e.Expr) -> list[e.Expr]:
    if isinstance(expr, e.Increment):
        return [e.Increment(expr.target, "--" if expr.op == "++" else "++", expr.prefix)]
    if not isinstance(expr, e.Binary):
        return []
    family: Sequence[str] = next((family for family in _OPERATOR_FAMILIES if expr.op in family), ())
    if expr.op not in ("&&", "||") and any(isinstance(e.decayed(x.type), Pointer | Struct) for x in expr.children):
        family = ("==", "!=") if expr.op in ("==", "!=") else ()
    return [e.Binary(op, expr.left, expr.right) for op in family if op != expr.op]


def _is_small(const: e.Const) -> bool:
    return isinstance(const.type, Int) and abs(const.value) < 100 and not (const.text or "").startswith("sizeof")
