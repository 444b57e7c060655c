"""Containing the errors of other people's parsers."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a ValueError."""
    try:
        yield
    except (PermissionError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(
            f"it cannot be read as {kind}, so it is cut off or damaged ({cause}). Export or copy "
            "it again."
        ) from error


@contextmanager
def quietly() -> Iterator[None]:
    """Drop a library's remarks on matters that its caller checks itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
