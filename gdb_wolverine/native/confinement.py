"""What a process that Wolverine starts may do, beyond the calls that are harmless in any process."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from gdb_wolverine.native import seccomp
from gdb_wolverine.native.system_calls import HARMLESS, OPENS, READS, WRITES, SystemCall, is_harmless, names

# It inherits no descriptor but its captured streams, and what it starts is confined too. So these reach only itself.
# sendmsg hands the supervisor its descriptor; the program has no socket to use it on.
_PRIVATE = WRITES | names("""
    mmap madvise msync mlock munlock membarrier arch_prctl personality set_tid_address set_robust_list rseq futex
    close close_range dup2 dup3 lseek getdents getdents64 pwrite64 ftruncate fsync fdatasync sendfile copy_file_range
    pipe pipe2 poll ppoll select pselect6 eventfd2 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait
    chdir fchdir umask setrlimit alarm setitimer pause rt_sigsuspend rt_sigtimedwait
    sigaltstack execve wait4 waitid exit exit_group sendmsg
""")
_ABSENT = names("clone3 openat2")  # their flags lie in memory; the C library then uses the older call
_SIGNALS = names("kill tkill tgkill")
_STARTS = names("clone fork vfork")
_CLONE_THREAD, _CLONE_ELSEWHERE = 0x10000, 0x7E028000  # the latter: CLONE_PARENT, and new namespaces
_OWN_OPTIONS = (1, 3, 4, 15, 16, 0x53564D41, 0x59616D61)  # of prctl: death signal, dumpable, names, LSan's tracer
_NAMELESS = 0o20000000  # __O_TMPFILE
_MOST_PROCESSES, _MOST_THREADS = 300, 2000

UNKNOWN_INPUT = "reads input that is not known"


@cache
def filter_for(knows_input: bool) -> bytes:
    allowed = HARMLESS | _PRIVATE
    return seccomp.make_filter(*((allowed | READS, _ABSENT, ()) if knows_input else (allowed, _ABSENT, READS)))


class Supervisor:
    """Judges the calls that the filter holds. `leader` leads the session that the whole run stays in."""

    def __init__(self, leader: int, streams: list[int], writable: Path | None) -> None:
        self._leader, self._writable = leader, writable and writable.resolve()
        self._streams = [os.fstat(stream) for stream in streams]
        self._input = streams[0]
        self._threads = self._processes = 0

    def objection(self, call: SystemCall) -> str:
        """Completes "The program ...", or is empty where the call may go ahead."""
        if call.name in READS:
            is_input = self._is_stream(call.descriptor(), self._streams[:1])
            return UNKNOWN_INPUT if is_input and not self._has_input() else ""
        return "" if is_harmless(call) or self._is_private(call) else call.deed

    def _has_input(self) -> bool:
        """The run shares this descriptor's position. A pipe has none, and stays empty."""
        with suppress(OSError):
            return os.lseek(self._input, 0, os.SEEK_CUR) < self._streams[0].st_size
        return False

    def _is_private(self, call: SystemCall) -> bool:
        if call.name in OPENS and self._is_stream(call.path(call.path_indices[0]), self._streams):
            return True
        if call.name in OPENS and call.string(call.path_indices[0]) == "/dev/tty":
            return True  # its session has no terminal, so this fails
        if call.name in OPENS and call.arguments[call.path_indices[0] + 1] & _NAMELESS:
            return True  # as `tmpfile` makes; no call that is allowed could give it a name
        if call.path_indices:
            return all(self._is_writable(call.path(index)) for index in call.path_indices)
        if call.name in _STARTS:
            return self._may_start(call.arguments[0] if call.name == "clone" else 0)
        if call.name in _SIGNALS:
            return self._is_own(call.integer(0))
        if call.name == "ptrace":  # LeakSanitizer stops the program's threads with it
            return call.integer(0) != 0 and self._is_own(call.integer(1))
        if call.name == "prctl":
            return call.integer(0) in _OWN_OPTIONS
        return call.name == "prlimit64" and call.integer(0) == 0

    def _may_start(self, flags: int) -> bool:
        self._threads += bool(flags & _CLONE_THREAD)
        self._processes += not flags & _CLONE_THREAD
        return not flags & _CLONE_ELSEWHERE and self._processes <= _MOST_PROCESSES and self._threads <= _MOST_THREADS

    def _is_own(self, process: int) -> bool:
        with suppress(OSError):
            return process in (0, -self._leader) or (process > 0 and os.getsid(process) == self._leader)
        return False

    def _is_writable(self, path: str) -> bool:
        return bool(path and self._writable and self._writable in Path(os.path.realpath(path)).parents)

    @staticmethod
    def _is_stream(path: str, streams: list[os.stat_result]) -> bool:
        with suppress(OSError):
            return any(os.path.samestat(os.stat(path), stream) for stream in streams)
        return False
