"""What `repair` promises besides a patch that works."""

import gc
from dataclasses import replace

import pytest

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.ir.edits import Insert
from gdb_wolverine.repair.engine import repair
from gdb_wolverine.repair.results import NoRepair, Options
from gdb_wolverine.spec.assertions import Example, Returns
from gdb_wolverine.spec.replay import check
from tests.repair.problems import PATIENT, UNSEEN, diff, rewritten
from tests.support.interpreted import asserting, expect, line_with, on_a_list, program_of, run, spec, stop

REVERSE = """
    Node *f(Node *list) {
        Node *done = NULL;
        while (list != NULL) {
            Node *rest = list->next;
            list->next = done;
            done = list;
            list = rest;
        }
        return done;
    }
"""
TOTAL = """
    int weight(Node *node) {
        return -node->key;
    }
    int f(Node *list) {
        int total = 0;
        for (Node *at = list; at != NULL; at = at->next)
            total += weight(at);
        return total;
    }
"""
PRINT_RESULT = 'printf("%d: ", f(list));'
ONE_FAULT = REVERSE.replace("return done", "return list")
TWO_FAULTS = ONE_FAULT.replace("list->next = done", "list->next = rest")


def problem(text, keys, *lines, call="list = f(list);"):
    program = on_a_list(text, call)
    return program, asserting(expect(stop(program, "f", arguments=keys), *lines))


def reversal(text):
    return problem(text, "1 2 3 4", "$return = [4, 3, 2, 1]")


def best(program, specification, **options):
    found = repair(program, specification, Options(**{"timeout": PATIENT, **options}))
    assert not any(check(program, specification, candidate.patch) for candidate in found.candidates)
    return found.candidates[0]


def added(program, patch):
    return [line[1:].strip() for line in diff(program, patch).splitlines()[2:] if line.startswith("+")]


@pytest.mark.parametrize(("text", "size"), [(REVERSE, 0), (ONE_FAULT, 1), (TWO_FAULTS, 2)], ids=range(3))
def test_the_patch_is_smallest(text, size):
    assert len(best(*reversal(text)).patch) == size


def test_the_same_assertions_give_the_same_candidates():
    def diffs():
        program, specification = reversal(TWO_FAULTS)
        return [diff(program, each.patch) for each in repair(program, specification, Options(PATIENT)).candidates]

    assert diffs() == diffs()


def test_localization_changes_no_patch():
    program, specification = reversal(TWO_FAULTS)
    assert len({diff(program, best(program, specification, localize=on).patch) for on in (True, False)}) == 1


def test_the_reason_speaks_of_the_heap():
    assert "the result is NULL, not n4" in best(*reversal(ONE_FAULT)).reason


def test_nothing_asserted():
    with pytest.raises(NoRepair, match="wl-expect"):
        best(on_a_list(REVERSE), asserting())


def test_a_conflict_is_named_with_no_search():
    program = on_a_list(REVERSE)
    start = stop(program, "f", arguments="1 2")
    examples = [expect(start, f"$return = {shape}") for shape in ("[2, 1]", "[1, 2]")]
    with pytest.raises(NoRepair, match=r"No repair: no edit can help.*\[2, 1\] and .*\[1, 2\]"):
        best(program, asserting(*examples), timeout=0)


def test_two_states_at_one_moment_conflict():
    program = on_a_list(REVERSE)
    start, state = (stop(program, "f", text, arguments="1 2") for text in (None, "return done"))
    states = spec(state, label="#2"), replace(spec(state, "n2->key 5", label="#3"), arrival=0)
    with pytest.raises(NoRepair, match="#2 and #3"):
        best(program, asserting(Example(start, states)), timeout=0)


def test_a_timeout_names_its_setting():
    with pytest.raises(NoRepair, match="set wolverine timeout"):
        best(*reversal(TWO_FAULTS), timeout=0)


def test_an_interrupt_ends_the_search_and_leaves_python_as_it_was():
    def interrupt(report):
        raise KeyboardInterrupt(report)

    thresholds = gc.get_threshold()
    with pytest.raises(KeyboardInterrupt, match=r"\w+"):
        best(*problem(REVERSE, "1 2 3", '$output = "no edit prints this"'), progress=interrupt)
    assert gc.get_threshold() == thresholds


def test_max_edits():
    text = "int a, b;\nvoid f(Node *list) {\n    a = 1;\n    b = 1;\n}\n"
    program, specification = problem(text, "", "a = 0", "b = 2", call="a = 5; f(list);")
    assert len(best(program, specification, max_edits=2).patch) == 2
    with pytest.raises(NoRepair):
        best(program, specification, max_edits=1)


def test_insert_slots():
    text = "int count;\nvoid f(Node *list) {\n}\n"
    program, specification = problem(text, "1", "count = 1", call="f(list);")
    assert [type(edit) for edit in best(program, specification, insert_slots=1).patch] == [Insert]
    with pytest.raises(NoRepair):
        best(program, specification, insert_slots=0)


@pytest.mark.parametrize(("edited", "other"), [("f", "weight"), ("weight", "f")])
def test_only_the_named_or_untrusted_function_is_edited(edited, other):
    program, specification = problem(TOTAL, "3 5 9", "$return = 17", call=PRINT_RESULT)
    trusting = replace(specification, trusted_functions=frozenset({other}))
    for candidate in (best(program, specification, functions=(edited,)), best(program, trusting)):
        assert {edit.function for edit in candidate.patch} == {edited}


