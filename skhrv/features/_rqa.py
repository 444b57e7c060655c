"""Recurrence quantification: how often, and for how long, a series repeats itself."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skhrv._base import SeriesFeaturizer, as_series
from skhrv._checks import check_integer, check_number
from skhrv._typing import Floats
from skhrv.features._embedding import check_embedding, count_vectors
from skhrv.features._numbers import ratio
from skhrv.features._recurrence_lines import LONGEST_MIN_LINE, count_lines
from skhrv.features._series import ROUNDING, shannon, standardise
from skhrv.records import RecordError, RRSeries

_COLUMNS = ("rqa_rec", "rqa_det", "rqa_lmean", "rqa_lmax", "rqa_entropy", "rqa_lam", "rqa_tt")
_FEWEST_VECTORS = 20
_MOST_VECTORS_IN_MATRIX = 10_000


def rqa_features(
    series: RRSeries | ArrayLike,
    dimension: int = 10,
    delay: int = 1,
    *,
    radius: float | None = None,
    min_line: int = 2,
) -> dict[str, float]:
    """Quantify the recurrence plot, in memory that grows only with the length.

    The identity line is left out of every count.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series, in any unit, that gives at least 20 delay vectors.
    dimension : int, default=10
        The values in a delay vector.
    delay : int, default=1
        The step between them.
    radius : float, optional
        Vectors recur within this Euclidean distance, in SDs (ddof 1). By default √dimension.
    min_line : int, default=2
        The least length of a diagonal or vertical line, at most 63.

    Returns
    -------
    dict of str to float
        ``rqa_rec``, the recurrent points (percent of the whole plot); ``rqa_det`` and
        ``rqa_lam``, the percent of those on diagonal and on vertical lines; ``rqa_lmean`` and
        ``rqa_lmax``, the mean and longest diagonal line, and ``rqa_tt``, the mean vertical one
        (points); ``rqa_entropy``, of the diagonal lines' lengths (nats).
    """
    _check(dimension, delay, radius, min_line)
    return _quantify(as_series(series), int(dimension), int(delay), radius, int(min_line))


def recurrence_matrix(
    series: RRSeries | ArrayLike,
    dimension: int = 10,
    delay: int = 1,
    *,
    radius: float | None = None,
) -> NDArray[np.bool_]:
    """Compute the recurrence plot that `rqa_features` quantifies, to look at.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series that gives from 2 to 10,000 delay vectors.
    dimension : int, default=10
        The values in a delay vector.
    delay : int, default=1
        The step between them.
    radius : float, optional
        Vectors recur within this Euclidean distance, in SDs (ddof 1). By default √dimension.

    Returns
    -------
    ndarray of bool, shape (n_vectors, n_vectors)
        True where two different vectors recur; ``n_vectors = n - (dimension - 1) * delay``.
    """
    _check(dimension, delay, radius, 1)
    scores, _ = standardise(as_series(series))
    count = count_vectors(scores.size, dimension, delay)
    if count < 2:
        raise RecordError(f"a recurrence plot needs {(dimension - 1) * delay + 2} values")
    if count > _MOST_VECTORS_IN_MATRIX:
        raise ValueError(
            f"A recurrence plot of {count} vectors is too large to hold; the most is "
            f"{_MOST_VECTORS_IN_MATRIX}. Plot a part of the series. rqa_features takes any length."
        )
    axes = np.stack([scores[axis * delay :][:count] for axis in range(dimension)])
    squared_radius = _reach(radius, dimension) ** 2
    recurs = np.empty((count, count), dtype=bool)
    for row in range(count):
        recurs[row] = np.square(axes - axes[:, row, np.newaxis]).sum(axis=0) <= squared_radius
    np.fill_diagonal(recurs, False)
    return recurs


def _reach(radius: float | None, dimension: int) -> float:
    return (math.sqrt(dimension) if radius is None else float(radius)) * (1 + ROUNDING)


def _quantify(
    values: Floats, dimension: int, delay: int, radius: float | None, min_line: int
) -> dict[str, float]:
    scores, sd = standardise(values)
    vectors = count_vectors(scores.size, dimension, delay)
    if sd == 0 or vectors < _FEWEST_VECTORS:
        return dict.fromkeys(_COLUMNS, math.nan)
    lines = count_lines(scores, dimension, delay, _reach(radius, dimension), min_line)
    points = lines.diagonal * np.arange(lines.diagonal.size)
    recurrent, on_lines = int(points.sum()), int(points[min_line:].sum())
    counts = lines.diagonal[min_line:]
    row = (
        100 * recurrent / vectors**2,
        ratio(100 * on_lines, recurrent),
        ratio(on_lines, int(counts.sum())),
        float(np.flatnonzero(lines.diagonal)[-1]) if on_lines else math.nan,
        shannon(counts),
        ratio(100 * lines.vertical_points, recurrent),
        ratio(lines.vertical_points, lines.vertical),
    )
    return dict(zip(_COLUMNS, row, strict=True))


def _check(dimension: int, delay: int, radius: float | None, min_line: int) -> None:
    check_embedding(dimension, delay)
    check_number("radius", radius, above=0, optional=True)
    check_integer("min_line", min_line)
    check_number("min_line", min_line, at_most=LONGEST_MIN_LINE)


class RQAFeatures(SeriesFeaturizer):
    """Recurrence rate, determinism, laminarity and the lengths of the plot's lines.

    A diagonal line is a stretch that repeats an earlier one; a vertical line is a state that
    lingers. The defaults are those of Kubios.

    Parameters
    ----------
    dimension : int, default=10
        The values in a delay vector.
    delay : int, default=1
        The step between them.
    radius : float, optional
        Vectors recur within this Euclidean distance, in SDs. By default √dimension.
    min_line : int, default=2
        The least length of a diagonal or vertical line, at most 63.

    See Also
    --------
    rqa_features : The definitions and units.
    """

    dimension: int = 10
    delay: int = 1
    _: KW_ONLY
    radius: float | None = None
    min_line: int = 2

    _family: ClassVar[str] = "rqa"
    _needs: ClassVar[str] = (
        f"{_FEWEST_VECTORS} delay vectors, by default 29 values, and lines within the radius"
    )

    def _check_settings(self) -> None:
        _check(self.dimension, self.delay, self.radius, self.min_line)

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: Floats) -> dict[str, float]:
        return _quantify(
            data, int(self.dimension), int(self.delay), self.radius, int(self.min_line)
        )
