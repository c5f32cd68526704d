"""Which code is the user's, and which globals it has."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import gdb

from gdb_wolverine.debugger import events
from gdb_wolverine.debugger.process import hot_patch

_SYSTEM_BINARIES = ("/lib/", "/lib64/", "/usr/lib/", "/usr/lib64/", "system-supplied", "<")
_SYSTEM_SOURCES = ("/usr/include/", "/usr/lib/")
_UNIT_SUFFIXES = (".c", ".cc", ".cpp", ".cxx", ".C")
_SMALL_BINARY = 1 << 20  # one whose every unit can be read at a stop with nobody noticing
_MOST_UNITS = 200
_WIDEST_PADDING = 16  # between two units' code


@dataclass(frozen=True)
class Global:
    name: str
    function: str  # of a static local, and otherwise empty
    symbol: gdb.Symbol
    is_static: bool


class Unit:
    """One compiled file, with the headers that went into it."""

    def __init__(self, symtab: gdb.Symtab) -> None:
        self.symtab = symtab
        self.path = symtab.fullname()
        self.symbols = [*symtab.global_block(), *symtab.static_block()]
        self.types = [symbol for symbol in self.symbols if symbol.addr_class == gdb.SYMBOL_LOC_TYPEDEF]
        self.functions = [symbol for symbol in self.symbols if symbol.is_function and is_user(symbol.symtab)]

    @cached_property
    def symtabs(self) -> dict[str, gdb.Symtab]:
        """By path: its own, and those of the headers that declare something."""
        by_name = {symbol.symtab.filename: symbol.symtab for symbol in self.symbols if symbol.symtab}
        return {self.path: self.symtab} | {symtab.fullname(): symtab for symtab in by_name.values()}

    @cached_property
    def globals(self) -> list[Global]:
        exported = {symbol.name for symbol in self.symtab.global_block()}
        found = [Global(each.name, "", each, each.name not in exported) for each in self.symbols if _is_stored(each)]
        return found + list(self._static_locals()) if _is_small(self.symtab.objfile) or _listed else found

    def _static_locals(self) -> Iterator[Global]:
        # gdb lists no block's children, so look at the block of every line.
        seen = set()
        for symtab in {symbol.symtab.filename: symbol.symtab for symbol in self.functions}.values():
            for entry in symtab.linetable() or ():
                block = gdb.block_for_pc(entry.pc)
                owner = function_block(block)
                while block and owner and owner.function and not block.is_static:
                    if (key := (block.start, block.end, block.function is None)) in seen:
                        break
                    seen.add(key)
                    for symbol in filter(_is_stored, block):
                        yield Global(symbol.name, owner.function.name, symbol, True)
                    block = block.superblock


_units: dict[str, Unit] = {}
_verdicts: dict[tuple[str | None, str], bool] = {}
_keys: dict[tuple[str, str], str] = {}
_listed = False


@events.symbols_changed.subscribe
def _forget() -> None:
    global _listed
    _listed = False
    for cache in (_units, _verdicts, _keys):
        cache.clear()


def is_user(symtab: gdb.Symtab | None) -> bool:
    if symtab is None:
        return False
    key = (symtab.objfile.filename, symtab.filename)
    if key not in _verdicts:
        path = symtab.fullname()
        # A sanitizer's runtime is linked into the binary, and its C++ source is not there.
        is_runtime = not path.endswith((".c", ".h")) and ("sanitizer" in path or "compiler-rt" in path)
        _verdicts[key] = not (_is_system(symtab.objfile) or path.startswith(_SYSTEM_SOURCES) or is_runtime)
    return _verdicts[key]


def function_block(block: gdb.Block | None) -> gdb.Block | None:
    while block is not None and block.function is None:
        block = block.superblock
    return block


def units() -> list[Unit]:
    """Those found so far, in a stable order. This may be called at a stop."""
    if not _units and (main := gdb.lookup_global_symbol("main")):
        notice(main.symtab)
    return [_units[path] for path in sorted(_units)]


def notice(symtab: gdb.Symtab) -> None:
    """Learn of this file's unit and, in a small binary, of those whose code lies beside it."""
    pending = [symtab]
    while pending:
        found = pending.pop()
        if _add(found) and _is_small(found.objfile):
            code = found.static_block()
            for edge in (
                range(code.start - 1, code.start - _WIDEST_PADDING - 2, -1),
                range(code.end, code.end + _WIDEST_PADDING + 1),
            ):
                neighbours = (gdb.find_pc_line(pc).symtab for pc in edge if pc > 0)
                pending += [neighbour] if (neighbour := next(filter(None, neighbours), None)) else []


