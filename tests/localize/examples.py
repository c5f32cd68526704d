"""Small buggy functions on the list n1 ... n6, each with the end state that its right version gives."""

from contextlib import suppress

from gdb_wolverine.ir.capture import capture
from gdb_wolverine.ir.control import Listener
from gdb_wolverine.ir.machine import Machine
from gdb_wolverine.ir.program import Part, Point
from gdb_wolverine.source.loader import parse_program
from gdb_wolverine.spec.assertions import Example, Outcome, Specification

TEMPLATE = """\
#include <stdio.h>
#include <stdlib.h>
struct node { int key; struct node *next; };
struct node *a, *b, *c, *d;
int total;
struct node *second(struct node *list) {
    return list->next;
}
void subject(void) {
BODY
}
int main(void) {
    struct node **link = &a;
    for (int key = 1; key <= 6; key++) {
        *link = malloc(sizeof **link);
        (*link)->key = key;
        link = &(*link)->next;
    }
    *link = NULL;
    b = a->next;
    c = b->next;
    d = c->next->next;
    subject();
    return 0;
}
"""


class Entered(Exception):
    pass


class StopAtEntry(Listener):
    def arrive(self, point, frame):
        raise Entered


def problem(*lines):
    """A line is C text, or a pair of the buggy text and the right one. At the start, a b c d are n1 n2 n3 n5."""
    buggy, right = (
        parse_program(TEMPLATE.replace("BODY", "\n".join(x if isinstance(x, str) else x[side] for x in lines)))
        for side in (0, 1)
    )
    entry = Point("subject", right.functions["subject"].body.at, Part.ENTRY)
    starter = Machine(right, [entry])
    starter.compiler.listener = StopAtEntry()
    with suppress(Entered):
        starter.run_main([b"program"])
    start, machine = capture(starter, [entry]), Machine(right)
    assert machine.run(machine.prepare(start)).fault is None
    outcome = Outcome(1, capture(machine), output=b"".join(machine.runtime.output))
    return buggy, Specification((Example(start, (outcome,)),))


def texts(program, suspects):
    source = program.sources["program.c"].decode().splitlines()
    return [source[suspect.line - 1].strip() for suspect in suspects]
