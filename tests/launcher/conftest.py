import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAUNCHER = [sys.executable, "-c", "import sys, gdb_wolverine.cli as cli; sys.exit(cli.main())"]


@pytest.fixture
def run(tmp_path):
    """Runs a command in an empty folder, with some variables changed, and gives its status and all its output."""

    def run(*command, **variables):
        environment = {**os.environ, "VIRTUAL_ENV": "", **{name: str(value) for name, value in variables.items()}}
        done = subprocess.run(
            list(map(str, command)),
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=120,
        )
        return done.returncode, done.stdout

    return run


@pytest.fixture
def wolverine(run):
    return lambda *arguments, **variables: run(*LAUNCHER, *arguments, PYTHONPATH=ROOT, **variables)
