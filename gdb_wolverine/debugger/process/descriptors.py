"""The files that the process has open, and how far it has read them."""

from __future__ import annotations

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from gdb_wolverine.debugger.process.calls import Excursion, Syscall, excursion
from gdb_wolverine.debugger.process.tracee import Tracee

_STDIN, _STDOUT, _STDERR = 0, 1, 2
_SPARE_DESCRIPTORS = 500


class OpenFile(NamedTuple):
    path: str
    is_regular: bool
    flags: int
    position: int


OpenFiles = dict[int, OpenFile]


def read_open_files(tracee: Tracee) -> OpenFiles:
    files = {}
    for number in os.listdir(tracee.path("fd")):
        link = tracee.path(f"fd/{number}")
        with open(tracee.path(f"fdinfo/{number}")) as info:
            _, position, _, flags = info.read().split()[:4]
        is_regular = stat.S_ISREG(os.stat(link).st_mode)
        files[int(number)] = OpenFile(os.readlink(link), is_regular, int(flags, 8), int(position))
    return files


def restore_open_files(trip: Excursion, wanted: OpenFiles) -> None:
    """What was printed stays printed, and a pipe or a terminal cannot be wound back."""
    present = read_open_files(trip.tracee)
    for number in present.keys() - wanted.keys():
        trip.syscall(Syscall.CLOSE, number)
    for number, file in wanted.items():
        now = present.get(number)
        if now and number in (_STDOUT, _STDERR):
            continue
        if (now is None or now.path != file.path) and os.path.exists(file.path):
            _reopen(trip, number, file.path, file.flags)
        elif now is None or now.path != file.path or (number == _STDIN and _holds_gdb_commands(file)):
            continue
        if file.is_regular:
            trip.syscall(Syscall.LSEEK, number, file.position, os.SEEK_SET)


def _reopen(trip: Excursion, number: int, path: str, flags: int) -> None:
    opened = trip.syscall(Syscall.OPEN, os.fsencode(path), flags | os.O_NOCTTY)
    if opened != number:
        trip.syscall(Syscall.DUP2, opened, number)
        trip.syscall(Syscall.CLOSE, opened)


def _holds_gdb_commands(file: OpenFile) -> bool:
    """Under `gdb < script` the program shares the script, and to wind it back would repeat the commands."""
    with open("/proc/self/cmdline", "rb") as command_line:
        is_batch = any(word.lstrip(b"-").startswith(b"batch") for word in command_line.read().split(b"\0"))
    return not is_batch and file.path == os.path.realpath("/proc/self/fd/0")


@contextmanager
def silenced() -> Iterator[None]:
    """Whatever cannot be wound back leads to /dev/null meanwhile."""
    with excursion() as trip:
        kept = {}
        for number, file in read_open_files(trip.tracee).items():
            if not file.is_regular or file.flags & os.O_ACCMODE != os.O_RDONLY:
                kept[number] = trip.syscall(Syscall.FCNTL, number, fcntl.F_DUPFD, _SPARE_DESCRIPTORS)
                _reopen(trip, number, os.devnull, os.O_RDWR)
    pid = trip.tracee.pid
    try:
        yield
    finally:
        if os.path.exists(f"/proc/{pid}/fd"):
            with excursion() as trip, suppress(OSError):
                for number, spare in kept.items():
                    trip.syscall(Syscall.DUP2, spare, number)
                    trip.syscall(Syscall.CLOSE, spare)