def test_an_unknown_function_is_refused():
    with pytest.raises(WolverineError, match="No function nowhere"):
        best(*reversal(ONE_FAULT), functions=("nowhere",))


def test_a_trusted_line_is_left_alone():
    program, specification = reversal(ONE_FAULT.replace("return list;", "return list; /*trusted*/"))
    lines = frozenset({("program.c", line_with(program, "/*trusted*/"))})
    patch = best(program, replace(specification, trusted_lines=lines)).patch
    assert "\n-    return list; /*trusted*/" not in diff(program, patch)
    assert run(rewritten(program, patch), "5 6 7") == "7 6 5"


def test_a_larger_patch_wins_where_the_smallest_leaks():
    text = """
        Node *f(Node *list) {
            while (list != NULL && list->key < 5) {
                free(list);
                list = list->next;
            }
            return list;
        }
    """
    program, specification = problem(text, "1 2 7 8", "$return = [7, 8]")
    candidate = best(program, specification)
    assert len(candidate.patch) == 2, diff(program, candidate.patch)
    assert not check(program, asserting(expect(stop(program, "f", arguments="3 4 9"), "$leaks = 0")), candidate.patch)


def test_a_function_that_frees_its_argument_still_does():
    text = """
        int f(Node *list) {
            int freed = 0;
            while (list != NULL) {
                free(list);
                freed++;
                list = list->next;
            }
            return freed;
        }
    """
    program, specification = problem(text, "1 2 3", "$return = 3", call=f"{PRINT_RESULT} list = NULL;")
    candidate = best(program, specification)
    assert len(candidate.patch) == 2, diff(program, candidate.patch)
    assert not candidate.warnings
    assert any("->next" in line for line in added(program, candidate.patch))


def test_a_crash_on_a_list_of_one_node_is_warned_of():
    text = """
        int f(Node *list) {
            if (list == NULL)
                return 0;
            Node *second = list->next;
            return list->key - second->key;
        }
    """
    program, specification = problem(text, "5 7 20", "$return = 12", call=PRINT_RESULT)
    candidate = best(program, specification, max_edits=1)
    assert any("one node" in warning and "NULL" in warning for warning in candidate.warnings), candidate.warnings


def test_without_other_heaps_the_patch_says_so():
    assert best(*reversal(ONE_FAULT), other_heaps=False).tried.startswith("Not tried")


def test_tracked_calls_that_returned_are_left_alone():
    text = "int f(Node *list) {\n    int first = list->key;\n    return first;\n}\n"
    program = on_a_list(text, PRINT_RESULT)
    crashing, fine = (Example(stop(program, "f", arguments=keys), (Returns(2, bool(keys)),)) for keys in ("", "4 5"))
    patched = rewritten(program, best(program, asserting(crashing, fine)).patch)
    assert run(patched, "9 1") == "9: 9 1"
    assert isinstance(run(patched, ""), str)


AMBIGUOUS = """
    int f(Node *list) {
        int count = 0, total = 0;
        for (Node *at = list; at != NULL; at = at->next) {
            count++;
            total += at->key;
        }
        return 0;
    }
"""


def test_each_answer_to_the_question_picks_its_candidate():
    program, specification = problem(AMBIGUOUS, "0 1 2", "$return = 3", call=PRINT_RESULT)
    found = repair(program, specification, Options(PATIENT))
    assert len({answer.summary for answer in found.question.answers}) == len(found.question.answers) > 1
    for answer in found.question.answers:
        answered = asserting(*specification.examples, answer.example)
        meets = [
            not check(program, answered, found.candidates[each.candidate].patch) for each in found.question.answers
        ]
        assert meets == [each is answer for each in found.question.answers]
        assert best(program, answered).patch


def test_no_two_candidates_behave_alike():
    program, specification = problem(AMBIGUOUS, "0 1 2", "$return = 3", call=PRINT_RESULT)
    patched = [rewritten(program, each.patch) for each in repair(program, specification, Options(PATIENT)).candidates]
    behaviours = [tuple(run(each, keys) for keys in ("", "0", "1 1", *UNSEEN)) for each in patched]
    assert len(set(behaviours)) == len(behaviours) > 1


def test_code_with_no_model_is_noted():
    program = program_of("int f(void) {\n    getpid();\n    return 1;\n}\nint main(void) { return f(); }")
    found = repair(program, asserting(expect(stop(program, "f"), "$return = 0")), Options(PATIENT))
    assert found.candidates[0].patch
    assert any("getpid" in note for note in found.notes)


def test_a_function_that_only_frees_still_hands_back_the_head():
    text = """
        Node *f(Node *list, int least) {
            while (list->key < least) {
                Node *rest = list->next;
                free(list);
                list = rest;
            }
            return list;
        }
    """
    program = on_a_list(text, "list = f(list, 15); list = f(list, 50);")
    calls = (Example(stop(program, "f", time=n, arguments="10 20"), (Returns(2, n == 1),)) for n in (1, 2))
    patched = rewritten(program, best(program, asserting(*calls)).patch)
    assert [run(patched, keys) for keys in ("1 20 30", "1 60 70")] == ["", "60 70"]
