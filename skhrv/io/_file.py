"""A recording that stays on disk until it is needed."""

import hashlib
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

from skhrv.io._read import existing, read
from skhrv.io._wfdb import beat_file
from skhrv.io._wfdb_header import read_header
from skhrv.records import ECG, RRSeries
from skhrv.records._lazy import LazyRecord
from skhrv.records._record import checked_events

_PIECES, _PIECE_BYTES = 16, 32_768


class RecordFile(LazyRecord):
    """A path, with the keywords that `read` needs for it and the facts that the file lacks."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        name: str | None = None,
        subject: Hashable | None = None,
        events: Mapping[str, float] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        # Absolute, because a worker may run in another folder.
        self.path = Path(path).expanduser().absolute()
        self.name = self.path.name if name is None else name
        self.subject = subject
        self.events = checked_events(events, self.name)
        self.options = {key: value for key, value in (options or {}).items() if value is not None}

    def __fspath__(self) -> str:
        return str(self.path)

    def load(self) -> ECG | RRSeries:
        """Read the file."""
        record = read(self.path, **self.options)
        return record.with_metadata(
            name=self.name, subject=self.subject, events=self.events or None
        )

    def _identity(self) -> Hashable:
        try:
            content: Hashable = _fingerprint(_data_file(existing(self.path)))
        except (ValueError, OSError):
            content = None
        return content or os.path.realpath(self.path), self._identity_of_channels()

    def _identity_of_channels(self) -> str:
        return str(self.options.get("channel", self.options.get("column"))).casefold()


def _data_file(path: Path) -> Path:
    """Look past a WFDB header, since the headers of different records can be equal."""
    if path.suffix.lower() != ".hea":
        return path
    header = read_header(path)
    if header.segments:
        header = read_header(header.files[-1]) if header.files else header
    found = header.files[0] if header.files else beat_file(header)
    if found is None:
        raise FileNotFoundError(path)
    return found


def _fingerprint(path: Path) -> tuple[int, bytes] | None:
    """Digest a small file whole, and a large one in evenly spread pieces."""
    size = path.stat().st_size
    digest = hashlib.sha256()
    stride = max((size - _PIECE_BYTES) // (_PIECES - 1), _PIECE_BYTES)
    with path.open("rb") as file:
        for start in range(0, size, stride):
            file.seek(start)
            digest.update(file.read(_PIECE_BYTES))
    return (size, digest.digest()) if size else None
