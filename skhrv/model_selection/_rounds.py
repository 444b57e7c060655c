"""Advancing many searches side by side, with their fits spread by joblib.

A job is a generator that yields lists of calls and is sent their results. Studies, storage and
features stay in this process, so a worker gets only a table and a model, keeps no state, and
can be lost and replaced without harm.
"""

from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import islice
from typing import Any, TypeVar

from joblib import effective_n_jobs

from skhrv._base._workers import Call, spread

_Result = TypeVar("_Result")
Job = Generator[list[Call], list[Any], _Result]

_LEAST_IN_FLIGHT = 64


def run_jobs(jobs: Iterable[Job[Any]], n_jobs: int | None) -> None:
    """Run the jobs to their ends."""
    n_workers = effective_n_jobs(n_jobs)
    if n_workers == 1:
        for job in jobs:
            calls = _advance(job, None)
            while calls:
                calls = _advance(job, [function(*arguments) for function, arguments in calls])
        return
    waiting, room = iter(jobs), max(_LEAST_IN_FLIGHT, 4 * n_workers)
    active: list[tuple[Job[Any], list[Call]]] = []
    while True:
        started = ((job, _advance(job, None)) for job in waiting)
        active += islice(((job, calls) for job, calls in started if calls), room - len(active))
        if not active:
            return
        # Each job prepares its next calls while the workers are still on the others'.
        with closing(spread([call for _, calls in active for call in calls], n_jobs)) as results:
            active = [
                (job, _advance(job, list(islice(results, len(calls))))) for job, calls in active
            ]
            next(results, None)
        active = [(job, calls) for job, calls in active if calls]


def _advance(job: Job[Any], results: Any) -> list[Call]:
    try:
        return job.send(results)
    except StopIteration:
        return []
