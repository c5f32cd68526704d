"""The only package that imports gdb."""
