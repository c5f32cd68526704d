"""Showing the heap: `wl-show`, the viewer window, auto-show and the TUI window."""
