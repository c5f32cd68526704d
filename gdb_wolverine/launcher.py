"""Starting gdb with the plugin loaded."""

import os
import shutil
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from gdb_wolverine.errors import WolverineError

INSTALL_GDB = "install gdb 12 or newer, built with Python (Debian, Ubuntu: apt install gdb)"


def source_line() -> str:
    """wolverine.py stands beside the package, both in a checkout and in an installed environment."""
    return f"source {Path(__file__).resolve().parent.parent / 'wolverine.py'}"


def gdb_command(arguments: Sequence[str]) -> list[str]:
    gdb = shutil.which("gdb")
    if gdb is None:
        raise WolverineError(f"gdb is not on PATH: {INSTALL_GDB}.")
    # Ours go first, because --args takes all that follows it.
    return [gdb, "-iex", source_line(), *arguments]


def become_gdb(arguments: Sequence[str]) -> NoReturn:
    command = gdb_command(arguments)
    # Python ignores these, and gdb would hand that down to the program.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(command[0], command)
