"""The few things about a process that putting its memory back would get wrong."""

from __future__ import annotations

import weakref

import gdb

from gdb_wolverine.debugger.process.calls import Excursion, Syscall, excursion
from gdb_wolverine.debugger.process.tracee import WORD, Tracee

_WRITE_BASE, _WRITE_POINTER = 32, 40  # in glibc's FILE, whose layout is part of its ABI
_THREAD_BLOCK_SIZE = 1024
_SIGACTION_SIZE = 32
_DEFAULT_ACTION = bytes(_SIGACTION_SIZE)

Handlers = dict[int, bytes]


class PendingOutput:
    """What waited in stdout's buffer at a checkpoint. It is to be printed once, however often the user returns."""

    def __init__(self, tracee: Tracee) -> None:
        self._stream = _stdout()
        self._text = self._waiting(tracee)
        self._holder = tracee.pid  # the process in whose buffer it last waited
        self._printed = False
        if self._text:
            _unprinted.add(self)

    def note_what_was_printed(self, tracee: Tracee) -> None:
        """Call before the memory is put back. It speaks for every checkpoint, as the evidence is about to go."""
        waiting = self._waiting(tracee)
        for output in _unprinted:
            if output._holder == tracee.pid and not waiting.startswith(output._text):
                output._printed = True

    def drop_if_printed(self, tracee: Tracee) -> None:
        """Call after the memory is put back."""
        if self._printed and self._stream:
            tracee.write_word(self._stream + _WRITE_POINTER, tracee.read_word(self._stream + _WRITE_BASE))
        waiting = self._waiting(tracee)
        for output in _unprinted:
            output._holder = tracee.pid if waiting.startswith(output._text) else 0

    def _waiting(self, tracee: Tracee) -> bytes:
        if not self._stream:
            return b""
        base, pointer = tracee.read_word(self._stream + _WRITE_BASE), tracee.read_word(self._stream + _WRITE_POINTER)
        return tracee.read(base, pointer - base) if 0 < base < pointer else b""


_unprinted: weakref.WeakSet[PendingOutput] = weakref.WeakSet()


def _on_exit(event: gdb.ExitedEvent) -> None:
    if hasattr(event, "exit_code"):  # so it was not killed, and flushed its buffers
        for output in _unprinted:
            output._printed |= output._holder == event.inferior.pid


gdb.events.exited.connect(_on_exit)


def _stdout() -> int:
    try:
        return int(gdb.parse_and_eval("&_IO_2_1_stdout_"))
    except gdb.error:
        return 0


def renumber_thread(tracee: Tracee, old_id: int) -> None:
    """The C library keeps the thread's id in the thread's own block, and a later run has another."""
    block = tracee.registers()["fs_base"]
    if block and old_id != tracee.thread:
        for index, value in enumerate(memoryview(tracee.read(block, _THREAD_BLOCK_SIZE)).cast("I")):
            if value == old_id:
                tracee.write(block + 4 * index, tracee.thread.to_bytes(4, "little"))


def read_handlers(tracee: Tracee) -> Handlers:
    numbers = _caught_signals(tracee)
    if not numbers:
        return {}
    with excursion() as trip:
        slots = {number: trip.push(_DEFAULT_ACTION) for number in numbers}
        for number, slot in slots.items():
            trip.syscall(Syscall.SIGACTION, number, 0, slot, WORD)
        return {number: tracee.read(slot, _SIGACTION_SIZE) for number, slot in slots.items()}


def restore_handlers(trip: Excursion, handlers: Handlers) -> None:
    for number in {*_caught_signals(trip.tracee), *handlers}:
        trip.syscall(Syscall.SIGACTION, number, handlers.get(number, _DEFAULT_ACTION), 0, WORD)


def _caught_signals(tracee: Tracee) -> list[int]:
    with open(tracee.path("status")) as status:
        mask = next(int(line.split()[1], 16) for line in status if line.startswith("SigCgt:"))
    return [bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1]
