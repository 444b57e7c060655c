"""The output of a stage on many files, computed as it is read."""

from collections.abc import Iterator, Sequence
from typing import Any

from skhrv._base._inputs import as_items
from skhrv._base._loop import Stage, Staged, run, warn_once


class RecordStream(Sequence[Any]):
    """A sequence of records that holds none of them. The next stage takes over its work."""

    def __init__(self, rows: list[Staged]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return RecordStream(self._rows[index])
        return next(iter(RecordStream([self._rows[index]])))

    def __iter__(self) -> Iterator[Any]:
        for outcome in run(self._rows):
            warn_once("Reading", [outcome])
            yield outcome.value

    def __repr__(self) -> str:
        return f"RecordStream({len(self)} records, read on demand)"


def staged_rows(X: Any, stages: tuple[Stage, ...]) -> list[Staged]:
    """Return the rows of X, each with these stages added to what it has yet to pass."""
    if not isinstance(X, RecordStream):
        return [Staged(item, stages) for item in as_items(X)]
    chain = (*X._rows[0].stages, *stages) if X._rows else stages
    return [Staged(row.source, chain) for row in X._rows]
