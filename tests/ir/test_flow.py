import pytest

from gdb_wolverine.ir.flow import Liveness, scope_at
from gdb_wolverine.ir.program import Part, Point
from tests.support.interpreted import program_of, statement_with


def place(body, part):
    program = program_of("int g(int n) { return n; }\nint f(int a, int b, int c) {\n", body.replace("|", "\n"), "\n}")
    return program.functions["f"], Point("f", statement_with(program, "f", "/*here*/").at, part, "g")


@pytest.mark.parametrize(
    ("body", "part", "live"),
    [
        ("/*here*/ a = b; | return a;", Part.BEFORE, "b"),
        ("/*here*/ a += b; | return 0;", Part.BEFORE, "ab"),
        ("/*here*/ if (a) b = 1; | return b;", Part.BEFORE, "ab"),
        ("/*here*/ if (a) b = 1; else b = 2; | return b;", Part.BEFORE, "a"),
        ("/*here*/ a && (b = 1); | return b;", Part.BEFORE, "ab"),
        ("/*here*/ return a; | return b;", Part.BEFORE, "a"),
        ("while (a) { | a = b; | /*here*/ b = c; | } return 0;", Part.BEFORE, "ac"),
        ("/*here*/ while (a) { | c = b; a = c; | } return 0;", Part.TEST, "ab"),
        ("/*here*/ for (a = 0; a < b; a = c) ; | return 0;", Part.BEFORE, "bc"),
        ("/*here*/ for (a = 0; a < b; a = c) ; | return 0;", Part.STEP, "bc"),
        ("/*here*/ do a = b; while (a); | return 0;", Part.BEFORE, "b"),
        ("while (a) { | /*here*/ break; | } return b;", Part.BEFORE, "b"),
        ("while (a) { | /*here*/ continue; | a = c; } return b;", Part.BEFORE, "ab"),
        ("/*here*/ switch (a) { | case 1: return b; default: a = 0; } return 0;", Part.BEFORE, "ab"),
        ("up: if (a) return b; | a = 1; | /*here*/ goto up; | return c;", Part.BEFORE, "ab"),
        ("/*here*/ a = g(b); | return a + c;", Part.CALL, "c"),
        ("/*here*/ a = g(b) + c; | return a;", Part.CALL, "c"),
        ("/*here*/ if (g(a)) return b; | return c;", Part.CALL, "bc"),
        ("/*here*/ while (g(a)) b++; | return 0;", Part.CALL, "ab"),
    ],
)
def test_liveness(body, part, live):
    function, point = place(body, part)
    assert "".join(sorted(variable.name for variable in Liveness(function).at(point))) == live


def test_a_scope_holds_what_is_declared_so_far_and_not_hidden():
    function, point = place("{ int gone; } int x; | { char b; | /*here*/ x = 1; | int later; } return 0;", Part.BEFORE)
    assert {v.name: str(v.type) for v in scope_at(function, point)} == {"a": "int", "b": "char", "c": "int", "x": "int"}
