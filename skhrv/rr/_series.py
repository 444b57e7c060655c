"""Beats as a plain series of heart rates or intervals."""

from dataclasses import KW_ONLY
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import RecordTransformer, as_intervals
from skhrv._base._inputs import require_normal
from skhrv._checks import check_choice, check_integer, check_number
from skhrv._typing import Floats
from skhrv.records import RecordError, RRSeries
from skhrv.rr._detrend import smoothness_priors
from skhrv.rr._ipfm import ipfm
from skhrv.rr._resample import resample


def _check(signal: str, fs: float | None, keep_ectopic: bool, detrend: float | None) -> None:
    check_choice("signal", signal, ["hr", "rr", "ipfm"])
    check_number("fs", fs, above=0, optional=True)
    check_choice("keep_ectopic", keep_ectopic, [False, True])
    check_number("detrend", detrend, above=0, optional=True)


def beat_series(
    intervals: RRSeries | ArrayLike,
    signal: str = "hr",
    *,
    fs: float | None = None,
    keep_ectopic: bool = False,
    detrend: float | None = None,
) -> Floats:
    """Turn beats into a plain series.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.
    signal, fs, keep_ectopic, detrend
        See `HRVTransformer`.

    Returns
    -------
    ndarray of shape (n,) or (n_samples,)
        One value a beat, or samples at `fs` from the first normal interval to the last.
    """
    _check(signal, fs, keep_ectopic, detrend)
    series = as_intervals(intervals)
    if keep_ectopic:
        series = series._with(normal=series.usable)
    require_normal(series)
    if signal == "ipfm":
        model = ipfm(series, fs=fs or 4.0)
        values = model.m if fs else np.interp(series.times, model.times, model.m)
    else:
        times, ms = series.times[series.normal], series.intervals[series.normal]
        at_beats = ms if signal == "rr" else 60_000 / ms
        if fs is None:
            values = np.interp(series.times, times, at_beats)
        else:
            values = resample(times, at_beats, fs, ms.mean() / 1000)
    return values if detrend is None else smoothness_priors(values, detrend)


class HRVTransformer(RecordTransformer):
    """Turn beats into a plain series, for wavelets and higher-order spectra.

    Masked intervals are interpolated, so time never shrinks. A hole longer than 3.5 intervals
    is crossed by a straight line.

    Parameters
    ----------
    signal : {"hr", "rr", "ipfm"}, default="hr"
        Heart rate in beats a minute, intervals in ms, or the unit-free modulating signal of
        the time-varying IPFM model.
    fs : float, optional
        Resample at this rate, in Hz, by cubic spline. By default there is one value a beat.
    length : int, optional
        Keep the first `length` values and return a 2-D array, with a NaN row for a shorter
        record. By default, return a list of 1-D arrays.
    keep_ectopic : bool, default=False
        Use every usable interval, normal or not.
    detrend : float, optional
        Remove the smoothness-priors trend with this λ. 500 is usual at 4 Hz.
    """

    signal: str = "hr"
    _: KW_ONLY
    fs: float | None = None
    length: int | None = None
    keep_ectopic: bool = False
    detrend: float | None = None

    def _check_settings(self) -> None:
        _check(self.signal, self.fs, self.keep_ectopic, self.detrend)
        check_integer("length", self.length, optional=True)

    def _apply(self, item: Any) -> tuple[Floats, None]:
        values = beat_series(
            item, self.signal, fs=self.fs, keep_ectopic=self.keep_ectopic, detrend=self.detrend
        )
        if self.length is None:
            return values, None
        if values.size < self.length:
            raise RecordError(f"shorter than the series length of {self.length} values")
        return values[: self.length].copy(), None

    def _placeholder(self, item: Any, cause: str) -> Floats:
        return np.full(self.length or 0, np.nan)

    def _assemble(self, values: list[Any]) -> Any:
        return values if self.length is None else np.reshape(values, (len(values), self.length))
