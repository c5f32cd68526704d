"""Wolverine: see the heap in gdb, say what it should have been, get a patch."""
