"""What must be written into the process for it to hold what the patched code would have made."""

from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.edits import Delete, Gap, Insert
from gdb_wolverine.ir.expressions import Var, Variable
from gdb_wolverine.source.loader import parse_expression
from gdb_wolverine.spec.assertions import Example
from gdb_wolverine.spec.catch_up import Correction, catch_up
from tests.support.interpreted import address, on_a_list, statement_with, stop

PROGRAM = on_a_list("""
    Node *f(Node *list) {
        Node *second = list->next;
        int total = 0;
        list->next = second->next;
        free(second);
        Node *made = cons(7, NULL);
        for (Node *at = list; at != NULL; at = at->next)
            total += at->key;
        return list; /*end*/
    }
""")
F = PROGRAM.functions["f"]
START, END = (stop(PROGRAM, "f", text, arguments="1 2 3 4") for text in (None, "/*end*/"))


def expression(text):
    return parse_expression(PROGRAM, "f", text, {v.name: Var(v) for v in F.variables})


def insert(new, before="/*end*/"):
    new = s.Evaluate(expression(new)) if isinstance(new, str) else new
    return Insert("f", Gap(F.body.id, statement_with(PROGRAM, "f", before).at), new)


def correction(*patch, now=END):
    return catch_up(PROGRAM, (), patch, Example(START), now)


def written(found):
    return {cell: value for cell, _, value in found.cells}


def test_code_that_does_the_same_needs_nothing():
    assert correction(insert("total += 0")) == Correction()


def test_links_and_locals_are_written():
    found = correction(insert("list->next->next = NULL", before="*made"))
    assert written(found) == {address(END, "n3->next"): 0, address(END, "total"): 4}


def test_the_same_turn_of_a_loop_is_meant():
    now = stop(PROGRAM, "f", "total += at", time=3, arguments="1 2 3 4")
    assert written(correction(insert("total = 100", before="*made"), now=now)) == {address(now, "total"): 104}


def test_a_node_that_the_process_has_made_too_is_used():
    found = correction(insert("list->next = made"))
    assert (written(found), found.allocate) == ({address(END, "n1->next"): address(END, "n5")}, {})


def test_a_new_node_is_allocated_and_filled():
    found = correction(insert("made->next = cons(9, list)"))
    ((new, size),) = found.allocate.items()
    assert size == 16
    assert written(found) == {address(END, "n5->next"): new, new: 9, new + 8: address(END, "n1")}


def test_a_node_that_the_patch_frees_is_freed():
    assert correction(insert("free(list->next)"), insert("list->next = NULL")).free == [address(END, "n3")]


def test_a_node_that_should_not_have_been_freed_is_made_again():
    found = correction(Delete("f", statement_with(PROGRAM, "f", "free(second)").id))
    (new,) = found.allocate
    assert {address(END, "second"): new, new: 2, new + 8: address(END, "n3")}.items() <= written(found).items()


def test_a_temporary_gets_its_value():
    saved = Variable("saved", F.variables[0].type, len(F.variables))
    found = correction(insert(s.Declare(saved, expression("list->next"))))
    assert found.new_locals == [(1, "saved", saved.type, address(END, "n3"))]


def test_there_is_none_where_the_patched_code_never_comes_here():
    assert correction(insert(s.Return(expression("list")), before="*made")) is None
