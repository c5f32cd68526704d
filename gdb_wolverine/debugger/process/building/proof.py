"""Proving a compiler and its flags: they must turn the original source into the very bytes that were run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from gdb_wolverine.debugger.process.building.flags import likely_flags
from gdb_wolverine.debugger.process.building.originals import Original
from gdb_wolverine.native.elf import Elf
from gdb_wolverine.native.flags import Flags
from gdb_wolverine.native.toolchain import find_compiler

COMPARABLE = ("-O0", "-w", "-pipe", "-masm=att", "-ffunction-sections", "-fdata-sections", "-xc")

_ABSOLUTE_64, _RELAXABLE = 1, (9, 41, 42)  # relocation types; the linker may rewrite a relaxable one's instruction
_THREAD_LOCAL = range(19, 24)  # likewise, and it may rewrite the instructions around one of these


def likely_commands(
    functions: Sequence[Original], assumed: Iterable[Mapping[str, str]], stated: Flags
) -> Iterator[list[str]]:
    """The likeliest first. `assumed` has sets of -D flags that the loader inferred, any of which may be mistaken."""
    compiler = find_compiler(functions[0].symbol.symtab.producer or "")
    guesses = list(likely_flags(functions))
    sets = dict.fromkeys(tuple(f"-D{name}={value}" for name, value in each.items()) for each in assumed)
    for usual in ([], ["-DNDEBUG"], ["-D_GNU_SOURCE"]):
        for defines in sets:
            for guess in guesses:
                yield [compiler, *guess, *defines, *usual, *stated.words]


def is_same_code(function: Original, compiled: Elf) -> bool:
    section, theirs = f".text.{function.name}", function.code
    if section not in compiled.sections or len(compiled.sections[section].contents) != len(theirs):
        return False
    ours = bytearray(compiled.sections[section].contents)
    for offset, kind in compiled.relocations(section):
        linked = slice(offset - 3 * (kind in _RELAXABLE), offset + (8 if kind == _ABSOLUTE_64 else 4))
        if kind in _THREAD_LOCAL:
            linked = slice(max(offset - 4, 0), offset + 12)
        ours[linked] = theirs[linked]
    return ours == theirs
