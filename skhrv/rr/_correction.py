"""Replacing runs of abnormal intervals without changing the time that they take."""

import numpy as np

from skhrv._typing import Floats, Mask
from skhrv.records import RRSeries

# Beyond this, correcting would invent a rhythm.
_MOST_BEATS_MADE = 6


def correct_runs(series: RRSeries, abnormal: Mask, median: Floats, tolerance: Floats) -> RRSeries:
    """Divide each run of abnormal intervals evenly, where that gives plausible intervals.

    The one rule inserts a missed beat, deletes an extra one and moves an ectopic one. Runs
    that it does not fit are left as they are.
    """
    joined = abnormal[:-1] & abnormal[1:] & series.contiguous
    firsts = np.flatnonzero(abnormal & ~np.append(False, joined))
    lasts = np.flatnonzero(abnormal & ~np.append(joined, False))
    elapsed = np.cumsum(np.where(abnormal, series.intervals, 0))
    totals = elapsed[lasts] - elapsed[firsts] + series.intervals[firsts]
    counts = np.maximum(np.rint(totals / median[firsts]), 1).astype(int)
    fits = (
        (np.abs(totals / counts - median[firsts]) < tolerance[firsts])
        & (counts <= _MOST_BEATS_MADE)
        & ((counts > 1) | (lasts > firsts))
    )
    copies = np.ones(len(series), dtype=int)
    ms = series.intervals.copy()
    made = np.zeros(len(series), dtype=bool)
    for first, last, total, count in zip(
        *(a[fits] for a in (firsts, lasts, totals, counts)), strict=True
    ):
        copies[first:last] = 0
        copies[last], ms[last], made[last] = count, total / count, True

    source = np.repeat(np.arange(len(series)), copies)
    beats_to_go = np.cumsum(copies)[source] - 1 - np.arange(source.size)
    made = made[source]
    return series._with(
        intervals=ms[source],
        times=series.times[source] - beats_to_go * np.where(made, ms[source], 0) / 1000,
        normal=series.normal[source] | made,
        usable=series.usable[source] | made,
        changed=series.changed[source] | made,
    )
