import pytest

pytest.register_assert_rewrite("tests.semantics.both_ways")
