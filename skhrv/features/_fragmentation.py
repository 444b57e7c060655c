"""Heart-rate fragmentation: how often the rate turns."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import IntervalFeaturizer, as_intervals
from skhrv._typing import Integers, Mask
from skhrv.features._numbers import ROUNDING_MS, ratio
from skhrv.records import RRSeries

_COLUMNS = ("pip", "pip_hard", "ials", "pss", "pas")
_FEWEST_TRIPLES = 10


def _run_lengths(flags: Mask) -> Integers:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def fragmentation_features(intervals: RRSeries | ArrayLike) -> dict[str, float]:
    """Measure fragmentation, after Costa, Davis and Goldberger (2017).

    A segment is a run of successive differences of one sign.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms. Twelve normal ones in a row are enough.

    Returns
    -------
    dict of str to float
        ``pip``, the percent of intervals at which the difference turns or is zero;
        ``pip_hard``, at which it turns; ``ials``, one over the mean length of a segment;
        ``pss``, the percent of differences outside segments of three or more; and ``pas``, the
        percent in runs of four or more that alternate in sign.
    """
    series = as_intervals(intervals)
    pairs = series._normal_pairs()
    steps = np.where(pairs, np.diff(np.where(series.normal, series.intervals, 0)), 0)
    sign = np.sign(steps) * (np.abs(steps) > ROUNDING_MS)
    triples = pairs[:-1] & pairs[1:]
    n_triples, n_steps = np.count_nonzero(triples), np.count_nonzero(pairs)
    if n_triples < _FEWEST_TRIPLES or not sign.any():
        return dict.fromkeys(_COLUMNS, math.nan)
    product = sign[:-1] * sign[1:]
    segments = np.concatenate([_run_lengths(sign > 0), _run_lengths(sign < 0)])
    alternations = _run_lengths(product < 0) + 1
    values = (
        100 * np.count_nonzero(triples & (product <= 0)) / n_triples,
        100 * np.count_nonzero(product < 0) / n_triples,
        ratio(segments.size, segments.sum()),
        100 * (1 - segments[segments >= 3].sum() / n_steps),
        100 * alternations[alternations >= 4].sum() / n_steps,
    )
    return dict(zip(_COLUMNS, map(float, values), strict=True))


class FragmentationFeatures(IntervalFeaturizer):
    """How often the heart rate changes direction.

    Turns faster than the vagus can drive point to a failing sinus node. They rise with age and
    heart disease, and inflate RMSSD and HF power.

    See Also
    --------
    fragmentation_features : The definitions and units.
    """

    _family: ClassVar[str] = "fragmentation"
    _needs: ClassVar[str] = "twelve normal intervals in a row"

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: RRSeries) -> dict[str, float]:
        return fragmentation_features(data)
