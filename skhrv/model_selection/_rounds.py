"""Advancing many searches side by side, with their fits spread by joblib.

A job is a generator that yields lists of calls and is sent their results. Studies, storage and
features stay in this process, so a worker gets only a table and a model, keeps no state, and
can be lost and replaced without harm.
"""

from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any, TypeVar

from joblib import effective_n_jobs
from sklearn.utils.parallel import Parallel, delayed

_Result = TypeVar("_Result")
Call = tuple[Callable[..., Any], tuple[Any, ...]]
Job = Generator[list[Call], list[Any], _Result]

_LEAST_IN_FLIGHT = 64


def run_jobs(jobs: Iterable[Job[Any]], n_jobs: int | None) -> None:
    """Run the jobs to their ends."""
    workers = effective_n_jobs(n_jobs)
    if workers == 1:
        for job in jobs:
            calls = _advance(job, None)
            while calls is not None:
                calls = _advance(job, [function(*arguments) for function, arguments in calls])
        return
    waiting, room = iter(jobs), max(_LEAST_IN_FLIGHT, 4 * workers)
    active: list[tuple[Job[Any], list[Call]]] = []
    while True:
        started = ((job, _advance(job, None)) for job in waiting)
        active += islice(((job, calls) for job, calls in started if calls), room - len(active))
        if not active:
            return
        # Tables are small, so copying one costs less than mapping it from a file.
        parallel = Parallel(n_jobs, batch_size=1, pre_dispatch="all", max_nbytes="50M")
        results = iter(parallel(delayed(f)(*args) for _, calls in active for f, args in calls))
        advanced = [
            (job, _advance(job, list(islice(results, len(calls))))) for job, calls in active
        ]
        active = [(job, calls) for job, calls in advanced if calls]


def _advance(job: Job[Any], results: Any) -> list[Call] | None:
    try:
        return job.send(results)
    except StopIteration:
        return None
