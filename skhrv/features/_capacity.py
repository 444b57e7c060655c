"""Deceleration and acceleration capacity, by phase-rectified signal averaging."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import IntervalFeaturizer, as_intervals
from skhrv.features._numbers import ROUNDING_MS
from skhrv.records import RRSeries

_COLUMNS = ("deceleration_capacity", "acceleration_capacity")
_LARGEST_ANCHOR_CHANGE = 0.05


def capacity_features(intervals: RRSeries | ArrayLike) -> dict[str, float]:
    """Compute deceleration and acceleration capacity, after Bauer et al. (2006).

    An anchor is an interval up to 5% longer (or shorter) than the one before. The capacity is
    the mean over anchors of (x₀ + x₁ − x₋₁ − x₋₂)/4.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms. An anchor needs four normal ones in a row.

    Returns
    -------
    dict of str to float
        ``deceleration_capacity`` and ``acceleration_capacity``, in ms.
    """
    series = as_intervals(intervals)
    pairs = series._normal_pairs()
    at = np.flatnonzero(pairs[:-2] & pairs[1:-1] & pairs[2:]) + 2
    ms = series.intervals
    change = ms[at] - ms[at - 1]
    haar = (ms[at] + ms[at + 1] - ms[at - 1] - ms[at - 2]) / 4
    small = np.abs(change) <= _LARGEST_ANCHOR_CHANGE * ms[at - 1] + ROUNDING_MS
    anchored = (haar[small & (change > ROUNDING_MS)], haar[small & (change < -ROUNDING_MS)])
    return {
        name: float(values.mean()) if values.size else math.nan
        for name, values in zip(_COLUMNS, anchored, strict=True)
    }


class CapacityFeatures(IntervalFeaturizer):
    """How far the heart slows around a slowing beat, and speeds up around a faster one.

    A low deceleration capacity marks weak vagal control.

    See Also
    --------
    capacity_features : The definitions and units.
    """

    _family: ClassVar[str] = "capacity"
    _needs: ClassVar[str] = "a change of up to 5% each way among four normal intervals in a row"

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: RRSeries) -> dict[str, float]:
        return capacity_features(data)
