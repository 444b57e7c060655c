"""Running stages over records, one record at a time through all of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from joblib import effective_n_jobs

from skhrv._base._disk_cache import DiskCache
from skhrv._base._workers import spread
from skhrv._memory import reuse_freed_arrays
from skhrv.records import RecordError
from skhrv.records._lazy import Loader
from skhrv.records._problems import collect_notes, list_some, warn_user

_LARGEST_BATCH = 64
_BATCHES_PER_JOB = 8


class Stage(Protocol):
    """What the loop needs of an estimator."""

    on_error: str

    def _apply(self, item: Any) -> tuple[Any, str | None]: ...

    def _placeholder(self, item: Any, cause: str) -> Any: ...


class Staged(NamedTuple):
    """An item, with the stages that it has yet to pass before it is a row of X."""

    source: Any
    stages: tuple[Stage, ...] = ()


@dataclass
class Outcome:
    """What became of one record."""

    name: str
    value: Any = None
    # Why the value is missing, in whole or in part.
    cause: str | None = None
    notes: list[str] = field(default_factory=list)


def run(rows: Sequence[Staged], n_jobs: int | None = None, memory: Any = None) -> Iterator[Outcome]:
    """Yield each row's outcome, in order. Only the rows in flight are in memory."""
    jobs = effective_n_jobs(n_jobs) if len(rows) > 1 else 1
    if jobs == 1:
        yield from _outcomes(rows, 0, memory)
        return
    size = min(-(-len(rows) // (jobs * _BATCHES_PER_JOB)), _LARGEST_BATCH)
    batches = (
        (_run_batch, (rows[first : first + size], first, memory))
        for first in range(0, len(rows), size)
    )
    for batch in spread(batches, n_jobs):
        yield from batch


def _run_batch(rows: Sequence[Staged], first_row: int, memory: Any) -> list[Outcome]:
    return list(_outcomes(rows, first_row, memory))


def _outcomes(rows: Sequence[Staged], first_row: int, memory: Any) -> Iterator[Outcome]:
    reuse_freed_arrays()
    load = Loader()
    through = _through if memory is None else DiskCache(memory, _through)
    for row, (source, stages) in enumerate(rows, first_row):
        name = getattr(source, "name", None)
        outcome = Outcome(name if isinstance(name, str) and name else f"record {row}")
        with collect_notes() as outcome.notes:
            try:
                item = load(source)
            except (ValueError, OSError) as error:
                if any(stage.on_error == "raise" for stage in stages):
                    raise
                outcome.cause = str(error)
                outcome.value = stages[-1]._placeholder(source, outcome.cause)
        if outcome.cause is None:
            try:
                outcome.value, outcome.cause, notes = through(stages, item)
            except (ValueError, TypeError) as error:
                if type(error) not in (ValueError, TypeError, RecordError):
                    raise
                message = str(error).removeprefix(f"{outcome.name}: ")
                raise type(error)(f"{outcome.name}: {message}") from error
            outcome.notes += notes
        yield outcome


def _through(stages: tuple[Stage, ...], item: Any) -> tuple[Any, str | None, list[str]]:
    """Pass one item through the stages. The first cause of trouble is the one to tell."""
    first_cause = None
    with collect_notes() as notes:
        for stage in stages:
            try:
                value, cause = stage._apply(item)
            except RecordError as error:
                cause = str(error)
                value = stage._placeholder(item, cause)
            if cause is not None and stage.on_error == "raise":
                raise RecordError(first_cause or cause)
            item, first_cause = value, first_cause or cause
    return item, first_cause, notes


_passes: ContextVar[list[Sequence[Outcome]] | None] = ContextVar("passes", default=None)


@contextmanager
def collect_passes() -> Iterator[list[Sequence[Outcome]]]:
    """Gather the outcomes of each pass over the records, in place of its warning."""
    passes: list[Sequence[Outcome]] = []
    token = _passes.set(passes)
    try:
        yield passes
    finally:
        _passes.reset(token)


def warn_once(who: str, outcomes: Sequence[Outcome], of: int | None = None) -> None:
    """Tell all the trouble of one pass in one warning, grouped by cause."""
    if (passes := _passes.get()) is not None:
        passes.append(outcomes)
        return
    names_by_cause: dict[str, list[str]] = defaultdict(list)
    for outcome in outcomes:
        for message in dict.fromkeys(filter(None, [outcome.cause, *outcome.notes])):
            names_by_cause[message.rstrip(".")].append(outcome.name)
    if not names_by_cause:
        return
    names = [outcome.name for outcome in outcomes if outcome.cause or outcome.notes]
    # With `of`, the outcomes come from several passes over the same records.
    troubled = len(names if of is None else set(names))
    lines = [f"{list_some(names)}: {cause}." for cause, names in names_by_cause.items()]
    if len(lines) > 10:
        lines[10:] = [f"And {len(lines) - 10} more causes."]
    warn_user(
        f"{who}: trouble with {troubled} of {of or len(outcomes)} records. " + "\n".join(lines)
    )
