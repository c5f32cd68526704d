"""A run that is stopped and resumed from a snapshot ends as the whole run does."""

from dataclasses import replace

import pytest

from gdb_wolverine.heap.snapshot import Phase
from gdb_wolverine.ir.machine import Machine
from tests.support.interpreted import address, program_of, run, stop

PROGRAM = program_of("""
    int calls;
    int twice(int n) {
        calls++;
        return 2 * n;
    }
    void add(int *total, int n) {
        *total += n;
    }
    int sum(int n) {
        if (n == 0)
            return 0;
        return n + sum(n - 1);
    }
    int main(void) {
        int total = 0, i, n = 0;
        for (i = 0; i < 4; i++) {
            if (i == 1)
                continue;
            switch (i) {
            case 0:
                total += 1;
            case 2:
                total += 20;
                break;
            default:
                total += 300;
            }
            add(&total, i);
        }
        do {
            total += 4000;
        } while (++n < 2);
    again:
        total += twice(n) + 1;
        if (--n > 0)
            goto again;
        while (twice(n) < 4)
            n++;
        if (n > 0 && twice(n) == 4)
            total *= 2;
        for (i = 1; i < 8; i = twice(i))
            total -= i;
        n = sum(3);
        printf("%d %d %d", total, n, calls);
        return 0;
    }
""")
STOPS = {
    "at a for's test": ("main", "i < 4", 3),
    "before a continue": ("main", "continue", 1),
    "in a case that falls through": ("main", "total += 1;", 1),
    "before the break of a switch in a loop": ("main", "break", 2),
    "in the default": ("main", "+= 300", 1),
    "in a do's body": ("main", "+= 4000", 1),
    "in a while's body": ("main", "n++", 2),
    "after a label": ("main", "twice(n) + 1", 2),
    "in a callee that has a local's address": ("add", None, 2),
    "in a call in mid-expression": ("twice", "return 2 * n", 1),
    "in a call in a loop's test": ("twice", None, 4),
    "in a call after a short circuit": ("twice", None, 6),
    "in a call in a for's step": ("twice", None, 8),
    "at the bottom of a recursion": ("sum", None, 4),
}


def printed_after(state):
    machine = Machine(PROGRAM)
    assert machine.run(machine.prepare(state, floor=0)).fault is None
    return b"".join(machine.runtime.output).decode()


@pytest.mark.parametrize("place", STOPS)
def test_resuming(place):
    function, text, time = STOPS[place]
    state = stop(PROGRAM, function, text, time=time)
    if text == "i < 4":  # gdb stops at the step, so step back to it
        state = replace(state, cells={**state.cells, address(state, "i"): state.cells[address(state, "i")] - 1})
    assert printed_after(state) == run(PROGRAM) == "16701 6 9"


def test_after_finish_the_call_is_not_made_again_and_its_result_is_used():
    state = stop(PROGRAM, "main", "n = sum(3)")
    finished = replace(state, frames=(replace(state.frames[0], phase=Phase.RETURNED, returned=0xFFFF_FFFF),))
    assert printed_after(finished) == "16701 -1 9"


def test_by_default_only_the_innermost_call_runs():
    machine = Machine(PROGRAM)
    assert machine.run(machine.prepare(stop(PROGRAM, "sum", time=2))).returned == 3
    assert not machine.runtime.output


def test_a_start_is_not_used_up():
    machine = Machine(PROGRAM)
    start = machine.prepare(stop(PROGRAM, "add"), floor=0)
    for _ in range(2):
        machine.run(start)
        assert b"".join(machine.runtime.output).decode() == run(PROGRAM)
