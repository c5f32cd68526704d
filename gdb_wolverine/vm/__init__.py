"""A bytecode machine in C, for runs that are too long for the interpreter. It has the same faults."""
