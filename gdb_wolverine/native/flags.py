"""The flags of a build, from its debug info, its compile_commands.json and the user."""

from __future__ import annotations

import json
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from gdb_wolverine.errors import WolverineError

# Those that change the code. Flags that load a plugin or name a file are not taken from a binary or a database.
_CODE_FLAG = re.compile(r"-(?:std=[\w:]+|ansi|m[\w=,.+-]+|f(?!plugin|dump|profile|lto|test-coverage|opt-info)[\w=,-]+)")
_WITH_OPERAND = ("-D", "-U", "-I", "-iquote", "-isystem", "-idirafter", "-include", "-imacros")


@dataclass(frozen=True)
class Flags:
    words: tuple[str, ...] = ()
    include_dirs: tuple[str, ...] = ()  # apart, since a copy of the sources needs its own


def code_flags(words: Iterable[str]) -> list[str]:
    return [word for word in words if _CODE_FLAG.fullmatch(word)]


def given_flags(text: str) -> Flags:
    """All that the user typed."""
    try:
        return _parse(shlex.split(text), os.getcwd(), keep_all=True)
    except ValueError as error:
        raise WolverineError("The flags have an open quote; mend them with `set wolverine cflags`.") from error


def database_flags(source: str, folders: Iterable[str]) -> Flags:
    """From the nearest compile_commands.json that lists the file: in or above these folders, or in a `build` there."""
    above = dict.fromkeys(each for folder in folders for each in (Path(folder), *Path(folder).parents))
    for path in (folder / below / "compile_commands.json" for folder in above for below in ("", "build")):
        if os.path.isfile(path) and (entry := _database(path, path.stat().st_mtime_ns).get(os.path.realpath(source))):
            return _parse(*entry, keep_all=False)
    return Flags()


@lru_cache(maxsize=4)
def _database(path: Path, _modified: int) -> Mapping[str, tuple[list[str], str]]:
    """One that cannot be read counts as absent: Wolverine was not asked to use it."""
    found: dict[str, tuple[list[str], str]] = {}
    try:
        for entry in json.loads(os.fsdecode(path.read_bytes())):
            folder = os.path.join(path.parent, entry["directory"])
            words = list(map(str, entry.get("arguments") or shlex.split(entry["command"])))
            found.setdefault(os.path.realpath(os.path.join(folder, entry["file"])), (words, folder))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    return found


def _parse(words: list[str], folder: str, *, keep_all: bool) -> Flags:
    kept, include_dirs = [], []
    rest = iter(words)
    for word in rest:
        option = next(filter(word.startswith, _WITH_OPERAND), None)
        if option is None:
            kept += [word] * bool(keep_all or word == "-pthread" or _CODE_FLAG.fullmatch(word))
            continue
        operand = word.removeprefix(option) or next(rest, "")
        path = os.path.abspath(os.path.join(folder, os.path.expanduser(operand)))
        if option in ("-I", "-iquote"):
            include_dirs.append(path)
        elif option in ("-D", "-U"):
            kept.append(option + operand)
        else:
            kept += [option, path if os.path.exists(path) else operand]
    return Flags(tuple(kept), tuple(include_dirs))
