"""`wl-spec`, `wl-enter` and `wl-leave`: what they bind, and which time round they mean."""

import pytest

from gdb_wolverine.ir.edits import Gap, Insert
from gdb_wolverine.ir.expressions import Var
from gdb_wolverine.ir.statements import Evaluate
from gdb_wolverine.source.loader import parse_expression
from gdb_wolverine.spec.arrivals import settle
from gdb_wolverine.spec.assertions import BranchAssertion, Example, Returns
from gdb_wolverine.spec.replay import check
from tests.support.interpreted import asserting, on_a_list, spec, statement_with, stop

PROGRAM = on_a_list("""
    int total;
    Node *f(Node *list) {
        Node *at = list, *scratch = NULL, *dropped = list->next;
        int turns = 0;
        list->next = dropped->next;
        list = cons(0, list);
        while (at != NULL) {
            scratch = at;
            total += scratch->key;
            at = at->next;
            turns++;
        }
        return list; /*end*/
    }
""")


def at(text=None, time=1, function="f"):
    return stop(PROGRAM, function, text, time=time, arguments="1 2 3 4")


def inserting(text, before="/*end*/"):
    function = PROGRAM.functions["f"]
    new = parse_expression(PROGRAM, "f", text, {v.name: Var(v) for v in function.variables})
    return (Insert("f", Gap(function.body.id, statement_with(PROGRAM, "f", before).at), Evaluate(new)),)


def messages(*assertions, patch=(), start=None):
    return [failure.message for failure in check(PROGRAM, asserting(Example(start or at(), assertions)), patch)]


def test_the_state_that_the_code_makes_is_met():
    assert not messages(spec(at("while")), spec(at("turns++", 2)), spec(at("/*end*/")))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("total = 0", "total is 0, not 8"),
        ("scratch->key = 9", "n4->key is 9, not 4"),
        ("list->next->next = scratch", "n1->next is n4, not n3"),
        ("list->key = 9", "the new node's key is 9, not 0"),
        ("free(scratch)", "n4 is freed"),
    ],
)
def test_globals_and_reachable_nodes_are_bound(statement, message):
    assert messages(spec(at("/*end*/")), patch=inserting(statement)) == [message]


@pytest.mark.parametrize("statement", ["scratch = NULL", "turns = 0", "dropped->key = 9", "free(dropped)"])
def test_scratch_locals_and_lost_nodes_are_not_bound(statement):
    assert not messages(spec(at("/*end*/")), patch=inserting(statement))


@pytest.mark.parametrize(
    ("change", "statement", "message"),
    [
        ("scratch NULL", "scratch = NULL", "scratch is n4, not NULL"),
        ("turns 0", "turns = 0", "turns is 3, not 0"),
        ("n2->key 9", "dropped->key = 9", "n2->key is 2, not 9"),
    ],
)
def test_what_the_user_changed_is_bound(change, statement, message):
    assertion = spec(at("/*end*/"), change)
    assert messages(assertion) == [message]
    assert not messages(assertion, patch=inserting(statement))


def test_in_the_caller_its_live_pointer_is_bound():
    after = spec(at("show(list);", function="main"))
    assert not messages(after)
    assert messages(after, patch=inserting("list = list->next"))


def test_each_stretch_starts_from_the_corrected_state():
    first = spec(at("while", 2), "total 100")
    assert messages(first, spec(at("while", 3), "total 103")) == ["total is 1, not 100"]


@pytest.mark.parametrize(("times", "arrivals"), [((1,), [1]), ((3,), [3]), ((1, 2), [1, 1]), ((2, 4), [2, 2])])
def test_the_state_tells_which_time_round(times, arrivals):
    example = settle(PROGRAM, (), Example(at(), tuple(spec(at("while", time)) for time in times)))
    assert [assertion.arrival for assertion in example.assertions] == arrivals


def test_a_correction_does_not_hide_which_time_round():
    looks_like_the_third = spec(at("while", 2), "at n4", "total 4", "turns 2", "scratch n3")
    assert settle(PROGRAM, (), Example(at(), (looks_like_the_third,))).assertions[0].arrival == 2


def test_a_start_in_the_loop_does_not_count_as_an_arrival():
    example = settle(PROGRAM, (), Example(at("while", 1), (spec(at("while", 3)),)))
    assert example.assertions[0].arrival == 2
    assert not check(PROGRAM, asserting(example))


def test_a_later_call_of_the_same_function_is_reached_through_its_caller():
    assert not messages(spec(at(function="cons", time=3)), start=at(function="cons"))


@pytest.mark.parametrize(
    ("time", "taken", "found"),
    [(2, True, []), (2, False, ["the condition is true"]), (4, False, []), (4, True, ["the condition is false"])],
)
def test_a_branch(time, taken, found):
    assert messages(BranchAssertion(at("while", time), taken)) == found


def test_the_code_must_come_to_each_assertion():
    assert messages(spec(at("turns++")), patch=inserting("at = NULL", before="while")) == ["the code never comes there"]
    assert messages(spec(at("/*end*/")), patch=inserting("at->key = 0")) == ["the code follows a NULL pointer"]


def test_past_the_last_assertion_a_fault_may_wait():
    assert not messages(spec(at("while")), patch=inserting("at->key = 0"))


@pytest.mark.parametrize(("as_before", "met"), [(False, True), (True, False)])
def test_a_tracked_call_that_returned_must_do_what_it_did(as_before, met):
    assert not messages(Returns(2, as_before), patch=inserting("turns = 0"))
    assert (not messages(Returns(2, as_before), patch=inserting("total++"))) == met
