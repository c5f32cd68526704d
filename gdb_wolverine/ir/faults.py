"""Ways in which a run ends early."""

from __future__ import annotations

from enum import Enum


class FaultKind(Enum):
    """Each value finishes the sentence "The code ..."."""

    NULL = "follows a NULL pointer"
    WILD = "follows a wild pointer"
    FREED = "uses freed memory"
    UNINITIALISED = "uses an uninitialised value"
    DOUBLE_FREE = "frees a node twice"
    BAD_FREE = "frees what malloc did not give"
    DIVISION = "divides by zero"
    ENDLESS = "never ends"
    TOO_DEEP = "recurses without end"
    ABORT = "aborts"
    LEAK = "leaks memory"  # at the end of a run that is to leave nothing behind


class Fault(Exception):
    """Raised as `Fault(kind)`. It has no `__init__`, because a search raises millions."""

    @property
    def kind(self) -> FaultKind:
        kind: FaultKind = self.args[0]
        return kind


class Exited(Exception):
    """The program called `exit`. Raised as `Exited(status)`."""


class OutOfInput(Exited):
    """The run ends where it reads more than has been typed so far."""


# An uninitialised value is None, which may be copied, so using one surfaces as a TypeError.
FAULTS = (Fault, TypeError, ZeroDivisionError, RecursionError, OverflowError)


def fault_kind(error: BaseException) -> FaultKind:
    """What one of FAULTS means in C."""
    if isinstance(error, Fault):
        return error.kind
    if isinstance(error, TypeError):
        return FaultKind.UNINITIALISED
    return FaultKind.TOO_DEEP if isinstance(error, RecursionError) else FaultKind.DIVISION
