"""Running the compiler and the linker in a temporary folder."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from gdb_wolverine.debugger import events
from gdb_wolverine.errors import WolverineError

_PATIENCE_SECONDS = 120


class ToolFailure(WolverineError):
    pass


class Job:
    """Starts at once, so that several can run together."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._tool = os.path.basename(command[0])
        self._process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "LC_ALL": "C", "PWD": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def output(self) -> str:
        try:
            printed, complaints = self._process.communicate(timeout=_PATIENCE_SECONDS)
        except subprocess.TimeoutExpired as error:
            raise ToolFailure(f"{self._tool} took over {_PATIENCE_SECONDS} s; rebuild the program by hand.") from error
        finally:
            self.abandon()
        if self._process.returncode:
            lines = complaints.decode(errors="replace").splitlines() or ["it gave no reason"]
            reason = next((line for line in lines if re.search("error|undefined|relocation", line, re.I)), lines[0])
            raise ToolFailure(
                f"{self._tool} could not build the patch ({reason.strip()});"
                " give the program's -D and -I flags with `set wolverine cflags`."
            )
        return os.fsdecode(printed)

    def abandon(self) -> None:
        with self._process:
            self._process.kill()


def linker() -> str:
    path = shutil.which("ld.bfd") or shutil.which("ld")
    if path is None:
        raise WolverineError("There is no linker on PATH; install binutils.")
    return path


def new_folder() -> Path:
    """It lasts until gdb exits, because a checkpoint may return to what was built in it."""
    return Path(tempfile.mkdtemp(dir=_session_folder()))


@cache
def _session_folder() -> str:
    folder = os.path.realpath(tempfile.mkdtemp(prefix="wolverine-"))
    events.gdb_exiting.subscribe(lambda: shutil.rmtree(folder, ignore_errors=True))
    return folder
