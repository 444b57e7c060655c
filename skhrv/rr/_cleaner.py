"""Masking or correcting abnormal intervals."""

from dataclasses import KW_ONLY
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import RecordTransformer, as_intervals
from skhrv._checks import check_choice, check_number, check_range
from skhrv.records import RRSeries
from skhrv.rr._artefacts import fit_tolerance, lipponen_artefacts, local_median, percent_artefacts
from skhrv.rr._correction import correct_runs


def _check(method: str, action: str, limits: tuple[float, float], max_change: float) -> None:
    check_choice("method", method, ["lipponen", "percent", "range"])
    check_choice("action", action, ["mask", "correct"])
    check_range("limits", limits)
    if limits[1] < 10:
        raise ValueError(f"limits are in ms, such as (300, 2000); got {limits!r}.")
    check_number("max_change, in percent,", max_change, at_least=1)


def clean_intervals(
    intervals: RRSeries | ArrayLike,
    method: str = "lipponen",
    *,
    action: str = "mask",
    limits: tuple[float, float] = (300.0, 2000.0),
    max_change: float = 20.0,
) -> RRSeries:
    """Mask or correct abnormal intervals, keeping the elapsed time.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.
    method, action, limits, max_change
        See `RRCleaner`.

    Returns
    -------
    RRSeries
        Its ``changed`` marks what was masked or corrected here, and ``changed_share`` sums it up.
    """
    _check(method, action, limits, max_change)
    series = as_intervals(intervals)
    kept = np.flatnonzero(series.usable)
    if kept.size == 0:
        return series
    ms = series.intervals[kept]
    follows = np.append(False, (np.diff(kept) == 1) & series.contiguous[kept[1:] - 1])
    median = local_median(ms)

    def spread_out(values: np.ndarray) -> np.ndarray:
        whole = np.zeros(len(series), dtype=values.dtype)
        whole[kept] = values
        return whole

    impossible = (ms < limits[0] - 1e-7) | (ms > limits[1] + 1e-7)
    marked = impossible.copy()
    if method == "lipponen":
        marked |= lipponen_artefacts(ms, follows, median)
    elif method == "percent":
        marked |= percent_artefacts(ms, follows, median, float(max_change))
    masked = series._with(
        normal=series.normal & ~spread_out(marked),
        usable=series.usable & ~spread_out(impossible),
        changed=series.changed | (series.normal & spread_out(marked)),
    )
    if action == "mask":
        return masked
    # A correction must itself lie within the limits.
    room = np.minimum(median - limits[0], limits[1] - median)
    tolerance = np.minimum(fit_tolerance(ms, median), room)
    abnormal = series.usable & ~masked.normal
    return correct_runs(masked, abnormal, spread_out(median), spread_out(tolerance))


class RRCleaner(RecordTransformer):
    """Find ectopic, missed and extra beats, and mask or correct their intervals.

    Each output's ``changed_share`` is the share of its intervals that was masked or corrected.
    What was masked before stays masked, unless it is corrected.

    Parameters
    ----------
    method : {"lipponen", "percent", "range"}, default="lipponen"
        "range" applies `limits` alone. "percent" adds `max_change`. "lipponen" adds the
        thresholds of Lipponen and Tarvainen (2019), which follow the record's own variability.
    action : {"mask", "correct"}, default="mask"
        "correct" divides a run of abnormal intervals evenly into as many as fit the local rate,
        up to six, and masks the runs that this does not fit.
    limits : (float, float), default=(300, 2000)
        The shortest and longest possible interval, in ms.
    max_change : float, default=20
        For "percent", the change from the interval before that makes one abnormal, in percent.
    """

    method: str = "lipponen"
    _: KW_ONLY
    action: str = "mask"
    limits: tuple[float, float] = (300.0, 2000.0)
    max_change: float = 20.0

    def _check_settings(self) -> None:
        _check(self.method, self.action, self.limits, self.max_change)

    def _apply(self, item: Any) -> tuple[RRSeries, str | None]:
        series = as_intervals(item)
        cleaned = clean_intervals(
            series, self.method, action=self.action, limits=self.limits, max_change=self.max_change
        )
        if cleaned.usable.any() or not series.usable.any():
            return cleaned, None
        cause = f"every interval lies outside limits={self.limits} ms"
        return cleaned._with(_cause=cause), cause
