"""Failures that the user can mend."""


class WolverineError(Exception):
    """Its text is one line that names the cause and the mend, and is shown with no traceback."""
