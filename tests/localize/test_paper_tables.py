"""The three worked tables of the paper's section on localization, and its backward execution done literally."""

from itertools import accumulate, pairwise
from random import Random

import pytest

from gdb_wolverine.localize.dependence import Graph
from gdb_wolverine.localize.gradient import exposures, gradient
from gdb_wolverine.localize.ranking import suspects
from gdb_wolverine.localize.recording import Recorder
from gdb_wolverine.spec.replay import Replay
from tests.localize.examples import problem, texts

BUG = ("b = b->next;", "b = d;")
TABLES = {
    "independent": (["a = a->next;", BUG, "c = c->next;"], [0, 1, 1], ["b = b->next;"]),
    "not upward exposed": (["b = a->next;", BUG, "c = c->next;"], [0, 1, 1], ["b = b->next;"]),
    "dependent": (["a = a->next;", BUG, "c = b->next;"], [0, 1, 2], ["b = b->next;", "c = b->next;"]),
}


def events_of(program, specification):
    replay = Replay(program, specification)
    return Graph(program, Recorder(replay).record(replay.scripts[0])).events


@pytest.mark.parametrize("table", TABLES)
def test_the_differences_and_suspects_are_the_papers(table):
    lines, differences, expected = TABLES[table]
    program, specification = problem(*lines)
    events = events_of(program, specification)
    assert list(accumulate(event.gradient for event in events)) == differences
    assert texts(program, [event.step.statement for event in events if event.gradient]) == expected
    assert texts(program, suspects(program, specification))[0] == expected[0]


def test_a_write_through_an_alias_hides_an_earlier_one():
    events = events_of(*problem("b->next = d;", ("a->next->next = a;", "a->next->next = c;")))
    assert [(event.is_overwritten, event.gradient) for event in events] == [(True, 0), (False, 1)]


def literal_gradient(start, writes, wanted, values):
    forward = list(accumulate(writes, lambda state, write: {**state, write[0]: write[1]}, initial=start))
    backward = [[wanted]]
    for index, (cell, _) in reversed(list(enumerate(writes))):
        options = values if any(earlier == cell for earlier, _ in writes[:index]) else [start[cell]]
        backward.insert(0, [{**state, cell: value} for state in backward[0] for value in options])
    distances = [
        min(sum(state[cell] != actual[cell] for cell in start) for state in states)
        for actual, states in zip(forward, backward, strict=True)
    ]
    return [after - before for before, after in pairwise(distances)], forward[-1]


def test_the_closed_form_agrees_with_splitting_the_states():
    rng, cells, values = Random(0), range(4), range(3)
    for _ in range(200):
        start, wanted = ({cell: rng.choice(values) for cell in cells} for _ in range(2))
        writes = [(rng.choice(cells), rng.choice(values)) for _ in range(rng.randint(1, 6))]
        expected, end = literal_gradient(start, writes, wanted, values)
        wrong = {cell for cell in cells if end[cell] != wanted[cell]}
        assert gradient(exposures([[cell] for cell, _ in writes]), wrong) == expected
