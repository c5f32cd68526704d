import ctypes

from gdb_wolverine.vm.binding import library
from gdb_wolverine.vm.opcodes import Op


def test_python_and_c_number_the_instructions_alike():
    names = ctypes.string_at(ctypes.addressof(ctypes.c_char.in_dll(library(), "opcodes")))
    assert names.decode().split() == [op.name for op in Op]
