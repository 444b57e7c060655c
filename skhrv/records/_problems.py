"""How trouble with one record is told."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar


class RecordError(ValueError):
    """A result cannot be computed for one record.

    Estimators turn it into NaN and a `RecordWarning`, unless ``on_error="raise"``.
    """


class RecordWarning(UserWarning):
    """Some records gave NaN, were left out, or hold values that had to be masked."""


_LIBRARIES = ("skhrv", "sklearn", "imblearn", "joblib")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn_user(message: str, category: type[Warning] = RecordWarning) -> None:
    """Warn from the user's own line, however deep in a pipeline the cause lies."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_record(message: str, name: str | None = None) -> None:
    """Warn about one record, or hand the message to the loop that is working on it."""
    collected = _collected.get()
    if collected is None:
        warn_user(f"{name}: {message}" if name else message)
    else:
        collected.append(message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather what `warn_record` says. Unlike `warnings.catch_warnings`, it is thread-safe."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def list_some(items: Sequence[object], most: int = 8) -> str:
    """Join the first few items, and count the rest."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
