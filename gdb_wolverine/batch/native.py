"""Building a program with gcc and its sanitizers, and seeing what it does on a row."""

from __future__ import annotations

import codecs
import os
import re
import shutil
import signal
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from gdb_wolverine.batch.behaviour import Behaviour
from gdb_wolverine.batch.limits import MEGABYTE, Ending, Limits, run_limited
from gdb_wolverine.batch.rows import PROGRAM, Row
from gdb_wolverine.errors import WolverineError

# Without -no-pie, an older libasan crashes now and then on kernels that randomise more address bits.
_FLAGS = ("-O0", "-w", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-fno-pie", "-no-pie")
_TOO_LONG = "runs for over"
_COMPILER_SECONDS = 20
_COMPILER_BYTES = 2048 * MEGABYTE


class DoesNotCompile(WolverineError):
    """Its text is the compiler's first complaint."""


@dataclass(frozen=True)
class BuildOptions:
    include_dirs: tuple[Path, ...] = ()
    defines: Mapping[str, str] = field(default_factory=dict)


class Executable:
    """`text` stands in for the bytes of `source`, whose folder still supplies its headers."""

    def __init__(self, source: Path, text: bytes, options: BuildOptions, limits: Limits, scratch: Path) -> None:
        if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise DoesNotCompile(f"{source.name} is in UTF-16, which gcc cannot read: save it as UTF-8")
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._limits = limits
        self._seen: dict[Row, Behaviour] = {}
        (self._folder / "program.c").write_bytes(text)
        command = ["gcc", *_FLAGS, "-iquote", str(source.absolute().parent), "program.c", "-o", "program", "-lm"]
        command += [f"-I{folder.absolute()}" for folder in options.include_dirs]
        command += [f"-D{name}={value}" for name, value in options.defines.items()]
        ending = run_limited(
            command,
            self._folder,
            seconds=_COMPILER_SECONDS,
            file_bytes=256 * MEGABYTE,
            address_bytes=_COMPILER_BYTES,
            environment={**os.environ, "LC_ALL": "C", "TMPDIR": str(self._folder)},
        )
        if ending.status != 0:
            raise DoesNotCompile(_first_complaint(ending).replace("program.c:", f"{source.name}:"))

    def behaviour(self, row: Row) -> Behaviour:
        if row not in self._seen:
            self._seen[row] = self._run(row, self._limits)
        return self._seen[row]

    def ends_within(self, row: Row, seconds: float) -> bool:
        brief = replace(self._limits, run_seconds=min(seconds, self._limits.run_seconds))
        return not self._run(row, brief).fault.startswith(_TOO_LONG)

    def _run(self, row: Row, limits: Limits) -> Behaviour:
        # exitcode=0 lets a program that leaks flush its output and keep its own status.
        sanitizing = (
            "exitcode=0:symbolize=0:detect_stack_use_after_return=1:"
            f"hard_rss_limit_mb={limits.memory_megabytes}:max_allocation_size_mb={limits.memory_megabytes}"
        )
        with tempfile.TemporaryDirectory(dir=self._folder, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for argument, original in row.files:
                (folder / argument).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, folder / argument)
            (folder / PROGRAM).unlink(missing_ok=True)
            (folder / PROGRAM).symlink_to(self._folder / "program")
            ending = run_limited(
                [PROGRAM, *row.arguments],
                folder,
                seconds=limits.run_seconds,
                file_bytes=limits.output_megabytes * MEGABYTE,
                stdin=row.stdin,
                environment={"PATH": os.defpath, "ASAN_OPTIONS": sanitizing, "UBSAN_OPTIONS": "symbolize=0"},
            )
        leaked = re.search(rb"SUMMARY: \w+Sanitizer: \d+ byte\(s\) leaked in (\d+)", ending.stderr)
        return Behaviour(ending.stdout, ending.status or 0, _fault(ending, limits), int(leaked[1]) if leaked else 0)


def _first_complaint(ending: Ending) -> str:
    if ending.status is None:
        return f"the compiler took over {_COMPILER_SECONDS} s"
    lines = ending.stderr.decode(errors="replace").strip().splitlines() or ["the compiler failed"]
    for line in lines:
        if unlinked := re.search(r"(undefined reference|multiple definition).*", line):
            return unlinked[0]
    return next((line for line in lines if "error" in line), lines[0])


def _fault(ending: Ending, limits: Limits) -> str:
    report = ending.stderr.decode(errors="replace")
    if re.search(r"Sanitizer: (hard rss limit|requested allocation size|out of memory|allocator is out)", report):
        return f"uses over {limits.memory_megabytes} MB of memory"
    if memory_error := re.search(r"ERROR: AddressSanitizer: (?:attempting )?([\w-]+)", report):
        return f"has a memory error ({memory_error[1]})"
    if undefined := re.search(r":(\d+):\d+: runtime error: (.*)", report):
        what = re.sub(r" 0x[0-9a-f]+", "", undefined[2])
        return f"has undefined behaviour at line {undefined[1]} ({what})"
    if ending.status is None:
        return f"{_TOO_LONG} {limits.run_seconds:g} s"
    if ending.status == -signal.SIGXFSZ:
        return f"writes over {limits.output_megabytes} MB"
    if ending.status < 0:
        return f"is ended by a signal ({signal.strsignal(-ending.status)})"
    return ""
