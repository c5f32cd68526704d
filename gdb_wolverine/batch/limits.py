"""Running a command under limits of time, memory and output. They guard against accidents, not attacks."""

from __future__ import annotations

import math
import os
import resource
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

MEGABYTE = 1 << 20


@dataclass(frozen=True)
class Limits:
    file_seconds: float = 30  # for the repair of one submission
    run_seconds: float = 2  # of processor time, for one run of a program
    memory_megabytes: int = 512  # for one run
    output_megabytes: int = 1  # for each stream and file of one run


@dataclass(frozen=True)
class Ending:
    status: int | None  # negative for a signal, None where time ran out
    stdout: bytes
    stderr: bytes


def run_limited(
    command: Sequence[str | bytes],
    folder: Path,
    *,
    seconds: float,
    file_bytes: int,
    address_bytes: int | None = None,
    stdin: bytes = b"",
    environment: Mapping[str, str] | None = None,
) -> Ending:
    """Runs in `folder`, and leaves no process behind."""

    def set_limits() -> None:
        lower_limit(resource.RLIMIT_CORE, 0)
        lower_limit(resource.RLIMIT_FSIZE, file_bytes)
        lower_limit(resource.RLIMIT_AS, address_bytes)
        lower_limit(resource.RLIMIT_CPU, math.ceil(seconds) + 1)
        # Processor time, so that a busy machine fails nobody. This timer outlives exec.
        signal.setitimer(signal.ITIMER_PROF, seconds)

    streams = [folder / name for name in (".stdin", ".stdout", ".stderr")]
    streams[0].write_bytes(stdin)
    with streams[0].open("rb") as given, streams[1].open("w+b") as stdout, streams[2].open("w+b") as stderr:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=given,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
            preexec_fn=set_limits,
        )
        status = _wait(process, 5 * seconds)
        stdout.seek(0)
        stderr.seek(0)
        return Ending(None if status in (-signal.SIGPROF, -signal.SIGXCPU) else status, stdout.read(), stderr.read())


def lower_limit(kind: int, limit: int | None) -> None:
    """Sets only the soft limit, so that None can lift it again in a child."""
    hard = resource.getrlimit(kind)[1]
    within = limit is not None and (hard == resource.RLIM_INFINITY or limit < hard)
    resource.setrlimit(kind, (limit if limit is not None and within else hard, hard))


def _wait(process: subprocess.Popen[bytes], wall_seconds: float) -> int | None:
    def kill_group() -> None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def time_out() -> None:
        late.set()
        kill_group()

    # Not wait(timeout), which polls and would double the cost of a short run.
    late = threading.Event()
    timer = threading.Timer(wall_seconds, time_out)
    try:
        timer.start()
        process.wait()
    finally:
        timer.cancel()
        kill_group()
        process.wait()
    timer.join()
    return None if late.is_set() else process.returncode
