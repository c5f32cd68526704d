"""Splitting what the user typed after a command. Nothing here needs gdb."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable, Iterator

from gdb_wolverine.errors import WolverineError

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')
      | (?P<number>\.?[0-9][\w.]*)
      | (?P<name>[\w$]+)
      | (?P<mark>->|::|&&|\|\||\+\+|--|<<=|>>=|[-+*/%&|^<>=!]=|\S)""",
    re.VERBOSE,
)
_OPENING, _CLOSING = "([{", ")]}"


def outer_tokens(text: str) -> list[re.Match[str]]:
    """Those that stand outside brackets."""
    found, depth = [], 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in _OPENING) - (token[0] in _CLOSING)
        found += [token] if depth == 0 else []
    return found


def split_equation(text: str) -> tuple[str, str] | None:
    """The two sides of the first `=` that stands outside brackets and quotes."""
    for token in outer_tokens(text):
        if token[0] == "=":
            return text[: token.start()].strip(), text[token.end() :].strip().removesuffix(";").strip()
    return None


def split_change(text: str) -> tuple[str, str]:
    """PLACE and VALUE, with or without `=` between them."""
    end = _end_of_place(list(_TOKEN.finditer(text)))
    place, value = split_equation(text) or (text[:end].strip(), text[end:].strip().removesuffix(";").strip())
    if not place or not value or not _is_balanced(place) or not _is_balanced(value):
        raise WolverineError("Say what to change and to what, as in `wl-change n4->prev n3`.")
    refuse_side_effects(place, value)
    return place, value


def refuse_side_effects(*texts: str) -> None:
    """gdb would carry them out even if the command then failed."""
    for token in (token[0] for text in texts for token in _TOKEN.finditer(text) if token.lastgroup == "mark"):
        if token in ("++", "--") or (token.endswith("=") and token not in ("==", "!=", "<=", ">=")):
            raise WolverineError(f"`{token}` would change the program's state; write the value without it.")


def free_names(text: str) -> Iterator[re.Match[str]]:
    """The identifiers and `$names` that are not members, tags or qualified."""
    previous = ""
    for token in _TOKEN.finditer(text):
        if token.lastgroup == "name" and previous not in (".", "->", "::", "struct", "union", "enum"):
            yield token
        previous = token[0]


def substitute(text: str, replacement: Callable[[str], str | None]) -> str:
    pieces, done = [], 0
    for name in free_names(text):
        pieces += [text[done : name.start()], replacement(name[0]) or name[0]]
        done = name.end()
    return "".join(pieces) + text[done:]


def split_words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise WolverineError(f"Cannot read the arguments: {str(error).lower()}.") from error


def file_name(text: str, usage: str) -> str:
    """One path, which may be quoted, or hold spaces as it stands."""
    words = split_words(text) if text[:1] in "\"'" or "\\ " in text else [text]
    if len(words) != 1 or not words[0]:
        raise WolverineError(f"Name one file: `{usage}`.")
    return os.path.expanduser(words[0])


def _end_of_place(tokens: list[re.Match[str]]) -> int:
    """Where the first whole lvalue ends: prefixes, an operand, then members, subscripts and calls."""
    depth, end, wants_operand = 0, 0, True
    for index, token in enumerate(tokens):
        word, touches = token[0], token.start() == end
        if depth == 0 and not wants_operand:
            follows_cast = touches and tokens[index - 1][0] == ")"
            if not (word in ("->", ".", "::", "[") or (word == "(" and touches) or follows_cast):
                break
        depth += (word in _OPENING) - (word in _CLOSING)
        wants_operand = token.lastgroup == "mark" and word not in _CLOSING
        end = token.end()
    return end


def _is_balanced(text: str) -> bool:
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in _OPENING) - (token[0] in _CLOSING)
        if depth < 0:
            return False
    return depth == 0
