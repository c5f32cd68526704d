"""Running candidates on the examples: one interface, with the interpreter and the virtual machine behind it."""
