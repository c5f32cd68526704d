"""The heap in a window of gdb's TUI."""

from __future__ import annotations

import gdb

from gdb_wolverine.debugger import events, preconditions
from gdb_wolverine.debugger.command import one_line
from gdb_wolverine.debugger.display import moment, terminal
from gdb_wolverine.view.staging import stage


class HeapWindow:
    """gdb calls these methods."""

    def __init__(self, window: gdb.TuiWindow) -> None:
        self._window = window
        self._top = 0
        moment.changed.subscribe(self.render)
        events.exited.subscribe(self._show_exit)

    def render(self) -> None:
        if not self._window.is_valid():
            return
        try:
            if preconditions.has_state():
                self._show(terminal.text_of(stage(moment.now()), self._window.width - 1))
            else:
                self._show("The heap appears here when the program stops.")
        except Exception as error:  # gdb would print a traceback across the screen
            self._show(one_line(error))

    def vscroll(self, lines: int) -> None:
        self._top += lines
        self.render()

    def close(self) -> None:
        moment.changed.unsubscribe(self.render)
        events.exited.unsubscribe(self._show_exit)

    def _show_exit(self) -> None:
        if self._window.is_valid():
            self._show("The program has ended.")

    def _show(self, text: str) -> None:
        lines, height = text.split("\n"), self._window.height
        self._top = max(min(self._top, len(lines) - height), 0)
        below = len(lines) - self._top - height
        self._window.title = "heap" if below <= 0 else f"heap ({below} more lines: focus wolverine, then scroll)"
        self._window.write("\n".join(lines[self._top : self._top + height]), True)
