"""``skhrv compare``."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from skhrv.cli import _options as shared

_REPORT = "skhrv-report"
_SCHEDULER_SECONDS = 20


def compare(
    cohort: Annotated[
        Path | None, Argument(help="A CSV or .xlsx list with the columns path, label and subject.")
    ] = None,
    dataset: Annotated[
        str | None, Option(help="A public cohort: chf, af, cad, hypertension or rhythms.")
    ] = None,
    models: Annotated[
        list[str] | None,
        Option(
            "--models",
            "-m",
            help="Names with commas between: poddar2014, acharya2014, chua2009, giri2013, "
            "hernando2018, combined. By default, all.",
        ),
    ] = None,
    beats: shared.Beats = None,
    seconds: shared.Seconds = None,
    per_record: Annotated[int | None, Option(min=1, help="The most windows from a record.")] = None,
    folds: Annotated[int, Option(min=2, help="Outer folds.")] = 5,
    trials: Annotated[int, Option(min=0, help="Optuna trials in each fold; 0 for no search.")] = 20,
    repeats: Annotated[int, Option(min=1, help="Repeats of it all, on other folds.")] = 1,
    permutations: Annotated[int, Option(min=0, help="Runs on shuffled labels, for a p-value.")] = 0,
    leaky: Annotated[
        bool, Option("--leaky", help="Also score folds that ignore subjects.")
    ] = False,
    positive: Annotated[str | None, Option(help="The label that counts as positive.")] = None,
    seed: Annotated[int, Option(min=0, help="Seeds the folds and searches.")] = 0,
    jobs: Annotated[int, Option("--jobs", "-j", help="Workers; -1 is every core.")] = -1,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    report: Annotated[
        Path | None, Option(help=f"The HTML report. By default, a new {_REPORT}.html.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.")] = False,
    save: Annotated[Path | None, Option(help="Save the result, for Comparison.load.")] = None,
    overwrite: shared.Overwrite = False,
    storage: Annotated[
        str | None, Option(help="An SQLite file or database URL from which a run can resume.")
    ] = None,
    cache: shared.Cache = None,
    data_home: Annotated[Path | None, Option(help="The folder for public cohorts.")] = None,
    one_per_subject: Annotated[
        bool, Option("--one-per-subject", help="Each file is a different person.")
    ] = False,
    fs: shared.Fs = None,
    unit: shared.Unit = None,
    channel: shared.Channel = None,
    column: shared.Column = None,
    format: shared.Format = None,
    quiet: shared.Quiet = False,
) -> None:
    """Score published methods on a cohort, and write a report.

    Each is tuned and tested by nested cross-validation that keeps every subject on one side of
    each split. With no COHORT and no --dataset, it runs on simulated ECG.
    """
    if cohort is not None and dataset is not None:
        raise ValueError("Give either a cohort file or --dataset, and not both.")
    if beats is not None and seconds is not None:
        raise ValueError("Give either --beats or --seconds, and not both.")
    reading = shared.read_options(fs, unit, channel, column, format)
    if cohort is None and (one_per_subject or any(v is not None for v in reading.values())):
        raise ValueError("The options for reading files need a cohort file.")
    shared.check_jobs(jobs)
    report = None if no_report else report or _new_report_name(overwrite)
    shared.check_outputs([report, save], overwrite)

    from skhrv import model_selection
    from skhrv._checks import check_choice
    from skhrv.cli._summary import print_summary
    from skhrv.datasets._cohorts import COHORTS
    from skhrv.papers import PAPERS

    names = shared.names_in(models) or list(PAPERS)
    for name in names:
        check_choice("--models", name, PAPERS)
    if dataset is not None:
        check_choice("--dataset", dataset, COHORTS)
        beats = beats or (None if seconds is not None else COHORTS[dataset].beats)
        per_record = per_record or COHORTS[dataset].per_record
    if per_record is not None and beats is None and seconds is None:
        raise ValueError("--per-record counts windows, so it needs --beats or --seconds.")
    records = _load(cohort, dataset, data_home, one_per_subject, reading, seed)
    if beats is not None or seconds is not None:
        records = records.windows(beats=beats, seconds=seconds, per_record=per_record)

    with _cluster(scheduler):
        result = model_selection.compare(
            names,
            records,
            folds,
            n_trials=trials,
            random_state=seed,
            n_repeats=repeats,
            n_permutations=permutations,
            leaky=leaky,
            positive=positive,
            n_jobs=jobs,
            memory=cache,
            storage=storage,
            progress=not quiet,
        )
        windows = {"beats": beats, "seconds": seconds, "per_record": per_record}
        design = {"folds": folds, "trials": trials, "repeats": repeats, "seed": seed}
        extras = {"permutations": permutations or None, "leaky": leaky, "positive": positive}
        source = {"dataset": dataset, "one_per_subject": one_per_subject, **reading}
        result._study["command"] = shared.command_line(
            "compare",
            [cohort] if cohort else [],
            source | {"models": ",".join(names)} | windows | design | extras,
        )
        print_summary(result)
        if save is not None:
            result.save(save, overwrite=overwrite)
            print(f"Saved: {save}")
        if report is not None:
            result.report(report, overwrite=overwrite)
            print(f"Report: {report}")


def _new_report_name(overwrite: bool) -> Path:
    names = (Path(f"{_REPORT}{f'-{n}' * (n > 1)}.html") for n in count(1))
    return next(name for name in names if overwrite or not name.exists())


def _load(
    cohort: Path | None,
    dataset: str | None,
    data_home: Path | None,
    one_per_subject: bool,
    reading: dict[str, Any],
    seed: int,
) -> Any:
    from skhrv import datasets, io

    if cohort is not None:
        return io.read_cohort(cohort, one_per_subject=one_per_subject, **reading)
    if dataset is not None:
        return datasets._cohorts.COHORTS[dataset].fetch(data_home=data_home)
    return datasets.make_cohort(30, kind="ecg", exercise=True, random_state=seed)


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: install skhrv with its "dask" extra.') from None
    try:
        client = Client(address, timeout=_SCHEDULER_SECONDS)
    except (OSError, ValueError) as error:
        raise ValueError(f"No Dask scheduler answers at {address}: {error}") from None
    with client, joblib.parallel_config(backend="dask"):
        yield
