"""`[...]` asks of a list's two ends what the program's own lists have there."""

import pytest

from gdb_wolverine.spec.replay import check
from tests.support.interpreted import asserting, expect, program_of, stop

DOUBLY = """
    struct node { int key; struct node *next, *prev; } *head, *other, *a, *b, *c, *d;
    struct node *make(int key) { struct node *n = calloc(1, sizeof *n); n->key = key; return n; }
    void tie(struct node *x, struct node *y) { x->next = y; y->prev = x; }
    void f(void) { BODY }
    int main(void) { a = make(1); b = make(2); c = make(3); d = make(4); SETUP f(); }
"""
PLAIN = "head = a; tie(a, b); tie(b, c);"
FIRST_HOLDS_LAST = PLAIN + "a->prev = c;"
ANOTHER_HOLDS_LAST = "other = a; tie(a, b); a->prev = b;"
HEADER = "head = make(0); tie(head, a); tie(a, b);"
RING = HEADER + "tie(b, head);"
TRAILER = HEADER + "other = make(0); tie(b, other);"


def messages(template, setup, body, line):
    program = program_of(template.replace("SETUP", setup).replace("BODY", body))
    return [failure.message for failure in check(program, asserting(expect(stop(program, "f"), line)))]


@pytest.mark.parametrize(
    ("setup", "body", "line", "message"),
    [
        (FIRST_HOLDS_LAST, "", "head = [1, 2, 3]", None),
        (FIRST_HOLDS_LAST, "tie(c, d); a->prev = d;", "head = [1, 2, 3, 4]", None),
        (FIRST_HOLDS_LAST, "tie(c, d);", "head = [1, 2, 3, 4]", "n1->prev is n3, not n4"),
        (FIRST_HOLDS_LAST, "a->prev = NULL;", "head = [1, 2, 3]", "n1->prev is NULL, not n3"),
        (FIRST_HOLDS_LAST, "head = d; d->prev = d;", "head = [4]", None),
        (FIRST_HOLDS_LAST, "head = d;", "head = [4]", "n4->prev is NULL, not n4"),
        (PLAIN, "a->prev = c;", "head = [1, 2, 3]", "n1->prev is n3, not NULL"),
        (PLAIN + "a = NULL;", "head = b;", "head = [2, 3]", "n2->prev is n1, not NULL"),
        (ANOTHER_HOLDS_LAST, "head = d; d->prev = d;", "head = [4]", None),
        (ANOTHER_HOLDS_LAST, "head = d;", "head = [4]", "n4->prev is NULL, not n4"),
        ("", "head = a; tie(a, b);", "head = [1, 2]", None),
        ("", "head = a; tie(a, b); a->prev = b;", "head = [1, 2]", None),
        ("", "head = a; tie(a, b); a->prev = c;", "head = [1, 2]", "n1->prev is n3, not NULL"),
        (HEADER, "tie(head, b);", "head = [2]", None),
        (HEADER, "tie(head, b);", "head = [0, 2]", None),
        (HEADER, "tie(head, b);", "head->next = [2]", None),
        (HEADER, "head->next = b;", "head = [2]", "n2->prev is n1, not n5"),
        (HEADER + "a->prev = NULL;", "head->next = b; b->prev = NULL;", "head->next = [2]", None),
        (HEADER + "a->prev = NULL;", "tie(head, b);", "head->next = [2]", "n2->prev is n5, not NULL"),
        (RING, "tie(a, head);", "head = [1]", None),
        (RING, "tie(a, head);", "head->next = [1]", None),
        (RING, "tie(a, head);", "head = ring[0, 1]", None),
        (RING, "tie(head, head);", "head = []", None),
        (RING, "a->next = head;", "head = [1]", "n5->prev is n2, not n1"),
        (RING, "a->next = NULL; head->prev = a;", "head = [1]", "n1->next is NULL, not n5"),
        (TRAILER, "tie(a, other);", "head = [1]", None),
        (TRAILER, "a->next = other;", "head->next = [1]", "n6->prev is n2, not n1"),
        (PLAIN + "a->key = 0;", "if (!head) head = b;", "head = [2, 3]", "head is n1, not n2"),
    ],
)
def test_the_ends_of_a_doubly_linked_list(setup, body, line, message):
    assert messages(DOUBLY, setup, body, line) == ([message] if message else [])


TAIL_QUEUE = """
    struct job { int id; struct { struct job *next, **prev; } all, due; } *a, *b;
    struct queue { struct job *first, **last; } all, due;
    struct job *make(int id) { struct job *j = calloc(1, sizeof *j); j->id = id; return j; }
    void f(void) { BODY }
    int main(void) {
        a = make(1); b = make(2);
        all.first = a; a->all.prev = &all.first; a->all.next = b; b->all.prev = &a->all.next; all.last = &b->all.next;
        due.first = b; b->due.prev = &due.first; b->due.next = a; a->due.prev = &b->due.next; due.last = &a->due.next;
        f();
    }
"""


@pytest.mark.parametrize(
    ("body", "line", "message"),
    [
        ("", "all.first = [1, 2]", None),
        ("", "due.first = [2, 1]", None),
        ("due.first = a; a->due.prev = &due.first;", "due.first = [1]", None),
        ("due.first = a;", "due.first = [1]", "n1->due.prev is &n2->due.next, not &due.first"),
        ("b->all.prev = &all.first;", "all.first = [1, 2]", "n2->all.prev is &all.first, not &n1->all.next"),
        ("a->all.next = NULL;", "all.first = [1]", None),
        ("a->all.next = NULL;", "all = [1]", "all.last is &n2->all.next, not &n1->all.next"),
        ("a->all.next = NULL; all.last = &a->all.next;", "all = [1]", None),
    ],
)
def test_back_links_that_point_at_the_previous_link(body, line, message):
    assert messages(TAIL_QUEUE, "", body, line) == ([message] if message else [])


def test_keys_that_are_all_zero_make_no_dummy_nodes():
    program = program_of("""
        struct node { int key; struct node *next; } c, b = {0, &c}, a = {0, &b}, d;
        struct queue { struct node *head, *tail; } queue = {&a, &c};
        void f(struct queue *q) { q->tail = q->tail->next = &d; }
        int main(void) { f(&queue); }
    """)
    assert not check(program, asserting(expect(stop(program, "f"), "q is well-linked", "q = [0, 0, 0, 0]")))


def test_a_parent_in_a_list_of_siblings_is_no_back_link():
    siblings = DOUBLY.replace("*prev", "*parent").replace("y->prev = x", "x->parent = y->parent = d")
    assert messages(siblings, PLAIN, "a->next = c;", "head = [1, 3]") == []
