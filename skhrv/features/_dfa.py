"""Detrended fluctuation analysis: how a series' wandering grows with the time allowed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skhrv._base import SeriesFeaturizer, as_series
from skhrv._checks import check_integer, check_range
from skhrv._jit import kernel_input, summing_kernel
from skhrv._typing import Floats
from skhrv.features._series import standardise
from skhrv.records import RRSeries

_COLUMNS = ("dfa_alpha1", "dfa_alpha2")
# A line fits two points exactly.
_SMALLEST_BOX = 3
_FEWEST_BOXES = 3
# A residual this small, beside the squares from which it was subtracted, is rounding.
_NO_RESIDUAL = 1e-13

Sizes = NDArray[np.int64]


def dfa_fluctuations(
    series: RRSeries | ArrayLike, sizes: Sequence[int] | None = None
) -> tuple[Sizes, Floats]:
    """Compute the fluctuation F(n), whose slope on log-log axes is the DFA exponent.

    The running sum of the centred series is cut into boxes of n values, from the start and
    without overlap. F(n) is the RMS distance from each box's least-squares line.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n_values,)
        Any series.
    sizes : sequence of int, optional
        The box sizes, each at least 3. By default, 4 to 64.

    Returns
    -------
    sizes : ndarray of int, shape (n_sizes,)
        The distinct sizes, rising.
    fluctuations : ndarray of shape (n_sizes,)
        In the unit of the series. NaN for a size that does not fit three times.
    """
    boxes = kernel_input(range(4, 65) if sizes is None else _checked_sizes(sizes), np.int64)
    scores, sd = standardise(as_series(series))
    variances = np.empty(boxes.size)
    _detrended_variances(scores, boxes, np.empty(scores.size), variances)
    return boxes.copy(), sd * np.sqrt(variances)


def dfa_features(
    series: RRSeries | ArrayLike,
    short: tuple[int, int] = (4, 12),
    long: tuple[int, int] = (13, 64),
    *,
    sizes: Sequence[int] | None = None,
) -> dict[str, float]:
    """Compute the short-term and long-term DFA exponents.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n_values,)
        Any series, in any unit. An exponent needs three of its largest boxes.
    short : (int, int), default=(4, 12)
        The smallest and largest box of α1, in values.
    long : (int, int), default=(13, 64)
        The same for α2.
    sizes : sequence of int, optional
        The box sizes to use within those ranges. By default, every whole size.

    Returns
    -------
    dict of str to float
        ``dfa_alpha1`` and ``dfa_alpha2``: the least-squares slopes of log F(n) against log n.

    See Also
    --------
    dfa_fluctuations : The curve F(n).
    """
    _check(short, long, sizes)
    return _exponents(as_series(series), short, long, sizes)


def _exponents(
    values: Floats, short: tuple[int, int], long: tuple[int, int], sizes: Sequence[int] | None
) -> dict[str, float]:
    boxes, weights = _plan(tuple(short), tuple(long), None if sizes is None else tuple(sizes))
    scores, _ = standardise(values)
    variances = np.empty(boxes.size)
    _detrended_variances(scores, boxes, np.empty(scores.size), variances)
    return {
        name: _weighted_logs(variances, row) for name, row in zip(_COLUMNS, weights, strict=True)
    }


@lru_cache(maxsize=32)
def _plan(
    short: tuple[int, ...], long: tuple[int, ...], sizes: tuple[int, ...] | None
) -> tuple[Sizes, tuple[Floats, ...]]:
    """Return the box sizes, and for each exponent the weights that turn log F² into a slope."""
    ranges = [_within(low, high, sizes) for low, high in (short, long)]
    boxes = np.union1d(*ranges)
    weights = np.zeros((2, boxes.size))
    for row, chosen in zip(weights, ranges, strict=True):
        centred = np.log(chosen) - np.log(chosen).mean()
        row[np.isin(boxes, chosen)] = centred / (2 * np.sum(centred**2))
    return kernel_input(boxes, np.int64), tuple(map(kernel_input, weights))


def _within(low: int, high: int, sizes: Sequence[int] | None) -> Sequence[int]:
    return range(low, high + 1) if sizes is None else sorted({n for n in sizes if low <= n <= high})


@summing_kernel
def _detrended_variances(scores: Floats, sizes: Sizes, walk: Floats, variances: Floats) -> None:
    position = 0.0
    for i in range(scores.size):
        position += scores[i]
        walk[i] = position
    for index in range(sizes.size):
        size = sizes[index]
        boxes, middle = scores.size // size, (size - 1) / 2
        squares = means = trends = 0.0
        for box in range(boxes):
            first = np.uint64(box * size)
            total = moment = 0.0
            time = -middle
            for offset in range(np.uint64(size)):
                # Measured from the box's start, so that a long walk loses no digits.
                height = walk[first + offset] - walk[first]
                total += height
                moment += time * height
                squares += height * height
                time += 1.0
            means += total * total
            trends += moment * moment
        residual = squares - means / size - trends * 12 / (size * (size * size - 1.0))
        if boxes < _FEWEST_BOXES:
            variances[index] = math.nan
        else:
            variances[index] = residual / (boxes * size) if residual > _NO_RESIDUAL * squares else 0


@summing_kernel
def _weighted_logs(variances: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(weights.size):
        if weights[i] != 0:
            total += weights[i] * math.log(variances[i]) if variances[i] > 0 else math.nan
    return total


def _checked_sizes(sizes: Sequence[int]) -> list[int]:
    if not isinstance(sizes, Iterable):
        raise ValueError(f"sizes must be a sequence of box sizes; got {sizes!r}.")
    for size in sizes:
        check_integer("each of sizes", size, _SMALLEST_BOX)
    return sorted(set(sizes))


def _check(short: tuple[int, int], long: tuple[int, int], sizes: Sequence[int] | None) -> None:
    allowed = None if sizes is None else _checked_sizes(sizes)
    for name, edges in ("short", short), ("long", long):
        check_range(name, edges, _SMALLEST_BOX)
        for edge in edges:
            check_integer(f"each end of {name}", edge, _SMALLEST_BOX)
        if len(_within(*edges, allowed)) < 2:
            raise ValueError(f"sizes must hold two sizes within {name}={edges!r}; got {sizes!r}.")


class DFAFeatures(SeriesFeaturizer):
    """The exponents α1 and α2 of detrended fluctuation analysis.

    An exponent is 0.5 for uncorrelated values, 1 for 1/f noise and 1.5 for a random walk. A
    healthy heart at rest is near 1.

    Parameters
    ----------
    short : (int, int), default=(4, 12)
        The smallest and largest box of α1, in values.
    long : (int, int), default=(13, 64)
        The same for α2.
    sizes : sequence of int, optional
        The box sizes to use within those ranges. By default, every whole size.

    See Also
    --------
    dfa_features : The definitions.
    """

    short: tuple[int, int] = (4, 12)
    long: tuple[int, int] = (13, 64)
    _: KW_ONLY
    sizes: Sequence[int] | None = None

    _family: ClassVar[str] = "dfa"
    _needs: ClassVar[str] = (
        "three of the largest boxes: by default 36 values for alpha1 and 192 for alpha2"
    )

    def _check_settings(self) -> None:
        _check(self.short, self.long, self.sizes)

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: Floats) -> dict[str, float]:
        return _exponents(data, self.short, self.long, self.sizes)
