"""Statistics of the intervals and of their successive differences."""

import math
from collections.abc import Collection, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import IntervalFeaturizer, as_intervals
from skhrv._typing import Floats
from skhrv.features._numbers import ROUNDING_MS, ratio, sample_sd
from skhrv.records import RRSeries

_COLUMNS = (
    *("n_normal", "abnormal_percent", "min_rr", "max_rr", "mean_rr", "median_rr", "mean_hr"),
    *("sdnn", "var_rr", "cv_rr", "sdsd", "rmssd", "nn50", "pnn50", "nn20", "pnn20"),
    *("triangular_index", "tinn", "sdann", "sdnn_index"),
)
_BIN_MS = 1000 / 128
# Bins on each side of the median. Intervals further out cannot shape the histogram's peak.
_MOST_BINS = 1024
_SEGMENT_S = 300.0


def time_domain_features(intervals: RRSeries | ArrayLike) -> dict[str, float]:
    """Compute the time-domain measures of the Task Force (1996), with Kubios's conventions.

    Only normal intervals count, and no successive difference spans a masked one or a gap.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.

    Returns
    -------
    dict of str to float
        Each column of `TimeDomainFeatures`, NaN where it is undefined.
    """
    series = as_intervals(intervals)
    features = dict.fromkeys(_COLUMNS, math.nan)
    ms = np.sort(series.intervals[series.normal])
    if ms.size == 0:
        return features
    mean, sdnn = float(ms.sum() / ms.size), sample_sd(ms)
    median = float(ms[(ms.size - 1) // 2] + ms[ms.size // 2]) / 2
    features.update(
        n_normal=ms.size,
        abnormal_percent=100 * np.count_nonzero(~series.normal | series.changed) / len(series),
        min_rr=ms[0],
        max_rr=ms[-1],
        mean_rr=mean,
        median_rr=median,
        mean_hr=60_000 / mean,
        sdnn=sdnn,
        var_rr=sdnn**2,
        cv_rr=100 * sdnn / mean,
    )
    pairs = series._normal_pairs()
    if pairs.any():
        features.update(_of_differences(series.intervals[1:][pairs] - series.intervals[:-1][pairs]))
    if ms.size > 1:
        features.update(_of_histogram(ms, median))
    if _n_segments(series) >= 2:
        features.update(_of_segments(series))
    return features


def _of_differences(steps: Floats) -> dict[str, float]:
    rmssd = math.sqrt((steps * steps).sum() / steps.size)
    features = {"sdsd": sample_sd(steps), "rmssd": rmssd if rmssd > ROUNDING_MS else 0.0}
    sizes = np.abs(steps)
    for limit in (50, 20):
        count = int(np.count_nonzero(sizes > limit + ROUNDING_MS))
        features |= {f"nn{limit}": count, f"pnn{limit}": 100 * count / steps.size}
    return features


def _of_histogram(sorted_ms: Floats, median: float) -> dict[str, float]:
    bins = np.floor((sorted_ms + ROUNDING_MS) / _BIN_MS)
    centre = median // _BIN_MS
    near = bins[slice(*np.searchsorted(bins, (centre - _MOST_BINS, centre + _MOST_BINS)))]
    if near.size == 0:
        return {}
    counts = np.bincount((near - near[0]).astype(np.intp))
    peak = int(counts.argmax())
    base = _foot(counts[peak:]) + _foot(counts[peak::-1])
    return {
        "triangular_index": ratio(sorted_ms.size, counts[peak]),
        "tinn": base * _BIN_MS if counts.size > 1 else 0.0,
    }


def _foot(counts: np.ndarray) -> int:
    """Find how many bins from the peak, counts[0], the best-fitting triangle's side ends."""
    foot = np.arange(1.0, counts.size + 1)
    overlap = counts.cumsum() - (counts * (foot - 1)).cumsum() / foot
    own_square = counts[0] * (foot + 1) * (2 * foot + 1) / (6 * foot)
    return int((own_square - 2 * overlap).argmin()) + 1


def _n_segments(series: RRSeries) -> int:
    # One percent of grace, so that a "ten-minute" recording holds two segments.
    return int(series.duration / _SEGMENT_S + 0.01)


def _of_segments(series: RRSeries) -> dict[str, float]:
    segment = np.floor((series.times[series.normal] - series.span[0] - 1e-9) / _SEGMENT_S)
    cuts = np.flatnonzero(segment[1:] != segment[:-1]) + 1
    parts = np.split(series.intervals[series.normal], cuts)
    whole = segment[np.append(0, cuts)] < _n_segments(series)
    full = [ms for ms, ok in zip(parts, whole, strict=True) if ok and ms.sum() >= 500 * _SEGMENT_S]
    if len(full) < 2:
        return {}
    return {
        "sdann": sample_sd(np.array([ms.sum() / ms.size for ms in full])),
        "sdnn_index": sum(map(sample_sd, full)) / len(full),
    }


class TimeDomainFeatures(IntervalFeaturizer):
    """Mean, spread and beat-to-beat change of the normal intervals.

    SDNN is all the variability of a record, and grows with its length. RMSSD and pNN50 are
    beat-to-beat variability, which is mostly vagal. SDANN and the SDNN index need two 5-minute
    segments: for a record under 10 minutes they are NaN without a warning.

    See Also
    --------
    time_domain_features : The function of arrays.
    """

    _family: ClassVar[str] = "time"
    _needs: ClassVar[str] = (
        "three normal intervals in a row, and for SDANN two 5-minute segments that are half normal"
    )

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: RRSeries) -> dict[str, float]:
        return time_domain_features(data)

    def _optional_columns(self, data: RRSeries) -> Collection[str]:
        return ("sdann", "sdnn_index") if _n_segments(data) < 2 and self.columns is None else ()
