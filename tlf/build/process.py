"""Settings of a process that is ours alone: a command's or a worker's."""

import gc
import os
from contextlib import suppress

_THREAD_POOLS = ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")


def limit_threads() -> None:
    """One thread for each library that is not loaded yet.

    Pools of threads only fight the other workers, and the last digit of a sum can depend on their size.
    """
    for name in _THREAD_POOLS:
        os.environ.setdefault(name, "1")


def tune_memory() -> None:
    """Imports and tables make millions of objects that live on, which Python would search again and again.

    And polars' allocator, if it is not loaded yet, is to return freed pages at once: it would let them count as used.
    """
    os.environ.setdefault("_RJEM_MALLOC_CONF", "muzzy_decay_ms:0")
    gc.set_threshold(200_000, 10, 10)


def release_memory() -> None:
    """Frees the frames that cycles of objects hold, and has glibc return what the readers of large files left."""
    import ctypes

    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
