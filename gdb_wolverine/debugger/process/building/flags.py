"""Which compiler built a unit, and with which flags."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from itertools import product

from gdb_wolverine.debugger.process import quiet
from gdb_wolverine.debugger.process.building.elf import is_position_independent
from gdb_wolverine.debugger.process.building.originals import Original, binary_path
from gdb_wolverine.debugger.process.calls import known_to_gdb
from gdb_wolverine.debugger.process.tracee import program_path
from gdb_wolverine.errors import WolverineError

# Those that change the code. Flags that load a plugin or name a file are not taken from a binary.
_CODE_FLAG = re.compile(r"-(?:std=[\w:]+|ansi|m[\w=,.+-]+|f(?!plugin|dump|profile|lto|test-coverage|opt-info)[\w=,-]+)")
_OPTIMIZED = re.compile(r"-O(?!0$)\w*")
_PROLOGUE = b"\x55\x48\x89\xe5"  # push %rbp; mov %rsp,%rbp
_ENDBR64 = b"\xf3\x0f\x1e\xfa"


def compiler_for(function: Original) -> str:
    producer = function.symbol.symtab.producer or ""
    family = "clang" if "clang" in producer else "gcc"
    version = re.search(r"(\d+)\.\d+\.\d+", producer)
    for name in (f"{family}-{version[1]}" if version else family, family, "cc"):
        if path := shutil.which(name):
            return path
    raise WolverineError(f"There is no C compiler on PATH; install {family}, which built the program.")


def likely_flags(functions: Sequence[Original]) -> Iterator[list[str]]:
    """Guesses, the likeliest first. gcc records its flags, except -D and -I; clang records none."""
    function = functions[0]
    symtab = function.symbol.symtab
    words = (symtab.producer or "").split()
    levels = [word for word in words if word.startswith("-O")]
    if (levels and _OPTIMIZED.fullmatch(levels[-1])) or (
        "clang" in words and not function.code.removeprefix(_ENDBR64).startswith(_PROLOGUE)
    ):
        raise WolverineError(f"{function.name} was optimized, so it may have been copied inline; build it with -g -O0.")
    recorded = [word for word in words if _CODE_FLAG.fullmatch(word)] + _recorded_macros(function)
    for guess in _clang_guesses(functions) if "clang" in words else [[]]:
        yield recorded + guess


def _clang_guesses(functions: Sequence[Original]) -> Iterator[list[str]]:
    binary = binary_path(functions[0].symbol.symtab.objfile)
    models = ["-fPIE", "-fPIC"] if os.path.samefile(binary, program_path()) else ["-fPIC"]
    if not is_position_independent(binary):
        models.insert(1, "-fno-pie")
    code = "".join(quiet.execute(f"disassemble {each.block.start},{each.block.end}") for each in functions)
    flags = ["-fsanitize=undefined"] * ("__ubsan_handle" in code)
    flags += ["-fno-sanitize-recover=all"] * bool(re.search(r"__ubsan_handle_\w+_abort", code))
    flags += ["-fcf-protection"] * functions[0].code.startswith(_ENDBR64)
    # A function that touches no memory shows no sign of AddressSanitizer, and a library may be built without it.
    sanitizers = [["-fsanitize=address"], []] if known_to_gdb("__asan_init") is not None else [[]]
    protectors = [["-fstack-protector-strong"], ["-fstack-protector-all"]] if "__stack_chk_fail" in code else [[]]
    for model, sanitizer, protector in product(models, sanitizers, protectors):
        yield [*flags, model, *sanitizer, *protector]


def _recorded_macros(function: Original) -> list[str]:
    """Only `-g3` records them, together with the compiler's own."""
    flags = [line for line in quiet.execute(f"info macros *{function.block.start}").splitlines() if line[:2] == "-D"]
    return [flag for flag in flags if not flag.startswith("-D_") or re.match(r"-D_[A-Z]\w*_(?:SOURCE|BITS)=", flag)]
