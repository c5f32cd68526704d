"""Runs one C program as gcc builds it and as the interpreter reads it."""

import subprocess

from gdb_wolverine.batch.interpreting import Interpreter
from gdb_wolverine.batch.rows import Row
from gdb_wolverine.source.loader import load_program


class BothWays:
    def __init__(self, text, folder):
        (folder / "program.c").write_text(text)
        subprocess.run(["gcc", "-w", "-fwrapv", "program.c", "-o", "program", "-lm"], cwd=folder, check=True)
        self.folder = folder
        self.interpreter = Interpreter(load_program([folder / "program.c"]))

    def built(self, arguments=(), stdin=b""):
        done = subprocess.run(["./program", *arguments], cwd=self.folder, input=stdin, capture_output=True, timeout=20)
        return done.returncode, done.stdout.split(b"\n")

    def interpreted(self, arguments=(), stdin=b""):
        behaviour = self.interpreter.behaviour(Row(tuple(arguments), stdin))
        assert not self.interpreter.machine.unrecorded
        return behaviour.fault or behaviour.status, behaviour.output.split(b"\n")

    def assert_agree(self, arguments=(), stdin=b""):
        assert self.interpreted(arguments, stdin) == self.built(arguments, stdin)
