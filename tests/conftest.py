import pytest

from tests.support.gdb_session import Workspace


@pytest.fixture
def workspace(tmp_path):
    """`workspace.build(C_TEXT).gdb("start\\nnext")` gives a Transcript from a fresh real gdb."""
    return Workspace(tmp_path)
