"""The program, edits to it, and its one reference semantics."""
