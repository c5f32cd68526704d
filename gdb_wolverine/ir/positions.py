"""Between gdb's idea of a place, a line, and the program's, a Point."""

from __future__ import annotations

from gdb_wolverine.heap.snapshot import Frame, Local, Phase
from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.expressions import Call, Expr, Variable
from gdb_wolverine.ir.program import Function, Part, Point, Program


def point_of(program: Program, frame: Frame, callee: str = "") -> Point:
    """Where a frame stands. `callee` is the function of the next frame in, if there is one."""
    function = program.functions[frame.function]
    body, line = function.body, frame.line
    if frame.phase is Phase.ENTRY:
        return Point(function.name, body.at, Part.ENTRY)
    here = [statement for statement in body.walk() if line in _code_lines(statement)]
    if frame.phase in (Phase.CALLING, Phase.RETURNED):
        calls = [(x, call) for x in here for root in x.expressions for call in _calls(root)]
        likeliest = [callee or frame.returned_from, ""]  # a call through a pointer has no name
        calls.sort(key=lambda found: (*(found[1].name != x for x in likeliest), found[1].name not in program.functions))
        if calls:
            return Point(function.name, calls[0][0].at, Part.CALL, calls[0][1].name)
    loops = [statement for statement in here if isinstance(statement, s.Loop)]
    if loops and (frame.phase is Phase.AGAIN or loops[0] is here[0]):
        return _loop_point(function, loops[0], frame)
    if here:
        return Point(function.name, here[0].at, Part.BEFORE)
    if line != body.end_line:
        for statement in body.walk():
            if isinstance(statement, s.Block) and statement.braced and statement.end_line == line:
                return Point(function.name, statement.at, Part.END)
        for statement in body.walk():
            if statement.line >= line and not isinstance(statement, s.Block):
                return Point(function.name, statement.at, Part.BEFORE)
    return Point(function.name, body.at, Part.EXIT)


def _loop_point(function: Function, loop: s.Loop, frame: Frame) -> Point:
    own_line = loop.step and loop.step.span and loop.step.span.line == frame.line != loop.line
    if loop.step and (frame.phase is Phase.AGAIN or own_line):
        return Point(function.name, loop.at, Part.STEP)
    starting = loop.setup.statements and frame.phase is not Phase.AGAIN and frame.line == loop.line
    return Point(function.name, loop.at, Part.BEFORE if starting else Part.TEST)


def condition_at(function: Function, line: int) -> Point | None:
    """The condition of the first loop or `if` on this line."""
    for statement in function.body.walk():
        if isinstance(statement, s.If | s.Loop) and line in _code_lines(statement):
            return Point(function.name, statement.at, Part.TEST)
    return None


def line_of(function: Function, point: Point) -> tuple[int, Phase]:
    """Where gdb would show a frame that stands at this point."""
    statement = next(x for x in function.body.walk() if x.at == point.at)
    if isinstance(statement, s.Block):
        if point.part is not Part.ENTRY:
            return statement.end_line, Phase.START
        return next((x.line for x in statement.walk() if _code_lines(x)), statement.end_line), Phase.ENTRY
    if point.part is Part.CALL:
        return statement.line, Phase.RETURNED
    if isinstance(statement, s.Loop) and point.part is not Part.BEFORE:
        # gdb cannot stand between a `for`'s clauses, so its TEST has no line and phase of its own.
        return _code_lines(statement)[0], Phase.AGAIN
    return statement.line, Phase.START


def variable_of(function: Function, local: Local) -> Variable | None:
    namesakes = [variable for variable in function.variables if variable.name == local.name]
    return min(namesakes, key=lambda variable: abs(variable.line - local.line), default=None)


def _code_lines(statement: s.Stmt) -> range:
    """The lines for which the compiler makes code of the statement's own."""
    if statement.span is None or isinstance(statement, s.Block | s.Case | s.Label):
        return range(0)
    if isinstance(statement, s.Declare | s.Empty) and not statement.expressions:
        return range(0)
    lines = [node.span.line for root in statement.expressions for node in root.walk() if node.span]
    if not (isinstance(statement, s.Loop) and statement.kind is s.LoopKind.DO and lines):
        lines.append(statement.line)
    return range(min(lines), max(lines) + 1)


def _calls(expr: Expr) -> list[Call]:
    """Those in the arguments of another come before it."""
    inner = [call for child in expr.children for call in _calls(child)]
    return [*inner, expr] if isinstance(expr, Call) else inner
