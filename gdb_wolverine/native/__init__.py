"""Compiling C, and running it confined. Nothing here knows of gdb."""
