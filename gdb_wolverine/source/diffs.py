"""A patch as a unified diff that `git apply` and `patch -p1` take."""

from __future__ import annotations

import difflib
import os
import re

from gdb_wolverine.ir.edits import Patch
from gdb_wolverine.ir.program import Program
from gdb_wolverine.source.rendering import render

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_NEEDS_QUOTES = re.compile(rb'[\x00-\x1f"\\\x7f]')


def unified_diff(program: Program, patch: Patch, *, git_root: str | os.PathLike[str] | None = None) -> bytes:
    """Paths are relative to `git_root`; with none, to the current folder, or to the file's own if it lies outside."""
    return b"".join(
        file_diff(_shown_path(path, git_root), program.sources[path], rendering.text)
        for path, rendering in sorted(render(program, patch).items())
    )


def file_diff(path: str, old: bytes, new: bytes) -> bytes:
    before, after = _LINE.findall(old), _LINE.findall(new)
    lines = []
    for group in difflib.SequenceMatcher(None, before, after, autojunk=len(before) > 2000).get_grouped_opcodes():
        lines.append(b"@@ -%s +%s @@\n" % (_range(group[0][1], group[-1][2]), _range(group[0][3], group[-1][4])))
        for kind, old_start, old_end, new_start, new_end in group:
            lines += [(b" " if kind == "equal" else b"-") + line for line in before[old_start:old_end]]
            lines += [b"+" + line for line in after[new_start:new_end] if kind != "equal"]
    body = b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)
    return b"--- %s\n+++ %s\n%s" % (_label(f"a/{path}"), _label(f"b/{path}"), body) if body else b""


def _range(start: int, end: int) -> bytes:
    return b"%d,%d" % (start + (end > start), end - start)


def _shown_path(path: str, git_root: str | os.PathLike[str] | None) -> str:
    # git does not patch through a symbolic link, so name the file itself.
    relative = os.path.relpath(os.path.realpath(path), os.path.realpath(git_root or os.curdir))
    return os.path.basename(relative) if relative.startswith(os.pardir + os.sep) else relative


def _label(path: str) -> bytes:
    name = os.fsencode(path)
    if _NEEDS_QUOTES.search(name):
        return b'"' + _NEEDS_QUOTES.sub(lambda found: b"\\%03o" % found[0][0], name) + b'"'
    return name + b"\t" * (b" " in name)
