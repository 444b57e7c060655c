"""Records that are read only when they are needed."""

import os
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any

from skhrv.records._ecg import ECG
from skhrv.records._rr_series import RRSeries

_DATA_ATTRIBUTES = frozenset(
    {"signal", "fs", "leads", "n_leads", "start", "span", "duration", "respiration"}
    | {"intervals", "times", "normal", "usable", "beat_times", "usable_share"}
)


class LazyRecord(ABC):
    """Stands for a record on disk. Asking for its data reads the file, each time."""

    name: str | None
    subject: Hashable | None
    events: Mapping[str, float]

    @abstractmethod
    def load(self) -> ECG | RRSeries:
        """Read the record. A bad file raises ValueError or OSError."""

    @abstractmethod
    def _identity(self) -> Hashable:
        """Equal for two lazy records that read the same data from the same place."""

    def __getattr__(self, attribute: str) -> Any:
        if attribute in _DATA_ATTRIBUTES:
            return getattr(self.load(), attribute)
        raise AttributeError(f"{type(self).__name__} has no attribute {attribute!r}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(name={self.name!r}, subject={self.subject!r})"


class LazyWindow(LazyRecord):
    """A stretch of a record on disk, from one interval or sample up to another."""

    def __init__(self, source: LazyRecord, bounds: tuple[int, int], cut: ECG | RRSeries) -> None:
        self.source = source
        self.bounds = bounds
        self.name, self.subject, self.events = cut.name, cut.subject, dict(cut.events)

    def load(self) -> ECG | RRSeries:
        """Read the file and cut the window."""
        return self.cut_from(self.source.load())

    def cut_from(self, record: ECG | RRSeries) -> ECG | RRSeries:
        """Cut the window from its record, already read."""
        return record._cut(*self.bounds, self.name).with_metadata(subject=self.subject)

    def _identity(self) -> Hashable:
        return self.source._identity(), self.bounds


def lazy_if_path(item: Any) -> Any:
    """Wrap a path as a lazy record, and leave anything else."""
    if isinstance(item, LazyRecord) or not isinstance(item, str | os.PathLike):
        return item
    # The one import against the layers: a path means nothing without the readers.
    from skhrv.io._file import RecordFile

    return RecordFile(item)


class Loader:
    """Reads lazy records, opening a file once for all its windows in a row."""

    def __init__(self) -> None:
        self._source: LazyRecord | None = None
        self._record: ECG | RRSeries | None = None

    def __call__(self, item: Any) -> Any:
        if not isinstance(item, LazyWindow):
            return item.load() if isinstance(item, LazyRecord) else item
        if self._record is None or item.source is not self._source:
            self._record = None
            self._source, self._record = item.source, item.source.load()
        return item.cut_from(self._record)
