"""The work that a worker does: fitting the learning steps on one fold."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from imblearn.over_sampling import SMOTE
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import clone
from sklearn.metrics import check_scoring
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import has_fit_parameter

from skhrv._base._threads import one_thread
from skhrv._base._workers import FATAL
from skhrv._typing import Floats, Integers
from skhrv.model_selection._folds import Fold
from skhrv.papers._sampler import check_enough_for_smote


class Dataset(NamedTuple):
    """Rows to learn from. `data` is a table, unless the model has no stateless stages."""

    data: Any
    y: NDArray[Any]
    groups: NDArray[Any]

    def take(self, rows: Integers) -> "Dataset":
        """Return some of the rows."""
        return Dataset(_safe_indexing(self.data, rows), self.y[rows], self.groups[rows])


class Failure:
    """A model's exception, carried as a result. One that is no fault of the model's is raised."""

    def __init__(self, error: Exception) -> None:
        if isinstance(error, FATAL):
            raise error
        self.error = error

    def __str__(self) -> str:
        return f"{type(self.error).__name__}: {self.error}"


class Forecast(NamedTuple):
    """A fitted model's answers for a fold's test rows."""

    predicted: NDArray[Any]
    scores: Floats
    warnings: list[str]


@contextmanager
def _quietly() -> Iterator[list[warnings.WarningMessage]]:
    with one_thread(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def seeded(model: Any, seed: int) -> Any:
    """Copy a model, and give the seed to each part of it that has none."""
    model = clone(model)
    unset = [
        name
        for name, value in model.get_params().items()
        if value is None and name.rpartition("__")[2] == "random_state"
    ]
    return model.set_params(**dict.fromkeys(unset, seed)) if unset else model


def fit(model: Any, train: Dataset) -> Any:
    """Fit, handing the subjects to a last step that asks for them, such as a search."""
    steps = model.steps if isinstance(model, Pipeline) else [("", model)]
    for _, step in steps:
        if isinstance(step, SMOTE) and isinstance(step.k_neighbors, int):
            check_enough_for_smote(train.y, step.k_neighbors)
    name, last = steps[-1]
    if not has_fit_parameter(last, "groups"):
        return model.fit(train.data, train.y)
    routed = not name or get_config()["enable_metadata_routing"]
    return model.fit(
        train.data, train.y, **{"groups" if routed else f"{name}__groups": train.groups}
    )


def score(model: Any, test: Any, y: Any, scoring: Any) -> float:
    """Score a fitted model; higher is better."""
    if scoring != "balanced_accuracy":
        return float(check_scoring(model, scoring)(model, test, y))
    # scikit-learn's own takes longer than many fits, and warns when a fold lacks a class.
    y = np.asarray(y)
    right = np.asarray(model.predict(test)) == y
    return float(np.mean([right[y == label].mean() for label in np.unique(y)]))


def score_folds(
    model: Any, dataset: Dataset, folds: list[Fold], scoring: Any, seed: int
) -> list[float] | Failure:
    """Return the score of each fold."""
    scores = []
    try:
        with _quietly():
            model = seeded(model, seed)
            for train, test in folds:
                held_out = dataset.take(test)
                fitted = fit(clone(model), dataset.take(train))
                scores.append(score(fitted, held_out.data, held_out.y, scoring))
    except Exception as error:
        return Failure(error)
    if not all(map(math.isfinite, scores)):
        return Failure(
            ValueError(f"The score {scoring!r} is undefined on a fold. Use fewer folds.")
        )
    return scores


def forecast(model: Any, dataset: Dataset, fold: Fold, seed: int) -> Forecast | Failure:
    """Fit on the fold's training rows, and predict its test rows."""
    classes = np.unique(dataset.y)
    try:
        with _quietly() as caught:
            fitted = fit(seeded(model, seed), dataset.take(fold[0]))
            test = dataset.take(fold[1]).data
            predicted = np.asarray(fitted.predict(test))
            if predicted.shape != fold[1].shape or not np.isin(predicted, classes).all():
                raise ValueError("The model must predict one of the cohort's labels for each row.")
            scores = _class_scores(fitted, test, classes)
    except Exception as error:
        return Failure(error)
    return Forecast(predicted, scores, list(dict.fromkeys(str(each.message) for each in caught)))


def _class_scores(model: Any, test: Any, classes: NDArray[Any]) -> Floats:
    method = next((m for m in ("predict_proba", "decision_function") if hasattr(model, m)), None)
    if method is None:
        return np.full((len(test), classes.size), np.nan)
    scores = np.asarray(getattr(model, method)(test), dtype=np.float64)
    scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
    if scores.shape[1] != classes.size:
        return np.full((len(test), classes.size), np.nan)
    return np.nan_to_num(scores, nan=np.nan)
