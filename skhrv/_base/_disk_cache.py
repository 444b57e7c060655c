"""Keeping each record's result on disk between runs."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import joblib

# Settings that say how the work is done, and never what comes of it.
_RUNTIME_SETTINGS = frozenset({"n_jobs", "memory", "verbose"})


def settings_of(value: Any) -> Any:
    """Reduce an estimator to plain values that change whenever its result could."""
    if hasattr(value, "get_params") and not isinstance(value, type):
        settings = value.get_params(deep=False).items()
        return (
            f"{type(value).__module__}.{type(value).__qualname__}",
            {key: settings_of(item) for key, item in settings if key not in _RUNTIME_SETTINGS},
        )
    if isinstance(value, list | tuple):
        return [settings_of(item) for item in value]
    if isinstance(value, dict):
        return [(key, settings_of(item)) for key, item in value.items()]
    if hasattr(value, "__code__"):
        return _function_settings(value)
    return value


def _function_settings(function: Any) -> Any:
    """Describe a function by what it does, since a lambda or a closure cannot be pickled."""

    def code_of(code: Any) -> Any:
        constants = [code_of(c) if hasattr(c, "co_code") else _stable(c) for c in code.co_consts]
        return code.co_code, code.co_names, constants

    closed = [cell.cell_contents for cell in function.__closure__ or ()]
    # Only what cannot change: a closure may hold a counter or a log.
    fixed = [c for c in closed if isinstance(c, str | int | float | tuple) or callable(c)]
    parts = [settings_of(c) for c in (*fixed, function.__defaults__) if c is not function]
    return function.__qualname__, code_of(function.__code__), parts


def _stable(constant: Any) -> str:
    return repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)


def digest(value: Any) -> str:
    """Hash plain values and arrays."""
    return str(joblib.hash(value, hash_name="sha1", coerce_mmap=True))


@cache
def _source_digest() -> str:
    """Hash skhrv's own source, so that a corrected formula is never served its old result."""
    hasher = hashlib.sha1()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        hasher.update(path.read_bytes())
    return hasher.hexdigest()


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
            self._stages, self._stages_key = stages, digest(settings_of(stages))
        key = digest((_source_digest(), self._stages_key, item))
        return self._cached(key, lambda: self._through(stages, item))
