"""Scoring several models on the same grouped folds."""

import platform
from functools import cache
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn.exceptions import FitFailedWarning

from skhrv import __version__
from skhrv._base._settings import settings_key
from skhrv._base._threads import one_thread
from skhrv._checks import check_integer
from skhrv._progress import progress_bar
from skhrv.metrics._positive import positive_classes
from skhrv.model_selection._comparison import Comparison
from skhrv.model_selection._contenders import Contender, as_contenders
from skhrv.model_selection._fitting import Failure
from skhrv.model_selection._folds import as_seed, check_classes, derive_seed, make_folds
from skhrv.model_selection._front import Front
from skhrv.model_selection._nested import NestedRun, Pass, shuffle_by_subject
from skhrv.model_selection._rounds import run_jobs
from skhrv.model_selection._space import readable
from skhrv.model_selection._storage import (
    COMPARISON_STUDY,
    claim,
    data_key,
    open_storage,
    open_study,
    remembered_seed,
)
from skhrv.records import Cohort
from skhrv.records._duplicates import shared_recordings
from skhrv.records._problems import warn_user

_PACKAGES = ("numpy", "scipy", "scikit-learn", "imbalanced-learn", "optuna", "numba", "PyWavelets")
_REPEAT, _PERMUTATION, _LEAKY = range(3)


def compare(
    models: Any,
    cohort: Cohort,
    cv: Any = 5,
    *,
    n_trials: int = 20,
    random_state: int | None = 0,
    inner_cv: int = 3,
    n_repeats: int = 1,
    n_permutations: int = 0,
    leaky: bool = False,
    positive: Any = None,
    n_jobs: int | None = None,
    memory: Any = None,
    storage: Any = None,
    progress: bool = False,
) -> Comparison:
    """Score models by nested cross-validation, on the same folds of subjects.

    Each outer fold tunes a model on its training subjects alone, and predicts the others. A
    model that fails, or cannot run on this cohort, is reported and the others go on.

    Parameters
    ----------
    models : sequence of str, or mapping
        Names from `skhrv.papers.PAPERS`. Or a mapping from names of your own to any of: a
        paper's name; an estimator, fitted as it stands; ``(estimator, search space)``; or a
        `GroupedOptunaSearchCV`, which keeps its own trials, folds, score and sampler.
    cohort : Cohort
        The records, usually cut with `Cohort.windows`.
    cv : int or splitter, default=5
        The outer folds. A splitter must test each record once, and keep subjects whole.
    n_trials : int, default=20
        Optuna trials for each model and fold. 0 keeps each model's own settings.
    random_state : int or None, default=0
        Seeds the folds, the searches and every estimator that has no seed.
    inner_cv : int, default=3
        The folds of each search, or as many as the smallest class can fill.
    n_repeats : int, default=1
        Repeat everything on other folds, and average.
    n_permutations : int, default=0
        Repeat everything this many times with labels shuffled by subject, for a p-value. It
        takes 19 to reach 0.05.
    leaky : bool, default=False
        Also score folds that ignore subjects, to show how much a careless split flatters.
    positive : label or list of labels, optional
        What counts as positive. By default the cohort's, else as in `diagnostic_scores`.
    n_jobs : int, optional
        Workers, as joblib counts. It changes no result.
    memory : path or joblib.Memory, optional
        A folder that keeps features between runs.
    storage : path, URL or optuna.storages.BaseStorage, optional
        Where to keep finished trials and folds, so that an interrupted call resumes. A path is
        an SQLite file. Other data or settings than it began with are refused.
    progress : bool, default=False
        Show a progress bar.

    Returns
    -------
    Comparison
        The predictions, scores and report. If no model gives a score, the cause is raised.
    """
    if not isinstance(cohort, Cohort):
        raise TypeError("cohort must be a Cohort; make one with Cohort(records, target, groups).")
    check_integer("n_trials", n_trials, 0)
    check_integer("inner_cv", inner_cv, 2)
    check_integer("n_repeats", n_repeats)
    check_integer("n_permutations", n_permutations, 0)
    if n_repeats > 1 and not isinstance(cv, Integral):
        raise ValueError("n_repeats draws new folds, so cv must be a number.")
    y, groups, seed = cohort.target, cohort.groups, as_seed(random_state)
    check_classes(y, groups)
    if leak := shared_recordings(cohort.records, groups.tolist()):
        raise ValueError(leak)
    classes = np.unique(y).tolist()
    chosen = positive_classes(classes, cohort.positive if positive is None else positive)
    if storage is not None:
        storage = open_storage(storage)
        if random_state is None:
            seed = remembered_seed(open_study(storage, COMPARISON_STUDY), seed)
    contenders = as_contenders(models, n_trials, inner_cv, seed)

    repeats = [_pass(f"repeat {k}", y, groups, cv, seed, _REPEAT, k) for k in range(n_repeats)]
    fold_of_rows = [repeat.fold_of_rows() for repeat in repeats]
    for repeat in repeats:
        repeat.check_training_sides(any(model.search is not None for model in contenders))
    n_folds = len(repeats[0].folds)
    extras = [_pass("leaky", y, np.arange(len(y)), n_folds, seed, _LEAKY, 0)] if leaky else []
    for k in range(n_permutations):
        shuffled = shuffle_by_subject(y, groups, derive_seed(seed, _PERMUTATION, k, 0))
        extras.append(_pass(f"permutation {k}", shuffled, groups, n_folds, seed, _PERMUTATION, k))
    if storage is not None:
        facts = {
            "data": data_key(cohort.records, y, groups),
            "seed": str(seed),
            "folds": settings_key(fold_of_rows),
            "trials": settings_key([model.n_trials for model in contenders]),
            "models": settings_key([model.key() for model in contenders]),
        }
        claim(open_study(storage, COMPARISON_STUDY), facts, "Use the same ones, or a new storage.")

    skipped = {model.name: why for model in contenders if (why := _why_skip(model, cohort))}
    running = [model for model in contenders if model.name not in skipped]
    folds = [(m, p, k) for p in [*repeats, *extras] for m in running for k in range(len(p.folds))]
    # Spare workers take parts of a trial.
    n_calls = effective_n_jobs(n_jobs) // max(len(folds), 1) + 1
    front = Front(cohort.records, n_jobs, memory)
    steps = sum(model.n_trials + 1 for model, _, _ in folds)
    with progress_bar("Comparing", steps, progress) as advance, one_thread():
        run = NestedRun(front, storage, n_calls, advance)
        run_jobs((run.job(*fold) for fold in folds), n_jobs)

    entries = [_entry(model, skipped.get(model.name), run, repeats, extras) for model in contenders]
    _tell_unscored(entries, run)
    front.warn("compare")
    settings = {
        "cv": n_folds,
        "inner_cv": int(inner_cv),
        "n_trials": int(n_trials),
        "n_repeats": int(n_repeats),
        "n_permutations": int(n_permutations),
        "leaky": bool(leaky),
        "random_state": seed,
    }
    study = {
        "settings": settings,
        "splitter": None if isinstance(cv, Integral) else readable(cv)[:200],
        "versions": dict(_versions()),
        "command": None,
        "cohort": _cohort_entry(cohort, classes, chosen),
        "folds": fold_of_rows,
        "models": entries,
        "portrait": None,
    }
    return Comparison(study, cohort, n_jobs, memory)


