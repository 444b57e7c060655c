"""Two hints to glibc's allocator. Elsewhere they do nothing."""

import ctypes
import sys
from functools import cache

import numpy as np


@cache
def reuse_freed_arrays() -> None:
    """Free one large block, after which glibc reuses freed arrays and spares the page faults."""
    np.empty(30_000_000, dtype=np.uint8)


def return_freed_memory() -> None:
    """Give back to the system what a finished step left behind, such as day-long records."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
