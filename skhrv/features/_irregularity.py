"""Irregular rhythm, which the other families mask away."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import IntervalFeaturizer, as_intervals
from skhrv._jit import kernel_input
from skhrv._typing import Floats
from skhrv.features._entropy import _template_entropies
from skhrv.features._numbers import ROUNDING_MS, ratio, sample_sd
from skhrv.records import RRSeries
from skhrv.rr._artefacts import local_median

_COLUMNS = (
    *("change_q1", "change_median", "change_rms", "change_percent"),
    *("premature_percent", "rr_correlation", "cosen"),
)
_COSEN_TOLERANCE_MS = 30.0
_FEWEST_PAIRS = 10
_LARGE_CHANGE = 0.05
_PREMATURE = 0.85


def irregularity_features(intervals: RRSeries | ArrayLike) -> dict[str, float]:
    """Measure irregularity over every usable interval, ectopic ones too.

    A change is the difference of two neighbouring intervals over their mean.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms. Ten pairs of usable neighbours are the least.

    Returns
    -------
    dict of str to float
        ``change_q1``, ``change_median`` and ``change_rms``, the lower quartile, median and RMS
        size of the changes in percent; ``change_percent``, the percent of them above 5%;
        ``premature_percent``, the percent of intervals under 85% of both the next and the
        median of the 11 around; ``rr_correlation``, Pearson's r between neighbours; and
        ``cosen``, the coefficient of sample entropy of Lake and Moorman (2011), with m = 1 and
        a fixed r = 30 ms: SampEn + ln(2r / mean interval).
    """
    series = as_intervals(intervals)
    pairs = series.usable[:-1] & series.usable[1:] & series.contiguous
    if np.count_nonzero(pairs) < _FEWEST_PAIRS:
        return dict.fromkeys(_COLUMNS, math.nan)
    earlier, later = series.intervals[:-1][pairs], series.intervals[1:][pairs]
    steps = np.abs(later - earlier)
    change = np.where(steps > ROUNDING_MS, 2 * steps / (later + earlier), 0)
    premature = earlier < _PREMATURE * np.minimum(local_median(earlier), later) - ROUNDING_MS
    covariance = ((earlier - earlier.mean()) * (later - later.mean())).sum() / (earlier.size - 1)
    values = (
        *(100 * np.quantile(change, [0.25, 0.5])),
        100 * np.sqrt(np.mean(change**2)),
        100 * np.mean(change > _LARGE_CHANGE + 1e-10),
        100 * premature.mean(),
        ratio(covariance, sample_sd(earlier) * sample_sd(later)),
        _cosen(series.intervals[series.usable]),
    )
    return dict(zip(_COLUMNS, map(float, values), strict=True))


def _cosen(ms: Floats) -> float:
    _, sampen = _template_entropies(kernel_input(ms), 1, _COSEN_TOLERANCE_MS + ROUNDING_MS)
    return sampen + math.log(2 * _COSEN_TOLERANCE_MS / ms.mean())


class IrregularityFeatures(IntervalFeaturizer):
    """How irregular the rhythm is, with ectopic beats left in.

    In fibrillation most changes are large and neighbours are uncorrelated. Ectopic beats raise
    the RMS change and leave the median alone. Only the times of beats count, not their labels.

    See Also
    --------
    irregularity_features : The definitions and units.
    """

    _family: ClassVar[str] = "irregularity"
    _needs: ClassVar[str] = "ten pairs of usable neighbours, and for cosen 20 intervals that repeat"

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _read(self, item: Any) -> RRSeries:
        series = as_intervals(item)
        return super()._read(series._with(normal=series.usable))

    def _features(self, data: RRSeries) -> dict[str, float]:
        return irregularity_features(data)
