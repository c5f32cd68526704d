"""Whether the binary and its source can be repaired, and the source as a Program."""

from __future__ import annotations

import os
import re

import gdb

from gdb_wolverine.debugger import arguments, settings
from gdb_wolverine.debugger.capture import frames, symbols
from gdb_wolverine.debugger.capture.machine_code import code_of
from gdb_wolverine.debugger.debug_info import GdbDebugInfo
from gdb_wolverine.debugger.paths import filename, fullname
from gdb_wolverine.debugger.preconditions import NO_DEBUG_INFO
from gdb_wolverine.debugger.process import hot_patch
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.ir.program import Program
from gdb_wolverine.source.loader import load_program

_OPTIMISATION = re.compile(r" (-O\w*)")


def source_paths() -> list[str]:
    return [unit.path for unit in symbols.all_units() if unit.path.endswith(".c") and os.path.isfile(unit.path)]


def read_program() -> Program:
    units, paths = symbols.all_units(), source_paths()
    if not units:
        raise WolverineError(NO_DEBUG_INFO)
    if not paths:
        _check_file(units[0].symtab)
    built = {unit.path: filename(unit.symtab.objfile) for unit in units}
    for path in paths:
        _check_age(path, built[path])
    includes, defines = _flags()
    program = load_program(paths, include_dirs=includes, defines=defines, debug_info=GdbDebugInfo())
    for path in program.sources.keys() - paths:
        _check_age(path, max(built.values(), key=_modified))
    return program


def check_frame(frame: gdb.Frame) -> None:
    function = frame.function()
    assert function is not None
    check_function(function)
    if "clang" in (function.symtab.producer or "") and any(
        symbol.value(frame).address is None for symbol in frames.symbols_in_scope(frame)
    ):
        raise _optimised(function.symtab, "optimisation")


def check_function(function: gdb.Symbol) -> None:
    """Refuse what the source would be a false guide to."""
    symtab = function.symtab
    if hot_patch.is_patch_file(fullname(symtab)):
        return
    _check_file(symtab)
    architecture = gdb.selected_inferior().architecture().name()
    if not architecture.startswith("i386:x86-64"):
        raise WolverineError(
            f"Wolverine repairs x86-64 programs, and this one is {architecture}; `wl-show` still works."
        )
    levels = _OPTIMISATION.findall(symtab.producer or "")
    if levels and levels[-1] != "-O0":
        raise _optimised(symtab, levels[-1])
    # clang does not record its flags, but only its unoptimised code keeps a frame pointer.
    block = symbols.block_of(function)
    if "clang" in (symtab.producer or "") and block:
        opening = [each.operation for each in code_of(block).instructions if each.operation != "endbr64"][:2]
        if [operation[:3] for operation in opening] != ["pus", "mov"]:
            raise _optimised(symtab, "optimisation")


def find_function(name: str) -> gdb.Symbol:
    """One of the user's own, as the binary on disk has it."""
    for unit in symbols.all_units():
        for symbol in unit.functions:
            if name in (symbol.name, symbol.name.partition("(")[0], symbols.key_of(symbol.name, symbol.symtab)):
                return symbol
    mend = "check the name" if gdb.selected_thread() else "check the name, or `start` first if it is in a library"
    raise WolverineError(f"The program has no function `{name}` that was built with -g; {mend}.")


def _flags() -> tuple[list[str], dict[str, str]]:
    words = arguments.split_words(re.sub(r"(?<!\S)(-[DI])\s+", r"\1", settings.cflags.value))
    definitions = (word[2:].partition("=") for word in words if word.startswith("-D"))
    includes = [os.path.abspath(word[2:]) for word in words if word.startswith("-I")]
    return includes, {name: value if equals else "1" for name, equals, value in definitions}


def _check_file(symtab: gdb.Symtab) -> None:
    name = os.path.basename(filename(symtab))
    if "C++" in (symtab.producer or "") or not name.endswith((".c", ".h", ".inc", ".def")):
        raise WolverineError(f"{name} was built as C++, and Wolverine repairs only C; `wl-show` still works.")
    if not os.path.isfile(fullname(symtab)):
        raise WolverineError(f"Cannot find the source file {filename(symtab)}; say where it is with `directory DIR`.")


def _check_age(source: str, binary: str) -> None:
    if 0 < _modified(binary) < _modified(source):
        name = os.path.basename(source)
        raise WolverineError(f"{name} is newer than {os.path.basename(binary)}; rebuild it, then `run` again.")


def _optimised(symtab: gdb.Symtab, how: str) -> WolverineError:
    name = os.path.basename(filename(symtab))
    return WolverineError(f"{name} was built with {how}, so gdb's steps are not its statements; rebuild with -g -O0.")


def _modified(path: str) -> float:
    return os.path.getmtime(path) if os.path.isfile(path) else 0
