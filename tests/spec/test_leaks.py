"""A node that was passed in, and is no longer part of the structure."""

import pytest

from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.spec.leaks import Ownership
from gdb_wolverine.spec.replay import check
from tests.support.interpreted import asserting, expect, program_of, stop

ROSTER = """
    struct entry { struct entry *next, *prev; char *load; };
    struct roster { struct entry *first; };
    struct entry *push(struct roster *r) {
        struct entry *e = calloc(1, sizeof *e);
        e->load = malloc(4);
        if ((e->next = r->first)) e->next->prev = e;
        return r->first = e;
    }
    struct entry *f(PARAMETERS) { e->prev->next = e->next; e->next->prev = e->prev; BODY return NULL; }
    int main(void) {
        struct roster *r = calloc(1, sizeof *r);
        push(r);
        struct entry *e = push(r);
        push(r);
        CALL
        return r->first == NULL;
    }
"""


def roster(body, call="f(r, e);", parameters="struct roster *r, struct entry *e"):
    return program_of(ROSTER.replace("BODY", body).replace("CALL", call).replace("PARAMETERS", parameters))


@pytest.mark.parametrize(
    ("program", "lost"),
    [
        (roster(""), 2),
        (roster("free(e->load);"), 1),
        (roster("free(e);"), 1),
        (roster("free(e->load); free(e);"), 0),
        (roster("return e;"), 0),
        (roster("e->next->prev = e;"), 2),
        (roster("e->prev->next = e->next->prev = e;"), 0),
        (roster("", "f(r, e); free(e->load); free(e);"), 0),
        (roster("", "f(r->first, e);", "struct entry *head, struct entry *e"), 2),
        (roster("", "f(e);", "struct entry *e"), 2),
        (roster("free(e->load); free(e);", "f(e);", "struct entry *e"), 0),
    ],
)
def test_it_counts_with_its_payload(program, lost):
    assert not check(program, asserting(expect(stop(program, "f"), f"$leaks = {lost}")))


def test_it_does_not_count_where_the_user_said_nothing():
    program = roster("")
    start, machine = stop(program, "f"), Machine(program)
    ending = machine.run(machine.prepare(start))
    assert Ownership(program, start, 2).lost(machine, ending.returned) == 0