@cache
def _versions() -> dict[str, str]:
    ours = {"skhrv": __version__, "python": platform.python_version()}
    return ours | {package: version(package) for package in _PACKAGES}


def _pass(name: str, y: Any, groups: Any, cv: Any, *seed_parts: int) -> Pass:
    seed = derive_seed(*seed_parts)
    return Pass(name, y, groups, make_folds(cv, y, groups, seed), seed)


def _why_skip(model: Contender, cohort: Cohort) -> str | None:
    ask = model.paper and model.paper.why_unsuitable
    return ask(cohort.records.tolist()) if ask else None


def _cohort_entry(cohort: Cohort, classes: list[Any], positive: tuple[Any, ...]) -> dict[str, Any]:
    return {
        "name": cohort.name,
        "description": cohort.description,
        "simulated": bool(cohort.simulated),
        "window": cohort._window,
        "classes": [readable(label) for label in classes],
        "positive": [label in positive for label in classes],
        "names": [getattr(r, "name", None) or f"record {i}" for i, r in enumerate(cohort.records)],
        "subjects": [readable(subject) for subject in cohort.groups.tolist()],
        "labels": np.unique(cohort.target, return_inverse=True)[1].tolist(),
        "left_out": [[name, readable(label), cause] for name, label, cause in cohort.left_out],
    }


def _entry(
    model: Contender, skipped: str | None, run: NestedRun, repeats: list[Pass], extras: list[Pass]
) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "name": model.name,
        "method": model.paper.method if model.paper else readable(model.estimator)[:500],
        "paper": model.paper and model.paper.name,
        "citation": model.paper and model.paper.citation,
        "status": "skipped" if skipped else "scored",
        "cause": skipped,
        "repeats": [],
        "leaky": None,
        "permutations": [],
    }
    if skipped:
        return entry

    def results(over: Pass) -> list[Any]:
        return [run.results[model.name, over.name, k] for k in range(len(over.folds))]

    found = [results(repeat) for repeat in repeats]
    failures = [fold for repeat in found for fold in repeat if isinstance(fold, Failure)]
    if failures:
        return entry | {"status": "failed", "cause": str(failures[0])}
    entry["repeats"] = [
        [fold | {"rows": test.tolist()} for fold, (_, test) in zip(folds, over.folds, strict=True)]
        for folds, over in zip(found, repeats, strict=True)
    ]
    for over in extras:
        score = _balanced_accuracy(results(over), over)
        if over.name == "leaky":
            entry["leaky"] = score
        else:
            entry["permutations"].append(score)
    return entry


def _balanced_accuracy(results: list[Any], over: Pass) -> float | None:
    if any(isinstance(fold, Failure) for fold in results):
        return None
    truth = np.unique(over.y, return_inverse=True)[1][np.concatenate([t for _, t in over.folds])]
    right = np.concatenate([fold["predicted"] for fold in results]) == truth
    return float(np.mean(np.bincount(truth, right) / np.bincount(truth)))


def _tell_unscored(entries: list[dict[str, Any]], run: NestedRun) -> None:
    unscored = [entry for entry in entries if entry["status"] != "scored"]
    lines = [f"{entry['name']} {_PAST[entry['status']]}: {entry['cause']}" for entry in unscored]
    if len(unscored) == len(entries):
        errors = [result.error for result in run.results.values() if isinstance(result, Failure)]
        raise ValueError("No model gave a score. " + " ".join(lines)) from next(iter(errors), None)
    for entry, line in zip(unscored, lines, strict=True):
        kind = FitFailedWarning if entry["status"] == "failed" else UserWarning
        warn_user(line, kind)


_PAST = {"failed": "failed", "skipped": "was skipped"}
