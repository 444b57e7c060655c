"""What estimators accept as X, and how one item becomes what a stage reads."""

import os
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from skhrv._jit import kernel_input
from skhrv._typing import Floats
from skhrv.records import ECG, Cohort, RecordError, RRSeries
from skhrv.records._lazy import LazyRecord, lazy_if_path
from skhrv.records._problems import warn_record
from skhrv.records._record import Record


def as_items(X: Any) -> list[Any]:
    """Return one item for each row of X: a record, a lazy record or an array."""
    if isinstance(X, Cohort):
        raise TypeError("X is a Cohort: pass cohort.records.")
    if isinstance(X, Record | LazyRecord | str | os.PathLike):
        raise TypeError(f"X must be a sequence of records; put the one {X!r} in a list.")
    if getattr(X, "ndim", 0) == 2 and hasattr(X, "__array__"):
        X = X if isinstance(X, np.ma.MaskedArray) else np.asarray(X)
        X = X[:, 0] if X.shape[1] == 1 and X.dtype.kind in "OU" else X
    if not isinstance(X, Iterable) or isinstance(X, Mapping):
        raise TypeError(
            f"X must be a sequence of records, arrays or paths; got {type(X).__name__}."
        )
    items = [lazy_if_path(item) for item in X]
    if any(isinstance(item, Number) for item in items):
        raise ValueError(
            "X holds single numbers, but each of its rows must be a whole record. "
            "For one series, pass [series]."
        )
    return items


def as_intervals(item: Any) -> RRSeries:
    """Read an item as beats. A bare array is intervals."""
    _refuse_ecg(item)
    return item if isinstance(item, RRSeries) else RRSeries(item)


def as_series(item: Any) -> Floats:
    """Read an item as finite values: an array as it is, or the normal intervals of beats."""
    _refuse_ecg(item)
    if isinstance(item, RRSeries):
        require_normal(item)
        return kernel_input(item.intervals[item.normal])
    if isinstance(item, np.ma.MaskedArray):
        item = np.ma.filled(item.astype(np.float64), np.nan)
    values = np.asarray(item, dtype=np.float64)
    if values.ndim != 1:
        raise ValueError(f"a series must be 1-D; got shape {values.shape}.")
    finite = np.isfinite(values)
    if not finite.any():
        raise RecordError("the series holds no values")
    if not finite.all():
        warn_record(f"{np.count_nonzero(~finite)} NaN or infinite values were left out")
        values = values[finite]
    return kernel_input(values)


def require_normal(series: RRSeries) -> None:
    """Give up on a series without one normal interval, repeating the first cause if known."""
    if not series.normal.any():
        empty = "no normal intervals" if len(series) else "no beats"
        raise RecordError(series._cause or empty)


def _refuse_ecg(item: Any) -> None:
    if isinstance(item, ECG):
        raise TypeError(
            "this stage reads beats, but was given an ECG. Put a detector before it, such as "
            "skhrv.ecg.PanTompkinsDetector."
        )
