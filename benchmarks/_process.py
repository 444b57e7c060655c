"""Timing a whole process, and its memory with that of its workers."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil

SKHRV = [sys.executable, "-m", "skhrv"]


def measure(words, **options):
    """Return the seconds that a command takes, and the peak MB of it and its children."""
    started, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(list(map(str, words)), **quiet, **options)
    while True:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.1):
                raise RuntimeError(f"{words} failed")
            return time.perf_counter() - started, peak / 1e6
