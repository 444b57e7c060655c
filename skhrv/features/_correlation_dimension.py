"""The correlation dimension of Grassberger and Procaccia."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skhrv._base import SeriesFeaturizer, as_series
from skhrv._checks import check_integer, check_number, check_range
from skhrv._jit import kernel
from skhrv._typing import Floats
from skhrv.features._embedding import (
    TILE_DIAGONALS,
    TILE_ROWS,
    check_embedding,
    count_vectors,
    pad,
    squared_distances,
    tile_width,
)
from skhrv.features._series import ROUNDING, slope, standardise
from skhrv.records import RecordError, RRSeries

_FEWEST_VECTORS = 64
_FEWEST_PAIRS = 10
_FEWEST_RADII = 3

# A float's leading bits are a logarithmic bin, at no cost: its exponent, and four bits that cut
# each octave in 16. The bins cover squared distances from 2⁻²⁸ to 2³⁶ SD².
_DROPPED_BITS = 48
_BINS = 64 * 16
_FIRST_BIN = int(np.float64(2.0**-28).view(np.int64)) >> _DROPPED_BITS
_RADII = np.sqrt(((_FIRST_BIN + np.arange(1, _BINS + 1)) << _DROPPED_BITS).view(np.float64))

Counts = NDArray[np.int64]


def correlation_sum(
    series: RRSeries | ArrayLike,
    dimension: int = 10,
    delay: int = 1,
    *,
    theiler: int | None = None,
) -> tuple[Floats, Floats]:
    """Compute C(r), the share of pairs of delay vectors within Euclidean distance r.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series that varies, and gives 64 delay vectors beyond the Theiler window.
    dimension : int, default=10
        The values in a delay vector.
    delay : int, default=1
        The step between them.
    theiler : int, optional
        Leave out pairs this many steps apart or fewer, which are close only because the series
        is smooth. By default ``dimension * delay``.

    Returns
    -------
    radii : ndarray of shape (n_radii,)
        In the unit of the series: those at which C rises, on a grid of 32 to the octave.
    shares : ndarray of shape (n_radii,)
        C at each radius, rising to 1.
    """
    _check_pairs(dimension, delay, theiler)
    scores, sd = standardise(as_series(series))
    if sd == 0:
        raise RecordError("the series is constant")
    radii, pairs = _close_pairs(scores, int(dimension), int(delay), theiler)
    if not pairs.size:
        raise RecordError(f"needs {_FEWEST_VECTORS} delay vectors beyond the Theiler window")
    return sd * radii, pairs / pairs[-1]


def correlation_dimension_features(
    series: RRSeries | ArrayLike,
    dimension: int = 10,
    delay: int = 1,
    *,
    theiler: int | None = None,
    scaling_range: tuple[float, float] = (0.0005, 0.01),
) -> dict[str, float]:
    """Estimate the correlation dimension: the slope of log C(r) against log r.

    The fit runs from the first radius of `correlation_sum` at which C reaches the low end of
    `scaling_range` to the first at which it reaches the high end, and takes at least three. If the
    low end holds fewer than 10 pairs, both ends are raised in proportion until it does.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series, in any unit, that gives 64 delay vectors beyond the Theiler window.
    dimension : int, default=10
        The values in a delay vector.
    delay : int, default=1
        The step between them.
    theiler : int, optional
        Leave out pairs this many steps apart or fewer. By default ``dimension * delay``.
    scaling_range : (float, float), default=(0.0005, 0.01)
        The values of C between which the line is fitted.

    Returns
    -------
    dict of str to float
        ``d2``, without unit.
    """
    _check(dimension, delay, theiler, scaling_range)
    return {"d2": _dimension(as_series(series), dimension, delay, theiler, scaling_range)}


def _dimension(
    values: Floats,
    dimension: int,
    delay: int,
    theiler: int | None,
    scaling_range: tuple[float, float],
) -> float:
    radii, pairs = _close_pairs(standardise(values)[0], int(dimension), int(delay), theiler)
    if not pairs.size:
        return math.nan
    low = max(scaling_range[0] * pairs[-1], _FEWEST_PAIRS)
    high = min(low * scaling_range[1] / scaling_range[0], pairs[-1])
    # The first bin holds exact repeats, whose distance has no logarithm.
    first = max(int(np.searchsorted(pairs, low)), int(radii[0] == _RADII[0]))
    stop = max(int(np.searchsorted(pairs, high)) + 1, first + _FEWEST_RADII)
    if stop > pairs.size:
        return math.nan
    return slope(np.log(radii[first:stop]), np.log(pairs[first:stop]))


def _close_pairs(
    scores: Floats, dimension: int, delay: int, theiler: int | None
) -> tuple[Floats, Counts]:
    """Return the radii (SDs) at which the count of close pairs rises, and that count."""
    vectors = count_vectors(scores.size, dimension, delay)
    window = dimension * delay if theiler is None else int(theiler)
    counts = np.zeros(_BINS, np.int64)
    if vectors - window >= _FEWEST_VECTORS:
        padded, distances = pad(scores * (1 - ROUNDING)), np.empty(TILE_DIAGONALS)
        buffers = distances, distances.view(np.int64), np.empty(TILE_DIAGONALS, np.uint16)
        for top in range(0, vectors - window, TILE_ROWS):
            _bin_band(padded, top, vectors, dimension, delay, window, *buffers, counts)
    rises = np.flatnonzero(counts)
    return _RADII[rises], np.cumsum(counts[rises])


@kernel
def _bin_band(
    padded: Floats,
    top: int,
    vectors: int,
    dimension: int,
    delay: int,
    window: int,
    distances: Floats,
    distance_bits: Counts,
    bins: NDArray[np.uint16],
    counts: Counts,
) -> None:
    for diagonal in range(window + 1, vectors - top, TILE_DIAGONALS):
        tile = distances[: tile_width(vectors - top - diagonal)]
        for first in range(top, top + min(delay, TILE_ROWS)):
            for row in range(first, min(top + TILE_ROWS, vectors), delay):
                squared_distances(padded, row, row + diagonal, dimension, delay, row > first, tile)
                for k in range(tile.size):
                    index = int(distance_bits[k] >> _DROPPED_BITS) - _FIRST_BIN
                    bins[k] = min(max(index, 0), _BINS - 1)
                for k in range(min(tile.size, vectors - row - diagonal)):
                    counts[bins[k]] += 1


def _check_pairs(dimension: int, delay: int, theiler: int | None) -> None:
    check_embedding(dimension, delay)
    check_integer("theiler", theiler, 0, optional=True)


def _check(
    dimension: int, delay: int, theiler: int | None, scaling_range: tuple[float, float]
) -> None:
    _check_pairs(dimension, delay, theiler)
    check_range("scaling_range", scaling_range)
    for share in scaling_range:
        check_number("each end of scaling_range, a share of pairs,", share, above=0, at_most=1)


class CorrelationDimensionFeatures(SeriesFeaturizer):
    """The correlation dimension D2.

    It counts the variables that the dynamics need. Noise fills every dimension that it is given,
    so on heartbeats D2 is an index to compare at equal settings, not a proof of chaos.

    Parameters
    ----------
    dimension : int, default=10
        The values in a delay vector.
    delay : int, default=1
        The step between them.
    theiler : int, optional
        Leave out pairs this many steps apart or fewer. By default ``dimension * delay``.
    scaling_range : (float, float), default=(0.0005, 0.01)
        The values of the correlation sum between which its slope is fitted.

    See Also
    --------
    correlation_dimension_features : The rule of the fit.
    correlation_sum : The curve that is fitted.
    """

    dimension: int = 10
    delay: int = 1
    _: KW_ONLY
    theiler: int | None = None
    scaling_range: tuple[float, float] = (0.0005, 0.01)

    _family: ClassVar[str] = "correlation_dimension"
    _needs: ClassVar[str] = (
        f"{_FEWEST_VECTORS} delay vectors beyond the Theiler window, by default 83 values, at "
        f"{_FEWEST_RADII} different distances"
    )

    def _check_settings(self) -> None:
        _check(self.dimension, self.delay, self.theiler, self.scaling_range)

    def _column_names(self) -> Sequence[str]:
        return ("d2",)

    def _features(self, data: Floats) -> dict[str, float]:
        return {
            "d2": _dimension(data, self.dimension, self.delay, self.theiler, self.scaling_range)
        }
