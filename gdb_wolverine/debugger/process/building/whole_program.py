"""Building the whole program anew, with or without a patch."""

from __future__ import annotations

import os
import re
import shutil
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import gdb

from gdb_wolverine.debugger.capture import symbols
from gdb_wolverine.debugger.process.building.flags import recorded_flags, stated_flags
from gdb_wolverine.debugger.process.building.folders import new_folder
from gdb_wolverine.debugger.process.building.originals import binary_path
from gdb_wolverine.debugger.process.building.source_tree import SourceTree
from gdb_wolverine.errors import WolverineError
from gdb_wolverine.ir.program import Program
from gdb_wolverine.native import sanitizers
from gdb_wolverine.native.elf import Elf
from gdb_wolverine.native.toolchain import Job, ToolFailure, find_compiler, run_all
from gdb_wolverine.source.loader import assumed_defines
from gdb_wolverine.source.rendering import Rendering

_ALWAYS = ("-O0", "-g1", "-w", "-pipe", "-fno-omit-frame-pointer", "-xc", "-c")
_INSTRUMENTING = ("-fsanitize", "-fno-sanitize", "-finstrument", "--coverage")
_SUPPLIED = re.compile(r"(libc|ld-linux[\w-]*|lib(a|ub|l|t|hwa)san|libclang_rt\..*)\.so")  # by the compiler


class CannotBuild(WolverineError):
    """Its text is a clause."""


@dataclass(frozen=True)
class Executable:
    path: Path
    tree: SourceTree


@dataclass(frozen=True)
class _Unit:
    path: str
    as_built: str  # its __FILE__
    command: tuple[str, ...]
    include_dirs: tuple[str, ...]
    files: frozenset[str]  # the real paths of those that gave it code


class WholeProgram:
    """Compiles a unit again only where its text differs. The user's own shared libraries become part of the binary."""

    def __init__(self, program: Program) -> None:
        self._sources = dict(program.sources)
        self._objects: dict[object, Path] = {}
        self._binaries, self._libraries = _linked_binaries()
        known = symbols.all_units()
        # A flag that left its mark on one unit was most likely given to all, and their headers have to agree.
        defines = {name: value for unit in known for name, value in assumed_defines(program, unit.path).items()}
        self._units = [
            _describe(unit, defines | assumed_defines(program, unit.path))
            for unit in (*known, *self._unnamed_units(known))
            if binary_path(unit.symtab.objfile) in self._binaries
        ]
        for unit in self._units:
            if not unit.path.endswith(".c"):
                raise CannotBuild(f"{os.path.basename(unit.path)} is not C")
            if not os.path.isfile(unit.path):
                raise CannotBuild(f"the source file {unit.as_built} was not found")
            self._sources.setdefault(unit.path, Path(unit.path).read_bytes())

    def build(self, renderings: Mapping[str, Rendering], *, sanitized: bool) -> Executable:
        """Raises ToolFailure with the compiler's complaint."""
        edited = {os.path.realpath(file): rendering.text for file, rendering in renderings.items()}
        for file in edited.keys() - {file for unit in self._units for file in unit.files}:
            raise CannotBuild(f"{os.path.basename(file)} is in a library that the program loads by itself")
        folder = new_folder()
        tree = SourceTree(folder / "source", "", self._sources, renderings)
        checks = sanitizers.FLAGS if sanitized else ()
        keys = {
            unit: (unit, sanitized, *((file, edited[file]) for file in sorted(unit.files & edited.keys())))
            for unit in self._units
        }
        fresh = {unit: folder / f"{index}.o" for index, unit in enumerate(keys) if keys[unit] not in self._objects}
        largest_first = sorted(fresh, key=lambda unit: -len(self._sources[unit.path]))
        run_all(_compilation(unit, tree, checks, fresh[unit]) for unit in largest_first)
        self._objects.update({keys[unit]: path for unit, path in fresh.items()})
        self._link([str(self._objects[key]) for key in keys.values()], checks, folder)
        return Executable(folder / "program", tree)

    def _link(self, objects: list[str], checks: tuple[str, ...], folder: Path) -> None:
        # Without -no-pie, an older libasan crashes now and then on kernels that randomise more address bits.
        command = [self._units[0].command[0], *checks, "-no-pie", "-rdynamic", *objects, "-o", "program"]
        command += [*self._libraries, "-lm"]
        names = [name for binary in self._binaries.values() for name in binary.symbols]
        command += [f"-Wl,--wrap={name.removeprefix('__wrap_')}" for name in names if name.startswith("__wrap_")]
        if len(self._binaries) > 1:  # a program may define what its library does
            command.append("-Wl,--allow-multiple-definition")
        if shutil.which("ld.gold"):  # which takes a third of the time
            with suppress(ToolFailure):
                Job([*command, "-fuse-ld=gold"], folder).output()
                return
        Job(command, folder).output()

    def _unnamed_units(self, known: list[symbols.Unit]) -> Iterator[symbols.Unit]:
        """Those that export nothing, such as tests that a constructor registers."""
        listed = {name for binary in self._binaries.values() for name, each in binary.symbols.items() if each.is_file}
        for name in sorted(set(map(os.path.basename, listed)) - {os.path.basename(unit.path) for unit in known}):
            with suppress(gdb.error):
                places = (gdb.decode_line(f"'{name}':1")[1] or ()) if name.endswith(".c") else ()
                yield from (symbols.Unit(place.symtab) for place in places[:1] if symbols.is_user(place.symtab))


def _describe(unit: symbols.Unit, assumed: Mapping[str, str]) -> _Unit:
    stated = stated_flags(unit.symtab)
    defines = [f"-D{name}={value}" for name, value in assumed.items()]
    block = symbols.block_of(unit.functions[0]) if unit.functions else None
    words = [*recorded_flags(unit.symtab, block), *defines, *stated.words]
    command = (find_compiler(unit.symtab.producer or ""), *(w for w in words if not w.startswith(_INSTRUMENTING)))
    files = frozenset(map(os.path.realpath, unit.symtabs))
    return _Unit(unit.path, unit.symtab.filename, command, stated.include_dirs, files)


def _compilation(unit: _Unit, tree: SourceTree, checks: tuple[str, ...], goal: Path) -> tuple[list[str], Path]:
    source = tree.mirror(unit.path)
    command = [*unit.command, *checks, *_ALWAYS, *tree.include_flags(unit.path, unit.include_dirs)]
    return [*command, f"-fmacro-prefix-map={source.name}={unit.as_built}", source.name, "-o", str(goal)], source.parent


def _linked_binaries() -> tuple[dict[str, Elf], list[str]]:
    """The program and those of its libraries that have source; and the linker's flags for its other libraries."""
    with_source = {binary_path(unit.symtab.objfile) for unit in symbols.all_units()}
    loaded = {os.path.basename(path): path for path in map(binary_path, gdb.objfiles())}
    binaries: dict[str, Elf] = {}
    flags: list[str] = []
    pending = [symbols.binary_path()]
    while pending:
        path = pending.pop(0)
        if path not in with_source:
            raise CannotBuild(f"{os.path.basename(path)} was built without -g")
        try:
            binaries[path] = Elf(Path(path))
        except (OSError, ValueError, IndexError, struct.error) as error:
            raise CannotBuild(f"{os.path.basename(path)} cannot be read") from error
        for name in binaries[path].needed():
            library = loaded.get(os.path.basename(name))
            if library in with_source:
                pending += [library] * (library not in binaries)
            elif not _SUPPLIED.match(name):
                flags += [library, f"-Wl,-rpath,{os.path.dirname(library)}"] if library else [f"-l:{name}"]
    return binaries, flags
