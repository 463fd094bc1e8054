"""Settings for a process that is the command's own. The library leaves its caller's process as it is."""

import atexit
import ctypes
import gc
import os
import sys

# Settings of glibc's allocator, each as its number in malloc.h and a value. That of the second is the largest allowed.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = (-1, 128 << 20), (-3, 32 << 20), (-8, 1)


def tune_process(is_server: bool = False) -> None:
    """Before numpy and Arrow are imported."""
    # Libraries and logs make objects that stay alive. Going over them often, and again at exit, only costs time.
    # A server has to keep each such pause short.
    gc.set_threshold(100_000 if is_server else 1_000_000)
    atexit.register(gc.freeze)
    # No matrix here is large enough to gain from threads, which would spin on the core that other work needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # glibc hands each freed array back to the system, whose pages must then be cleared again for the next.
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "gnu_get_libc_version"):
        libc.mallopt(*_TRIM_THRESHOLD)
        libc.mallopt(*_MMAP_THRESHOLD)
        # With one heap for all threads, and for Arrow too, what reading has freed serves the later passes.
        libc.mallopt(*_ARENA_MAX)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
