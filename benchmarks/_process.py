"""Timing a whole process, and its memory with that of its workers."""

import subprocess
import sys
import time
from contextlib import suppress
from itertools import count

import psutil

SKHRV = [sys.executable, "-m", "skhrv"]


def _own_bytes(process):
    """On Linux, count shared libraries once among the processes."""
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.rss)


def measure(words, **options):
    """Return the seconds that a command takes, and the peak MB of it and its children."""
    started, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(list(map(str, words)), **quiet, **options)
    for tick in count(1):
        # Reading memory takes a core's time, so once a second.
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)] if tick % 10 == 0 else []
            peak = max(peak, sum(map(_own_bytes, family)))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.1):
                raise RuntimeError(f"{words} failed")
            return time.perf_counter() - started, peak / 1e6
