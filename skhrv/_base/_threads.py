"""Keeping numerical libraries to one thread."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# BLAS has one limit for the whole process, so the last thread to leave restores it.
_lock = threading.Lock()
_holders: list[None] = []
_blas_limit = ExitStack()


@cache
def _pools(kind: str) -> ThreadpoolController:
    return ThreadpoolController().select(user_api=kind)


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread.

    On arrays this small their other threads only spin, crowd the workers, and move last digits.
    """
    with _lock:
        if not _holders:
            _blas_limit.enter_context(_pools("blas").limit(limits=1))
        _holders.append(None)
    try:
        with _pools("openmp").limit(limits=1):
            yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _blas_limit.close()
