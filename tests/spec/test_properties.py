"""`is sorted` and its kin, the program's own checks, copies, and what of all this holds of other inputs."""

from dataclasses import replace

import pytest

from gdb_wolverine.heap.layout import NO_ROLES
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.spec.assertions import Example, Returns
from gdb_wolverine.spec.properties import general_goals
from gdb_wolverine.spec.replay import Replay, check
from gdb_wolverine.spec.runner import Runner
from gdb_wolverine.spec.script import prepare, waypoints_of
from tests.support.interpreted import asserting, expect, on_a_list, program_of, stop

CHECKS = """
    int calls;
    int ascends(Node *list) {
        calls++;
        for (; list && list->next; list = list->next) if (list->key > list->next->key) return 0;
        return 1;
    }
    int wipes(Node *list) { list->key = 0; free(list->next); printf("x"); return 1; }
    void insists(Node *list) { if (!ascends(list)) abort(); }
    int length(Node *list) { return list ? 1 + length(list->next) : 0; }
    int has(Node *list, int key) { return list && (list->key == key || has(list->next, key)); }
"""
TREE = """
    enum colour { RED, BLACK };
    struct tree { int key, height; enum colour colour; struct tree *left, *right, *parent; } *root;
    struct tree *make(int key, struct tree *parent, int height, enum colour colour) {
        struct tree *t = calloc(1, sizeof *t);
        t->key = key; t->parent = parent; t->height = height; t->colour = colour;
        return t;
    }
    void f(void) { struct tree *r = root->right; BODY }
    int main(void) {
        root = make(4, NULL, 2, BLACK); root->left = make(2, root, 1, RED); root->right = make(6, root, 1, RED);
        f();
    }
"""


def list_program(body):
    return on_a_list(f"{CHECKS}\nNode *f(Node *list) {{ Node *rest = list; {body} }}\n")


def distance(program, *lines, arguments=""):
    replay = Replay(program, asserting(expect(stop(program, "f", arguments=arguments), *lines)))
    return replay.runner.run(replay.scripts[0])


@pytest.mark.parametrize(
    ("body", "line", "violations"),
    [
        ("return list;", "$return is sorted", 0),
        ("return NULL;", "$return is sorted", 0),
        ("return cons(1, list);", "$return is sorted", 0),
        ("return cons(5, list);", "$return is sorted", 1),
        ("return cons(6, cons(5, list));", "$return is sorted", 2),
        ("return list;", "$return is sorted descending", 2),
        ("return cons(5, list);", "$return is well-linked", 0),
        ("list->next->next = list; return list;", "$return is well-linked", 1),
        ("free(list->next); return list;", "$return is well-linked", 1),
        ("return list;", "ascends($return)", 0),
        ("return cons(5, list);", "ascends($return)", 1),
        ("list->next = list; return list;", "ascends($return)", 2),
        ("return list;", "insists(list)", 0),
        ("list->key = 9; return list;", "insists(list)", 1),
        ("return list;", "length($return) = 3", 0),
        ("return list->next;", "length($return) = 3", 1),
        ("return list;", "$return && $return->key < 2", 0),
        ("return cons(1, cons(2, NULL));", "$return = new[1, 2]", 0),
        ("return cons(1, list->next);", "$return = new[1, 2, 3]", 2),
        ("rest = rest->next; return list;", "after rest = [2, 3]", 0),
        ("return list;", "after rest = [2, 3]", 1),
    ],
)
def test_the_distance_counts_violations(body, line, violations):
    assert distance(list_program(body), line, arguments="1 2 3") == violations


@pytest.mark.parametrize("order", ["sorted", "sorted descending"])
def test_the_key_is_the_field_that_the_start_is_ordered_by(order):
    program = program_of("""
        struct node { int down, up; struct node *next; } b = {1, 2}, a = {2, 1, &b}, *head = &a;
        void f(void) { }
        int main(void) { f(); }
    """)
    assert distance(program, f"head is {order}") == 0


def test_a_check_has_no_effect_on_the_state():
    lines = "wipes(list)", "ascends(list)", "list = [1, 2, 3]", '$output = ""', "calls = 0"
    assert distance(list_program("return list;"), *lines, arguments="1 2 3") == 0


@pytest.mark.parametrize(
    ("body", "holding"),
    [
        ("", "well-linked bst avl red-black"),
        ("r->key = 3;", "well-linked"),
        ("r->parent = NULL;", ""),
        ("r->left = root->left;", ""),
        ("r->height = 2;", "well-linked bst red-black"),
        ("r->colour = BLACK;", "well-linked bst avl"),
        ("root->colour = RED; r->colour = root->left->colour = BLACK;", "well-linked bst avl"),
        ("r->right = make(7, r, 1, RED); r->height = 2; root->height = 3;", "well-linked bst avl"),
        ("r->left = make(3, r, 1, RED);", "well-linked"),
        ("root->left = NULL; r->right = make(7, r, 1, RED); r->height = 2; root->height = 3;", "well-linked bst"),
    ],
)
def test_properties_of_trees(body, holding):
    program = program_of(TREE.replace("BODY", body))
    names = ("well-linked", "bst", "avl", "red-black")
    assert [name for name in names if not distance(program, f"root is {name}")] == holding.split()


def test_a_broken_property_is_named():
    program = program_of(TREE.replace("BODY", "r->height = 2; r->colour = BLACK;"))
    found = check(program, asserting(expect(stop(program, "f"), "root is avl", "root is red-black")))
    assert [failure.message for failure in found] == ["n3->height is 2, not 1", "root is not a red-black tree"]


def on_another_input(program, line, typed_on, arguments):
    """The distance of each goal that carries over."""
    example = expect(stop(program, "f", arguments=typed_on), line)
    start = stop(program, "f", arguments=arguments)
    start = replace(start, frames=start.frames[-1:])
    distances = []
    for _, goal in general_goals(program, example, start, NO_ROLES):
        bare = Example(start, (Returns(1),))
        (waypoint,) = waypoints_of(program, bare)
        waypoint.goal, machine = goal, Machine(program, [waypoint.point])
        distances.append(Runner(machine).run(prepare(machine, bare, [waypoint])))
    return distances


@pytest.mark.parametrize(
    ("line", "typed_on", "arguments", "distances"),
    [
        ("$return is sorted", "5 6", "7 8 9", [0]),
        ("$return is sorted", "5 6", "1 2", [1]),
        ("$return is sorted", "5 6", "9 8", []),
        ("$return is sorted", "6 5", "9 8", [1]),
        ("list is sorted", "5 6", "1 2", [0]),
        ("n2 is sorted", "5 6", "1 2", []),
        ("ascends($return)", "5 6", "1 2", [1]),
        ("ascends($return)", "5 6", "9 8", []),
        ("ascends($return) = 1", "5 6", "1 2", [1]),
        ("has($return, 5)", "5 6", "5 7", []),
        ("length($return) = 3", "5 6", "1 2 3", []),
        ("$return = [4, 5, 6]", "5 6", "5 6", []),
        ("$leaks = 0", "5 6", "1 2", [0]),
        ("$leaks = 0", "5 6", "1", [1]),
    ],
)
def test_what_holds_of_any_input_is_asserted_on_others(line, typed_on, arguments, distances):
    program = list_program("if (!list->next) cons(0, NULL); return cons(4, list);")
    assert on_another_input(program, line, typed_on, arguments) == distances