def all_units() -> list[Unit]:
    """Only for commands: no Python API lists the source files, and a stop handler may not run `info sources`."""
    global _listed
    if not _listed:
        _listed = True
        for unit in _units.values():
            vars(unit).pop("globals", None)
        for path in _source_paths()[:_MOST_UNITS]:
            if path not in _units and (symtab := _symtab_of(path)):
                _add(symtab)
    return units()


def key_of(name: str, symtab: gdb.Symtab) -> str:
    """What the front end calls a function or global: the first file to have a name keeps it bare."""
    if len(_units) > 1 and not _keys:
        owners: dict[str, str] = {}
        for unit in units():
            exported = {symbol.name for symbol in unit.symtab.global_block()}
            for symbol in (each for each in unit.symbols if each.is_function or _is_stored(each)):
                home = symbol.symtab.fullname()
                prefix = "" if symbol.name in exported else f"'{os.path.basename(unit.path)}'"
                is_first = owners.setdefault(symbol.name, home) == home
                _keys[symbol.name, home] = symbol.name if is_first else f"{prefix}::{symbol.name}"
    return _keys.get((name, hot_patch.original_place(symtab.fullname(), 1)[0]), name) if _keys else name


def _add(symtab: gdb.Symtab) -> bool:
    if not (is_user(symtab) and symtab.filename.endswith(_UNIT_SUFFIXES)):
        return False
    path = symtab.fullname()
    if path in _units or hot_patch.is_patch_file(path):
        return False
    # A .c file that another includes is part of that one's unit.
    code = symtab.static_block()
    if code.end > code.start and any(unit.symtab.static_block().start == code.start for unit in _units.values()):
        return False
    _units[path] = Unit(symtab)
    _keys.clear()
    return True


def _source_paths() -> list[str]:
    binaries = {f"{objfile.filename}:": objfile for objfile in gdb.objfiles()}
    paths: list[str] = []
    wanted = False
    for line in gdb.execute("with width 0 -- info sources", to_string=True).splitlines():
        if line in binaries:
            wanted = not _is_system(binaries[line])
        elif wanted:
            paths += [path for path in line.split(", ") if path.endswith(_UNIT_SUFFIXES)]
    return paths


def _symtab_of(path: str) -> gdb.Symtab | None:
    quote = '"' if "'" in path else "'"
    try:
        places = gdb.decode_line(f"{quote}{path}{quote}:1")[1]
    except gdb.error:
        return None
    return places[0].symtab if places else None


def _is_stored(symbol: gdb.Symbol) -> bool:
    return symbol.addr_class == gdb.SYMBOL_LOC_STATIC and symbol.name not in (
        "__func__",
        "__PRETTY_FUNCTION__",
        "__FUNCTION__",
    )


def _is_system(objfile: gdb.Objfile) -> bool:
    path = ((objfile.owner or objfile).filename or "").removeprefix("target:")
    return path != gdb.current_progspace().filename and path.startswith(_SYSTEM_BINARIES)


def _is_small(objfile: gdb.Objfile) -> bool:
    return os.path.isfile(objfile.filename or "") and os.path.getsize(objfile.filename or "") < _SMALL_BINARY
