from dataclasses import replace

import pytest

from gdb_wolverine.localize.ranking import suspects
from tests.localize.examples import problem, texts

# The lines, the one that must come first, and what is said to be wrong there.
FAULTS = {
    "wrong value": (["total = 1;", ("b = c;", "b = d;"), "c = a;"], "b = c;", "b is n3, not n5"),
    "wrong target": (["total = 1;", ("c = d;", "b = d;"), "a->key = 7;"], "c = d;", "c is n5, not n3"),
    "wrong guard": (
        ["a->key = 7;", ("if (d->next->next != NULL)", "if (d->next != NULL)"), "total = 1;"],
        "if (d->next->next != NULL)",
        "total is 0, not 1",
    ),
    "unset variable": (
        [("struct node *at;", "struct node *at = b;"), "total = 1;", "a = at->next;"],
        "struct node *at;",
        "the code uses an uninitialised value",
    ),
    "wrong argument": (["total = 1;", ("d = second(a);", "d = second(b);")], "d = second(a);", "d is n2, not n3"),
    "wrong output": (["total = 1;", ('printf("%d", a->key);', 'printf("%d", b->key);')], 'printf("%d", a->key);', None),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_comes_first_with_its_cell(fault):
    lines, first, cell = FAULTS[fault]
    program, specification = problem(*lines)
    found = suspects(program, specification)
    assert texts(program, found)[0] == first
    assert found[0].score == 1 and found[0].function == "subject"
    assert cell is None or found[0].cell == cell
    assert [each.score for each in found] == sorted((each.score for each in found), reverse=True)


def test_a_missing_statement_is_blamed_on_the_neighbours_of_its_gap():
    lines = ["total = 1;", "struct node *saved = b;", "b = c;", ("", "c = saved;"), "d->key = 0;"]
    program, specification = problem(*lines)
    found = suspects(program, specification)
    assert set(texts(program, found)[:2]) == {"struct node *saved = b;", "b = c;"}
    assert found[0].cell == "c is n3, not n2"


def test_a_crash_points_at_itself_and_at_a_guard_of_another_pointer():
    lines = ["struct node *end = d->next->next;", ("if (d != NULL)", "if (end != NULL)"), "end->key = 0;"]
    program, specification = problem(*lines)
    found = suspects(program, specification)
    assert set(texts(program, found)[:2]) == {"if (d != NULL)", "end->key = 0;"}
    assert found[0].cell == "the code follows a NULL pointer"


def test_a_probe_finds_the_faulty_link_in_a_chain_of_copies():
    lines = [("struct node *one = a->next;", "struct node *one = c->next;"), "d->next->next = one;", "b = one;"]
    program, specification = problem(*lines)
    assert texts(program, suspects(program, specification))[0] == "struct node *one = a->next;"


def test_a_use_after_free_points_at_the_free_and_the_use():
    lines = ["total = 1;", "a->next = c;", ("free(b);", ""), "d = b->next;", ("", "free(b);"), "b = NULL;"]
    program, specification = problem(*lines)
    assert set(texts(program, suspects(program, specification))[:2]) == {"free(b);", "d = b->next;"}


def test_an_endless_loop_points_at_its_step():
    lines = ["total = 1;", "while (b != NULL) {", ("b = a->next;", "b = b->next;"), "}"]
    program, specification = problem(*lines)
    first = suspects(program, specification)[0]
    assert (texts(program, [first]), first.cell) == (["b = a->next;"], "the code never ends")


def test_endless_recursion_has_suspects():
    program, specification = problem("if (b != NULL) {", ("", "b = b->next;"), "subject();", "}")
    assert "subject();" in texts(program, suspects(program, specification))


@pytest.mark.parametrize("turns", [200, 20_000])
def test_a_long_loop_is_not_taken_for_an_endless_one(turns):
    program, specification = problem(f"for (int i = 0; i < {turns}; i++)", ("total += 2;", "total += 1;"))
    found = suspects(program, specification)
    assert "total += 2;" in texts(program, found)
    assert not any("never" in suspect.cell for suspect in found)


def test_a_callee_is_suspect_and_code_that_never_ran_is_not():
    program, specification = problem("if (total)", "a = NULL;", ("d = second(a);", "d = second(b);"))
    found = texts(program, suspects(program, specification))
    assert "return list->next;" in found and "a = NULL;" not in found


def test_trusted_code_is_never_suspect():
    program, specification = problem("total = 1;", ("d = second(a);", "d = second(b);"))
    first = suspects(program, specification)[0]
    trusting = replace(specification, trusted_functions={"second"}, trusted_lines={(first.file, first.line)})
    assert texts(program, suspects(program, trusting)) == ["total = 1;"]


def test_a_right_program_has_no_suspects():
    assert suspects(*problem("b = d;")) == []
