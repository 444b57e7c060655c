"""Telling, before any work, that a cohort's records are too short for a method."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from skhrv.records import ECG
from skhrv.records._lazy import LazyRecord, lazy_if_path
from skhrv.records._problems import collect_notes

_FILES_TO_OPEN = 5
# An ECG's beats are not yet counted, so allow it a rate that few hearts keep up: 150 a minute.
_MOST_BEATS_A_SECOND = 2.5


def why_too_short(records: Sequence[Any], beats: int) -> str | None:
    """Look at every record in memory, and at a few files spread over the cohort."""
    items = [lazy_if_path(item) for item in records]
    files = [item for item in items if isinstance(item, LazyRecord)]
    counts = [_most_beats(item) for item in items if not isinstance(item, LazyRecord)]
    for file in files[:: len(files) // _FILES_TO_OPEN + 1]:
        # A bad file is the pipeline's to report.
        with suppress(ValueError, OSError), collect_notes():
            counts.append(_most_beats(file.load()))
    if 2 * sum(count < beats for count in counts) > len(counts):
        return f"it needs {beats} beats in a record, and most records are shorter"
    return None


def _most_beats(record: Any) -> float:
    return record.duration * _MOST_BEATS_A_SECOND if isinstance(record, ECG) else len(record)
