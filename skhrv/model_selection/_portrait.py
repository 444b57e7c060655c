"""A cohort's standard features, and a typical record of each class, for the report."""

from typing import Any

import numpy as np
from scipy.stats import rankdata

from skhrv._base._loop import collect_passes
from skhrv._base._stream import RecordStream, staged_rows
from skhrv._memory import return_freed_memory
from skhrv.ecg import WaveletDetector
from skhrv.features import HRVFeatures
from skhrv.model_selection._saving import plain_numbers
from skhrv.records import Cohort
from skhrv.records._lazy import LazyRecord
from skhrv.records._record import Record
from skhrv.rr import RRCleaner

_FAMILIES = ("time", "frequency", "poincare", "entropy", "dfa", "fragmentation", "capacity")
_COLUMNS = (
    *("mean_hr", "sdnn", "rmssd", "pnn50", "abnormal_percent", "vlf", "lf", "hf", "lf_hf"),
    *("sd1_sd2", "sampen", "dfa_alpha1", "dfa_alpha2", "pip", "deceleration_capacity"),
)
_MOST_BEATS_SHOWN = 2000


def portray(cohort: Cohort, n_jobs: int | None, memory: Any) -> dict[str, Any] | None:
    """Describe the records as plain data, unless they are bare arrays, which may be anything."""
    if not all(isinstance(record, Record | LazyRecord) for record in cohort.records):
        return None
    return_freed_memory()
    beats = RecordStream(staged_rows(cohort.records, (WaveletDetector(), RRCleaner())))
    featurizer = HRVFeatures(_FAMILIES, columns=_COLUMNS, n_jobs=n_jobs, memory=memory)
    # The comparison has already told of troubled records.
    with collect_passes():
        table = np.asarray(featurizer.transform(beats))
        typical = [_typical_row(table, cohort.target == c) for c in np.unique(cohort.target)]
        examples = [None if row is None else _example(row, beats[row]) for row in typical]
    return {"columns": list(_COLUMNS), "features": plain_numbers(table), "examples": examples}


def _typical_row(table: np.ndarray, members: np.ndarray) -> int | None:
    """Find the record whose features rank nearest the middle of its class."""
    rows = np.flatnonzero(members & np.isfinite(table).any(axis=1))
    if rows.size == 0:
        return None
    known = np.isfinite(table[rows])
    ranks = (rankdata(table[rows], axis=0, nan_policy="omit") - 0.5) / np.maximum(known.sum(0), 1)
    return int(rows[np.where(known, np.abs(ranks - 0.5), 0.5).sum(axis=1).argmin()])


def _example(row: int, beats: Any) -> dict[str, Any]:
    shown = slice(_MOST_BEATS_SHOWN)
    return {
        "row": row,
        "intervals": plain_numbers(beats.intervals[shown].round(2)),
        "times": plain_numbers(beats.times[shown].round(6)),
        "normal": beats.normal[shown].tolist(),
    }
