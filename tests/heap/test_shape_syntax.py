import random

import pytest

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.shape_syntax import MAX_DEPTH, parse_shape, shape_text
from gdb_wolverine.heap.shapes import ListShape, Text, TreeShape


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("[3, 2, 1]", ListShape((3, 2, 1))),
        (" [ ] ", ListShape(())),
        ("ring [1,2]", ListShape((1, 2), is_ring=True)),
        ("[-4, +5, 0x1F, 010, 7UL, 1.5, -2e3, .5f]", ListShape((-4, 5, 31, 8, 7, 1.5, -2000.0, 0.5))),
        (r"['a', '\n', '\'', ']', '\0', '\xff']", ListShape((97, 10, 39, 93, 0, -1))),
        (r'["a, b]", "\"\\\101", "é"]', ListShape((b"a, b]", b'"\\A', "é".encode()))),
        ("4()", TreeShape(4)),
        ("4(_, _)", TreeShape(4)),
        ("-4(2(1, 3()), _)", TreeShape(-4, TreeShape(2, TreeShape(1), TreeShape(3)))),
        ('"b"(_, "c")', TreeShape(b"b", None, TreeShape(b"c"))),
        ("_", ListShape(())),
        (r'"1 2\n" "3"', Text(b"1 2\n3")),
    ],
)
def test_shapes(text, shape):
    assert parse_shape(text) == shape


@pytest.mark.parametrize(
    "text",
    ["f(x)", "(a+b)", "2", "-1", "'z'", "NULL", "head->next", "2*(3+4)", "ring", "rings[1]", '"ab"[0]', "_x", ""],
)
def test_anything_else_is_left_to_gdb(text):
    assert parse_shape(text) is None


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[1, 2", "`,` or `]` at its end"),
        ("[1 2]", "`,` or `]` at `2]`"),
        ("[1, x]", "a key"),
        ("[1] 2", "nothing more"),
        ("4(2)", "second child"),
        ("4(1, 2, 3)", "after the second child"),
        ('"abc', "closing quote"),
        ("['ab']", "one character"),
        (r'"\q"', "not an escape"),
        ("[09]", "octal"),
        ("[1e999]", "too large"),
        (f"[{'9' * 5000}]", "too long"),
        ("1(_, " * 100_000, "levels deep"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named(text, complaint):
    with pytest.raises(WolverineError) as raised:
        parse_shape(text)
    assert complaint in str(raised.value)


def test_the_deepest_tree_allowed_can_be_compared_and_printed():
    text = "1(_, " * (MAX_DEPTH - 1) + "2" + ")" * (MAX_DEPTH - 1)
    assert parse_shape(text) == parse_shape(text)
    assert shape_text(parse_shape(text)) == text


def random_key(rng):
    return rng.choice([rng.randint(-99, 2**64), rng.uniform(-1e20, 1e20), rng.randbytes(rng.randrange(5))])


def random_tree(rng, depth=0):
    children = [random_tree(rng, depth + 1) if rng.random() < 0.7 - depth / 8 else None for _ in range(2)]
    return TreeShape(random_key(rng), *children)


def random_shape(rng):
    keys = tuple(random_key(rng) for _ in range(rng.randrange(4)))
    return rng.choice([ListShape(keys, rng.random() < 0.5), random_tree(rng), Text(rng.randbytes(6))])


def test_a_printed_shape_reads_back():
    rng = random.Random(1)
    for _ in range(500):
        shape = random_shape(rng)
        assert parse_shape(shape_text(shape)) == shape


def test_mangled_text_gives_a_shape_or_one_line():
    rng = random.Random(2)
    for _ in range(3000):
        text = list(shape_text(random_shape(rng))[:60])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.randrange(3)] = rng.choice("[](),_\"'\\-.exbuf09 \n\0é\udcff٣")
        try:
            shape = parse_shape("".join(text))
        except WolverineError as error:
            assert "\n" not in str(error)
        else:
            assert shape is None or parse_shape(shape_text(shape)) == shape
