"""The scores that a diagnostic study reports."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skhrv._typing import Floats, Mask
from skhrv.metrics._positive import describe_positive, positive_classes
from skhrv.metrics._weighted import METRICS, Predictions, vote_by_subject, weighted_scores
from skhrv.records._cohort import label_array


def diagnostic_scores(
    y_true: Sequence[Any],
    y_pred: Sequence[Any],
    y_score: ArrayLike | None = None,
    *,
    positive: Any = None,
    groups: Sequence[Any] | None = None,
) -> dict[str, Any]:
    """Score predictions of two or more classes.

    Parameters
    ----------
    y_true : array-like of shape (n,)
        The true labels.
    y_pred : array-like of shape (n,)
        The predicted labels.
    y_score : array-like of shape (n, n_classes) or (n,), optional
        For the AUC. Columns follow the sorted labels, as from ``predict_proba``. One column is
        the score of the last sorted label, as from ``decision_function``, unless `positive` is
        given: then it is the score of the positive side.
    positive : label or list of labels, optional
        What counts as positive. By default, every class but the one that looks like a control
        (healthy, normal, control, sinus, NSR, no, 0). Failing that, the last of two sorted
        labels, or with more classes the mean over each class against the rest.
    groups : array-like of shape (n,), optional
        The subject of each row, to score subjects too. A subject gets the class of most of
        their rows.

    Returns
    -------
    dict
        ``accuracy``, ``balanced_accuracy`` (the mean recall of the classes), ``sensitivity``,
        ``specificity``, ``ppv`` and ``auc``, from 0 to 1 and NaN where undefined; and
        ``positive``, in words. With `groups`, the same with ``subject_`` before each name: NaN
        if any subject has two labels.
    """
    size = len(y_true)
    if size == 0:
        raise ValueError("y_true is empty: there is nothing to score.")
    both = [*label_array(y_true, "true label", size), *label_array(y_pred, "prediction", size)]
    labels, codes = np.unique(label_array(both, "label", 2 * size), return_inverse=True)
    classes = labels.tolist()
    chosen = positive_classes(classes, positive)
    side = np.array([label in chosen for label in classes])
    scored_side = side if positive is not None else np.arange(side.size) == side.size - 1
    scores = _score_columns(y_score, size, scored_side, one_will_do=positive is not None)
    rows = Predictions(codes[:size], codes[size:], scores, np.zeros(size, dtype=np.int64))

    def scored(part: Predictions | None, prefix: str) -> dict[str, float]:
        if part is None:
            return {prefix + name: math.nan for name in METRICS}
        values = weighted_scores(part, side, np.ones((1, part.truth.size)))
        return {prefix + name: float(value[0]) for name, value in values.items()}

    result: dict[str, Any] = scored(rows, "")
    if groups is not None:
        result |= scored(vote_by_subject(rows, label_array(groups, "subject", size)), "subject_")
    return result | {"positive": describe_positive(chosen)}


def _score_columns(y_score: ArrayLike | None, size: int, side: Mask, one_will_do: bool) -> Floats:
    if y_score is None:
        return np.full((size, side.size), np.nan)
    scores = np.asarray(y_score, dtype=np.float64)
    if scores.shape == (size,) and (one_will_do or side.size <= 2):
        return np.where(side, scores[:, None], -scores[:, None])
    if scores.shape != (size, side.size):
        raise ValueError(
            f"y_score must have a column for each of the {side.size} classes and {size} rows; "
            f"got shape {scores.shape}."
        )
    return scores
