"""Keeping each record's result on disk between runs."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import joblib

from skhrv._base._settings import settings_key


@cache
def _source_digest() -> str:
    """Hash skhrv's own source, so that a corrected formula is never served its old result."""
    hasher = hashlib.sha1()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        hasher.update(path.read_bytes())
    return hasher.hexdigest()


def _own_methods(stages: Any) -> list[Any]:
    """Return the methods of stages written outside skhrv, whose edits count too."""
    kinds = [type(stage) for stage in stages if not type(stage).__module__.startswith("skhrv.")]
    return [
        method for kind in kinds for method in vars(kind).values() if inspect.isfunction(method)
    ]


def _compute(key: str, work: Callable[[], Any]) -> Any:
    return work()


class DiskCache:
    """Wraps ``through(stages, item)``. The key is the item's content, never a file's date."""

    def __init__(self, memory: Any, through: Callable[[Any, Any], Any]) -> None:
        if isinstance(memory, str | os.PathLike):
            memory = joblib.Memory(os.fspath(memory), verbose=0)
        self._cached = memory.cache(_compute, ignore=["work"])
        self._through = through
        self._stages: Any = None
        self._stages_key = ""

    def __call__(self, stages: Any, item: Any) -> Any:
        if stages is not self._stages:
            self._stages, self._stages_key = stages, settings_key([stages, _own_methods(stages)])
        key = joblib.hash((_source_digest(), self._stages_key, item), "sha1", coerce_mmap=True)
        return self._cached(key, lambda: self._through(stages, item))
