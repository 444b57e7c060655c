"""The spread of each interval plotted against the next."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import IntervalFeaturizer, as_intervals
from skhrv.features._numbers import ratio, sample_sd
from skhrv.records import RRSeries

_COLUMNS = ("sd1", "sd2", "sd1_sd2", "poincare_area")


def poincare_features(intervals: RRSeries | ArrayLike) -> dict[str, float]:
    """Measure the Poincaré plot of neighbouring normal intervals.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms. Two pairs of neighbours are the least.

    Returns
    -------
    dict of str to float
        ``sd1`` and ``sd2``, the SD across and along the line of identity (ms), their ratio
        ``sd1_sd2``, and ``poincare_area``, π·SD1·SD2 (ms²).
    """
    series = as_intervals(intervals)
    pairs = series._normal_pairs()
    earlier, later = series.intervals[:-1][pairs], series.intervals[1:][pairs]
    sd1 = sample_sd(later - earlier) / np.sqrt(2)
    sd2 = sample_sd(later + earlier) / np.sqrt(2)
    return dict(zip(_COLUMNS, (sd1, sd2, ratio(sd1, sd2), np.pi * sd1 * sd2), strict=True))


class PoincareFeatures(IntervalFeaturizer):
    """SD1, SD2, their ratio and the area of their ellipse.

    SD1 is beat-to-beat variability, which is mostly vagal; SD2 is the slower rest.

    See Also
    --------
    poincare_features : The definitions and units.
    """

    _family: ClassVar[str] = "poincare"
    _needs: ClassVar[str] = "two pairs of neighbouring normal intervals"

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: RRSeries) -> dict[str, float]:
        return poincare_features(data)
