"""The one way that skhrv asks joblib for workers."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from contextvars import ContextVar
from typing import Any

from sklearn.utils.parallel import Parallel, delayed

from skhrv._memory import reuse_freed_arrays

Call = tuple[Callable[..., Any], tuple[Any, ...]]


class WorkersFailed(BrokenExecutor):
    """The machinery failed, and not the model or the data."""


# These end a study. Kept as a trial's failure, they would steer it when it is resumed.
FATAL = (BrokenExecutor, MemoryError)

_finish_earlier: ContextVar[Callable[[], None] | None] = ContextVar("finish", default=None)


def spread(calls: Iterable[Call], n_jobs: int | None) -> Generator[Any, None, None]:
    """Yield each call's result, in order, while workers go on with the rest.

    A list is handed out at once, and any other iterable a little ahead of the reader.
    """
    # A configured backend serves one run at a time, and the reader of one may start another.
    if finish := _finish_earlier.get():
        finish()
    # joblib restarts its processes if `max_nbytes` changes. Tables are small, so copying one
    # costs less than mapping it from a file.
    ahead = "all" if isinstance(calls, list) else "2*n_jobs"
    runner = Parallel(
        n_jobs, return_as="generator", batch_size=1, pre_dispatch=ahead, max_nbytes="50M"
    )
    results = runner(delayed(_run)(*call) for call in calls)
    early: deque[Any] = deque()

    def finish_now() -> None:
        try:
            early.extend(results)
        except Exception as error:
            raise WorkersFailed(f"The workers failed: {error}") from error

    _finish_earlier.set(finish_now)
    try:
        yield from results
    finally:
        _finish_earlier.set(None)
    yield from early


def _run(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    reuse_freed_arrays()
    return function(*arguments)
