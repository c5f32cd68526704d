"""Is a patched program right? gcc's sanitizers and the original decide, on inputs that the engine never saw."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from benchmarks.records import CORRECT
from benchmarks.subjects import END_OF_HEADER, Subject, failing_runs
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.source.loader import parse_program

HARNESS = Path(__file__).parent / "harness.c"
# The pattern turns the use of an uninitialised local, which no sanitizer of gcc's sees, into a crash or a difference.
_FLAGS = ["-O0", "-w", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-ftrivial-auto-var-init=pattern"]
_ENVIRONMENT = {"ASAN_OPTIONS": "detect_leaks=0:symbolize=0", "UBSAN_OPTIONS": "symbolize=0"}


def verdicts(subject: Subject, texts: Iterable[str], quick: bool = False) -> dict[str, str]:
    """CORRECT, or where each text is wrong. `quick` asks the interpreter instead of gcc."""
    words = {text: tuple(text.split()) for text in texts}
    known = {tuple(subject.text.split()): CORRECT}
    batches: dict[str, list[str]] = {}  # those that share a header share one compilation
    for text in {key: text for text, key in words.items() if key not in known}.values():
        batches.setdefault(text.partition(END_OF_HEADER)[0], []).append(text)
    for batch in batches.values():
        found = (_by_interpreter if quick else _by_gcc)(subject, batch)
        known.update(zip(map(words.__getitem__, batch), found, strict=True))
    return {text: known[key] for text, key in words.items()}


def _by_interpreter(subject: Subject, texts: Sequence[str]) -> list[str]:
    failures = (next(failing_runs(parse_program(text), subject.held_out), None) for text in texts)
    return [f"wrong on {run.label}" if run else CORRECT for run in failures]


def _by_gcc(subject: Subject, texts: Sequence[str]) -> list[str]:
    expected, outputs = _original_outputs(subject), native_outputs(subject, texts)
    if outputs is None:
        if len(texts) == 1:
            return ["does not compile"]
        return _by_gcc(subject, texts[: len(texts) // 2]) + _by_gcc(subject, texts[len(texts) // 2 :])
    found = []
    for rows in outputs:
        first = next((i for i, row in enumerate(expected) if rows[i : i + 1] != [row]), None)
        found.append(CORRECT if first is None else f"wrong on {subject.held_out[first].label}")
    return found


@cache
def _original_outputs(subject: Subject) -> list[bytes]:
    outputs = native_outputs(subject, [subject.text])
    if outputs is None or len(outputs[0]) != len(subject.held_out):
        raise WolverineError(f"Cannot run {subject.name} under gcc's sanitizers; install gcc 12 or pass --quick.")
    return outputs[0]


def native_outputs(subject: Subject, texts: Sequence[str]) -> list[list[bytes]] | None:
    """For each text, what it prints on each held-out input until it crashes. None if one does not compile."""
    names = [subject.function.name, "main", *subject.program.globals]
    source = [HARNESS.read_text(), texts[0].partition(END_OF_HEADER)[0]]
    for index, text in enumerate(texts):
        source += [f"#define {name} {name}_{index}" for name in names]
        source += [text.partition(END_OF_HEADER)[2], *(f"#undef {name}" for name in names)]
    source.append(f"driver *drivers[] = {{{''.join(f'main_{index}, ' for index in range(len(texts)))}NULL}};")
    rows = "".join(f"program {' '.join(map(str, run.arguments))}\n" for run in subject.held_out)
    with tempfile.TemporaryDirectory(prefix="wolverine-bench-") as folder:
        binary = str(Path(folder) / "batch")
        command = ["gcc", *_FLAGS, "-x", "c", "-", "-o", binary]
        if subprocess.run(command, input="\n".join(source), text=True, capture_output=True, check=False).returncode:
            return None
        ran = subprocess.run([binary], input=rows.encode(), capture_output=True, env=_ENVIRONMENT, check=True)
    return [printed.split(b"\x1e")[:-1] for printed in ran.stdout.split(b"\x1d")[:-1]]
