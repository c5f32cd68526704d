"""The same text means different things in different functions."""

import pytest

from tests.support.interpreted import program_of, run


@pytest.mark.parametrize(
    ("one", "other", "printed"),
    [
        ("int n = 300; return n;", "char n = 300; return n;", "300 44"),
        ("int n = 1; return n;", "int n = 1, *p = &n; ++*p; return n;", "1 2"),
        ("struct a *p = &a; return p->key;", "struct b *p = &b; return p->key;", "1 3"),
    ],
)
def test_code_is_not_shared_between_namesakes(one, other, printed):
    program = program_of(f"""
        struct a {{ int key; }} a = {{1}};
        struct b {{ int id, key; }} b = {{2, 3}};
        int one(void) {{ {one} }}
        int other(void) {{ {other} }}
        int main(void) {{ printf("%d %d", one(), other()); }}
    """)
    assert run(program) == printed
