"""What is left for the program to read from its standard input."""

from __future__ import annotations

import os
import re
import stat

import gdb

from gdb_wolverine.debugger.capture.memory import Memory, symbol_address

_MOST_BYTES = 1 << 20
_READ_POINTER, _READ_END = 8, 16  # in glibc's FILE


def unread_input() -> bytes | None:
    """Known where it is a file or /dev/null. Of a terminal or a pipe, only what stdio has buffered is."""
    memory, stream = Memory(), symbol_address("_IO_2_1_stdin_")
    start, end = (memory.word(stream + _READ_POINTER), memory.word(stream + _READ_END)) if stream else (0, 0)
    buffered = memory.read(start, end - start) or b"" if start and end and 0 < end - start < _MOST_BYTES else b""
    inferior = gdb.selected_inferior()
    if inferior.connection is None or inferior.connection.type != "native":
        return buffered or None
    try:
        status = os.stat(f"/proc/{inferior.pid}/fd/0")
        if os.path.samestat(status, os.stat(os.devnull)):
            return buffered
        if not stat.S_ISREG(status.st_mode):
            return buffered or None
        with open(f"/proc/{inferior.pid}/fdinfo/0") as info, open(f"/proc/{inferior.pid}/fd/0", "rb") as file:
            position = re.search(r"pos:\s*(\d+)", info.read())
            file.seek(int(position[1]) if position else 0)
            return buffered + file.read(_MOST_BYTES)
    except OSError:
        return buffered or None
