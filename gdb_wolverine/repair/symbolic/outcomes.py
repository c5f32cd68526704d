"""The ways in which a search ends. `solve` always ends by raising one, also after it has yielded patches."""

from __future__ import annotations

from collections.abc import Sequence

from gdb_wolverine.spec.assertions import Assertion


class SearchEnded(Exception):
    pass


class NotEncodable(SearchEnded):
    """The runs need something that has no encoding. The message names it."""


class TooLarge(NotEncodable):
    """The formula would not fit in the effort."""


class EffortSpent(SearchEnded):
    """There may be more patches within the bounds."""


class NoPatch(SearchEnded):
    """Proved: within the bounds there is no patch, or none besides those yielded and their supersets."""


class Conflict(SearchEnded):
    """Proved: no number of the encoded edits meets these assertions together."""

    def __init__(self, assertions: Sequence[Assertion]) -> None:
        super().__init__(", ".join(assertion.label for assertion in assertions))
        self.assertions = tuple(assertions)
