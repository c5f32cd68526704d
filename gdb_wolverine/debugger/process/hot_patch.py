"""The patch that runs in the process. Every stop asks this module about lines, so the machinery is imported late."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import gdb

from gdb_wolverine.debugger import events, settings
from gdb_wolverine.errors import WolverineError

if TYPE_CHECKING:
    from gdb_wolverine.debugger.process.building.compiling import Build
    from gdb_wolverine.debugger.process.building.source_tree import FileVersion
    from gdb_wolverine.debugger.process.switching import Arrangement, Switchboard
    from gdb_wolverine.ir.edits import Patch
    from gdb_wolverine.ir.program import Program

_wanted: Build | None = None
_versions: dict[str, FileVersion] = {}  # of every build so far, by the path of the copy
_entry_hook: gdb.Breakpoint | None = None


def check(program: Program, patch: Patch) -> None:
    """Raises WolverineError, with the reason, where the patch cannot go into the process."""
    if patch:
        with _explained():
            _build(program, patch, settings.cflags.value)


def install(program: Program, patch: Patch) -> list[str]:
    """Replace whatever patch is in, for this run and all later ones. The result is what the user should be told."""
    global _wanted
    if not patch and _entry_hook is None:
        return []
    with _explained():
        build = _build(program, patch, settings.cflags.value) if patch else None
        _watch_for_runs()
        is_due = gdb.selected_thread() is not None and build is not _switchboard().arrangement.build
        notes = _switchboard().change(build) if is_due else []
    _wanted = build
    return notes


def original_place(file: str, line: int) -> tuple[str, int]:
    version = _versions.get(file)
    return (version.original, version.original_line(line)) if version else (file, line)


def is_patch_file(file: str) -> bool:
    return file in _versions


def is_patch_objfile(objfile: gdb.Objfile) -> bool:
    return _entry_hook is not None and _switchboard().owns(objfile)


def is_added_line(file: str, line: int) -> bool:
    return file in _versions and _versions[file].is_new(line)


def current() -> Arrangement | None:
    """For `reinstate`."""
    return _switchboard().arrangement if _entry_hook else None


def lift() -> None:
    """Before the memory of a checkpoint is put back."""
    if _entry_hook:
        _switchboard().lift()


def reinstate(arrangement: Arrangement | None) -> None:
    """After the memory of a checkpoint is put back: its stack belongs to the code of its own time."""
    global _wanted
    if _entry_hook:
        from gdb_wolverine.debugger.process.switching import Arrangement

        _switchboard().arrange(arrangement or Arrangement())
        _wanted = _switchboard().arrangement.build


@lru_cache(maxsize=64)
def _build(program: Program, patch: Patch, _flags: str) -> Build:
    from gdb_wolverine.debugger.process.building.compiling import compile_patch
    from gdb_wolverine.debugger.process.tracee import require_native

    require_native()
    build = compile_patch(program, patch)
    _versions.update((version.path, version) for version in build.tree.files.values())
    return build


@cache
def _switchboard() -> Switchboard:
    from gdb_wolverine.debugger.process.switching import Switchboard

    return Switchboard()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WolverineError(f"Cannot load the patch: {error}; use `wl-rewrite`, and rebuild.") from error


def _watch_for_runs() -> None:
    global _entry_hook
    if _entry_hook is None or not _entry_hook.is_valid():
        from gdb_wolverine.debugger.process.quiet import EntryBreakpoint

        _entry_hook = EntryBreakpoint(_on_entry)


def _on_entry() -> bool:
    global _wanted
    if events.is_muted():  # the start is a checkpoint's, which brings its own patch
        return False
    try:
        with _explained(), events.muted():
            if _wanted and _wanted.is_stale:
                _wanted = None
                _switchboard().forget()
            _switchboard().start(_wanted)
    except (WolverineError, gdb.error) as error:
        _say(f"This run is without the hot patch. {error}")
    return False


def _say(message: str) -> None:
    gdb.write(message + os.linesep, gdb.STDERR)
