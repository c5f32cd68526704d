"""`wolverine fix`: repairs submissions against a reference program, with no gdb."""
