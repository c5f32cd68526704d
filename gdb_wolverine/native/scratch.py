"""Temporary folders that go with this process, however it ends."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from gdb_wolverine.errors import WolverineError


class ScratchFolder:
    """gdb runs no handler of ours at SIGTERM or SIGKILL, so a shell waits for our end of a pipe to close."""

    def __init__(self) -> None:
        try:
            self.path = Path(os.path.realpath(tempfile.mkdtemp(prefix="wolverine-")))
        except OSError as error:
            raise WolverineError(f"Cannot make a temporary folder ({error.strerror}); set TMPDIR.") from error
        self._sweeper = subprocess.Popen(
            ["/bin/sh", "-c", 'read -r _; rm -rf -- "$0" || { sleep 1; rm -rf -- "$0"; }', self.path],
            cwd="/",
            env={"PATH": f"{os.defpath}:{os.environ.get('PATH', '')}"},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def new_folder(self) -> Path:
        self.path.mkdir(mode=0o700, exist_ok=True)  # the system may have cleared out old files
        return Path(tempfile.mkdtemp(dir=self.path))

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self._sweeper.communicate(b"\n")
