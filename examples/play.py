"""Adds `play FILE` to gdb: runs a command file as if it were typed, with its comments as narration."""

import sys
import time
from pathlib import Path

import gdb

BOLD, CYAN = 1, 36


class Play(gdb.Command):
    """Run a command file, showing each comment and each command before its output."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        for line in Path(argument).read_text().splitlines():
            if line.startswith("#"):
                say(line, CYAN, pause=1.5)
            elif line:
                say(f"(gdb) {line}", BOLD, pause=0.3)
                try:
                    gdb.execute(line)
                except gdb.error as error:
                    raise gdb.GdbError(str(error)) from None
            else:
                print()


def say(text: str, style: int, pause: float) -> None:
    watched = sys.__stdout__ is not None and sys.__stdout__.isatty()
    print(f"\033[{style}m{text}\033[0m" if watched else text, flush=True)
    if watched:
        time.sleep(pause)


Play("play", gdb.COMMAND_USER, gdb.COMPLETE_FILENAME)
