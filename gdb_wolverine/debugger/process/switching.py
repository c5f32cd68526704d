"""Putting one build of the patched functions in the place of another, in the process and in gdb's symbols."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import gdb

from gdb_wolverine.debugger import events
from gdb_wolverine.debugger.process import quiet, redirects
from gdb_wolverine.debugger.process.building.compiling import Build
from gdb_wolverine.debugger.process.building.linking import Piece, link
from gdb_wolverine.debugger.process.line_aliases import write_aliases
from gdb_wolverine.debugger.process.moving import frames, watches


@dataclass(frozen=True)
class Arrangement:
    """The patched code that a process holds."""

    build: Build | None = None
    pieces: tuple[Piece, ...] = ()
    leftovers: tuple[Piece, ...] = ()  # of earlier builds, in which some call has yet to finish


class Switchboard:
    def __init__(self) -> None:
        self.arrangement = Arrangement()
        self._builds: dict[Build, None] = {}
        self._symbol_files: list[Path] = []
        self._aliases: tuple[object, Path] | None = None
        self._guarded: list[int] = []  # the old entries
        gdb.events.breakpoint_created.connect(self._guard)

    def change(self, build: Build | None) -> list[str]:
        """Also for the calls in progress. The result is what the user should be told."""
        pieces = _linked(build)
        with events.muted(), quiet.same_frame_selected():
            if not isinstance(events.last_stop, gdb.SignalEvent):
                quiet.settle()  # or gdb 13 warns at each command that the last stop's breakpoint has new locations
            for piece in pieces:
                piece.load()
            self._load_symbols([piece.path for piece in pieces])
            self.lift()
            events.symbols_changed.emit()  # code that was read with a jump over its entry is garbled
            try:
                migration = frames.plan(pieces)
                set_watches_again = watches.lift(migration.stack, migration.changed_levels)
                migration.carry_out()
                self.arrangement = Arrangement(build, pieces, tuple(migration.still_used))
            finally:
                self.arrange(self.arrangement)
            if 0 in migration.changed_levels:
                quiet.settle()
        return [*set_watches_again(), *_notes_on(migration.stranded)]

    def start(self, build: Build | None) -> None:
        """In a process that has not yet called any of the functions."""
        self.arrange(Arrangement(build, _linked(build)))

    def lift(self) -> None:
        redirects.undo()
        self._set_guarded(False)
        self._guarded = []

    def arrange(self, arrangement: Arrangement) -> None:
        """Leaves the stack alone."""
        self.lift()
        self.arrangement = arrangement
        pieces = (*arrangement.pieces, *arrangement.leftovers)
        for piece in pieces:
            piece.load()
        if arrangement.build:
            self._builds[arrangement.build] = None
        # In a new process, to load them again makes gdb retry the breakpoints that it could not insert.
        occasion = (arrangement.pieces, gdb.selected_inferior().pid)
        if self._aliases is None or self._aliases[0] != occasion:
            builds = [build for build in self._builds if not build.is_stale]
            self._aliases = occasion, write_aliases(arrangement.pieces, arrangement.build, builds)
        self._keep_symbols([*(piece.path for piece in pieces), self._aliases[1]])
        replacements = [each for piece in arrangement.pieces for each in piece.replacements]
        names = [(each.function.original.name, each.old) for each in replacements]
        redirects.apply({each.old: each.new for each in replacements}, names)
        self._guarded = [each.old for each in replacements]
        self._set_guarded(True)

    def forget(self) -> None:
        """The program has been rebuilt, or another has taken its place."""
        self._set_guarded(False)
        self.arrangement, self._aliases, self._guarded = Arrangement(), None, []
        self._keep_symbols([])

    def owns(self, objfile: gdb.Objfile) -> bool:
        return Path(objfile.filename or "") in self._symbol_files

    def _load_symbols(self, paths: Sequence[Path]) -> None:
        for path in paths:
            if path not in self._symbol_files:
                self._symbol_files.append(path)
                quiet.execute(f'with confirm off -- add-symbol-file "{path}" -o 0')

    def _keep_symbols(self, paths: Sequence[Path]) -> None:
        """The new go in before the old come out, so that no breakpoint is ever without a place."""
        loaded = {objfile.filename for objfile in gdb.objfiles()}
        self._symbol_files = [path for path in self._symbol_files if os.fspath(path) in loaded]
        self._load_symbols(paths)
        if watches.displays():  # gdb drops them all when any symbols go, and stale symbols only clutter
            return
        for path in [path for path in self._symbol_files if path not in paths]:
            quiet.execute(f'with confirm off -- remove-symbol-file "{path}"')
            self._symbol_files.remove(path)
            events.symbols_changed.emit()

    def _set_guarded(self, is_guarded: bool) -> None:
        for point in gdb.breakpoints() if self._guarded else ():
            self._guard(point, is_guarded)

    def _guard(self, point: gdb.Breakpoint, is_guarded: bool = True) -> None:
        """A breakpoint on the jump at an old entry would stop the same call twice, or spoil the jump."""
        for location in getattr(point, "locations", ()):  # gdb 12 has none
            if any(0 <= (location.address or 0) - entry < redirects.JUMP_SIZE for entry in self._guarded):
                location.enabled = not is_guarded


def _linked(build: Build | None) -> tuple[Piece, ...]:
    return tuple(map(link, build.units)) if build else ()


def _notes_on(stranded: list[str]) -> list[str]:
    return [
        f"{'The call' if count == 1 else f'{count} calls'} of {place} will finish in the earlier code,"
        " because the new code has no such place; `run` starts afresh."
        for place, count in Counter(stranded).items()
    ]
