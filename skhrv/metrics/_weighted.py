"""Scores for many weightings of the same predictions at once, as resampling needs.

Classes are numbered from 0. `weights` has shape (n_weightings, n_rows).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skhrv._typing import Floats, Integers, Mask

METRICS = ("accuracy", "balanced_accuracy", "sensitivity", "specificity", "ppv", "auc")


class Predictions(NamedTuple):
    """Predictions for some rows."""

    truth: Integers
    predicted: Integers
    # Shape (n_rows, n_classes), higher for the likelier class; NaN if the model gives none.
    scores: Floats
    # Scores are comparable only within a fold, since each fold has a model of its own.
    fold: Integers


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def _mean_of_known(columns: list[Floats]) -> Floats:
    known = np.isfinite(columns)
    return _share(np.where(known, columns, 0).sum(axis=0), known.sum(axis=0))


def contrasts(positive: Mask) -> list[Mask]:
    """Return the positive side of each two-way question that the scores average over."""
    return [positive] if positive.any() else list(np.eye(positive.size, dtype=bool))


def weighted_scores(rows: Predictions, positive: Mask, weights: Floats) -> dict[str, Floats]:
    """Return each metric, with shape (n_weightings,)."""
    n_classes = positive.size
    cells = np.eye(n_classes**2)[rows.truth * n_classes + rows.predicted]
    confusion = (weights @ cells).reshape(-1, n_classes, n_classes)
    right = np.einsum("bkk->bk", confusion)
    parts: dict[str, list[Floats]] = {name: [] for name in METRICS}
    parts["accuracy"] = [_share(right.sum(axis=1), confusion.sum(axis=(1, 2)))]
    parts["balanced_accuracy"] = list(_share(right, confusion.sum(axis=2)).T)
    for side in contrasts(positive):
        ill, well = confusion[:, side].sum(axis=1), confusion[:, ~side].sum(axis=1)
        found, alarms = ill[:, side].sum(axis=1), well[:, side].sum(axis=1)
        parts["sensitivity"].append(_share(found, ill.sum(axis=1)))
        parts["specificity"].append(_share(well[:, ~side].sum(axis=1), well.sum(axis=1)))
        parts["ppv"].append(_share(found, found + alarms))
        parts["auc"].append(_auc(rows, side, weights))
    return {name: _mean_of_known(columns) for name, columns in parts.items()}


def ranked_folds(rows: Predictions, side: Mask) -> Iterator[tuple[Integers, Integers]]:
    """Yield each fold's rows from least to most positive, and where each run of ties starts."""
    score = rows.scores[:, side.argmax()] if side.sum() == 1 else -rows.scores[:, ~side].sum(axis=1)
    if np.isnan(score).any():
        return
    ill = side[rows.truth]
    folds = [np.flatnonzero(rows.fold == fold) for fold in np.unique(rows.fold)]
    mixed = [members for members in folds if 0 < ill[members].sum() < members.size]
    for members in mixed or [np.arange(ill.size)]:
        order = members[np.argsort(score[members], kind="stable")]
        yield order, np.flatnonzero(np.append(True, score[order][1:] != score[order][:-1]))


def _auc(rows: Predictions, side: Mask, weights: Floats) -> Floats:
    """The share of pairs, one positive and one not, that are ranked in the right order."""
    ordered, pairs = np.zeros(len(weights)), np.zeros(len(weights))
    for order, starts in ranked_folds(rows, side):
        is_ill = side[rows.truth[order]]
        ill = np.add.reduceat(weights[:, order] * is_ill, starts, axis=1)
        well = np.add.reduceat(weights[:, order] * ~is_ill, starts, axis=1)
        ordered += (ill * (well.cumsum(axis=1) - well / 2)).sum(axis=1)
        pairs += ill.sum(axis=1) * well.sum(axis=1)
    return _share(ordered, pairs)


def vote_by_subject(rows: Predictions, subject: Integers) -> Predictions | None:
    """Give each subject the class that most of their rows got; the mean score breaks a tie.

    Returns None if any subject has two true labels.
    """
    _, first, subject = np.unique(subject, return_index=True, return_inverse=True)
    if (rows.truth != rows.truth[first][subject]).any():
        return None
    votes = np.zeros((first.size, rows.scores.shape[1]))
    scores = votes.copy()
    np.add.at(votes, (subject, rows.predicted), 1)
    np.add.at(scores, subject, rows.scores)
    scores /= votes.sum(axis=1, keepdims=True)
    leading = votes == votes.max(axis=1, keepdims=True)
    predicted = np.where(leading, np.nan_to_num(scores), -np.inf).argmax(axis=1)
    return Predictions(rows.truth[first], predicted, scores, rows.fold[first])
