"""What every worker does to its own process: limit its threads, and mind its memory."""

import ctypes
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from threadpoolctl import ThreadpoolController

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_lock = threading.Lock()
_limits = ExitStack()
_users = 0


@cache
def _blas_libraries(with_scipy: bool) -> ThreadpoolController:
    """Only loaded libraries can be limited, and scipy brings a BLAS of its own."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so it holds until the last thread that asked has left."""
    global _users
    with _lock:
        if not _users:
            _limits.enter_context(_blas_libraries("scipy.linalg" in sys.modules).limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()


@contextmanager
def quick_thread_switches() -> Iterator[None]:
    """By default a thread that carries messages waits 5 ms for one that runs Python."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(min(before, 2e-4))
    try:
        yield
    finally:
        sys.setswitchinterval(before)


def keep_freed_memory() -> None:
    """glibc hands the room of each round of messages back to the system, and faulting it in again
    takes longer than sending them."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_M_MMAP_THRESHOLD, 2**25)
        tune(_M_TRIM_THRESHOLD, 2**28)


def return_freed_memory() -> None:
    """glibc keeps the room of freed arrays of up to 32 MB, in case more of their size come."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def peak_memory_mb() -> float:
    """The largest resident size so far of this process."""
    if sys.platform == "linux":  # where getrusage also counts the program that started this one
        status = Path("/proc/self/status").read_bytes()
        return int(re.findall(rb"VmHWM:\s*(\d+)", status)[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
