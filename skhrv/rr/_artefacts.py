"""Rules that tell abnormal intervals from their neighbours."""

import numpy as np

from skhrv._jit import kernel, kernel_input
from skhrv._typing import Floats, Mask

_MEDIAN_BEATS = 11
_SPREAD_BEATS = 91
_QUARTILE_DEVIATIONS = 5.2
# Bounds on both thresholds, as shares of the local interval. The spread is 0 for steady or
# coarsely sampled beats, and so wide in bigeminy that it would hide every ectopic beat.
_LEAST_THRESHOLD = 0.06
_MOST_THRESHOLD = 0.3


def running_quantiles(values: Floats, size: int, low: float, high: float) -> Floats:
    """Return two quantiles of the `size` values around each, mirrored at the ends."""
    padded = kernel_input(np.pad(values, size // 2, mode="reflect"))
    found = np.empty((2, values.size))
    _slide(padded, np.sort(padded[:size]), round(low * (size - 1)), round(high * (size - 1)), found)
    return found


@kernel
def _slide(padded: Floats, window: Floats, low: int, high: int, found: Floats) -> None:
    """Keep the window sorted, by moving the slot of the value that leaves to the one that comes."""
    size = window.size
    for i in range(found.shape[1]):
        if i:
            leaving, coming, slot = padded[i - 1], padded[i + size - 1], 0
            for k in range(size):
                slot += window[k] < leaving
            while slot > 0 and window[slot - 1] > coming:
                window[slot] = window[slot - 1]
                slot -= 1
            while slot < size - 1 and window[slot + 1] < coming:
                window[slot] = window[slot + 1]
                slot += 1
            window[slot] = coming
        found[0, i], found[1, i] = window[low], window[high]


def local_median(ms: Floats) -> Floats:
    """Return the median of the 11 intervals around each."""
    return running_quantiles(ms, _MEDIAN_BEATS, 0.5, 0.5)[0]


def _threshold(values: Floats, median: Floats) -> Floats:
    lower, upper = running_quantiles(values, _SPREAD_BEATS, 0.25, 0.75)
    spread = _QUARTILE_DEVIATIONS * (upper - lower) / 2
    return np.clip(spread, _LEAST_THRESHOLD * median, _MOST_THRESHOLD * median)


def _departure(ms: Floats, median: Floats) -> Floats:
    return np.where(ms < median, 2, 1) * (ms - median)


def fit_tolerance(ms: Floats, median: Floats) -> Floats:
    """Return how far from the local median a corrected interval may lie, in ms."""
    return _threshold(_departure(ms, median), median)


def lipponen_artefacts(ms: Floats, follows: Mask, median: Floats) -> Mask:
    """Mark ectopic, long and short intervals, after Lipponen and Tarvainen (2019).

    `follows` is True where an interval starts on the beat that ends the one before. At the
    ends and at gaps, the local median stands in for the missing neighbour.
    """
    leads = np.append(follows[1:], False)
    step_in = ms - np.where(follows, np.roll(ms, 1), median)
    scale = _threshold(step_in, median)
    d = step_in / scale
    d_before = np.where(follows, np.roll(d, 1), 0)
    d_after = (np.where(leads, np.roll(ms, -1), median) - ms) / scale
    d_second = np.where(leads, np.roll(d_after, -1), 0)

    short_long = (d > 1) & (np.maximum(d_before, d_after) < -0.13 * d - 0.17)
    long_short = (d < -1) & (np.minimum(d_before, d_after) > -0.13 * d + 0.17)
    departure = _departure(ms, median) / fit_tolerance(ms, median)
    # The return to a normal interval between two artefacts also reverses. It is spared,
    # because it stays near the median.
    away = np.abs(ms - median) > _LEAST_THRESHOLD * median
    rises = (d > 1) & (np.minimum(d_after, d_second) < -1) & (ms > median) & away
    falls = (d < -1) & (np.maximum(d_after, d_second) > 1) & (ms < median) & away
    # No sinus rhythm halves or doubles its interval for a beat, however much it varies.
    long = rises | (departure > 3) | (ms > 1.6 * median)
    short = falls | (departure < -3) | (ms < 0.65 * median)

    pair_end = (short_long | long_short) & away
    pair_start = np.roll(short_long | long_short, -1) & leads & np.roll(pair_end, -1)
    # A short interval ends on an early beat, so the next starts on one.
    after_early = np.roll(short, 1) & follows
    return long | short | pair_end | pair_start | after_early


def percent_artefacts(ms: Floats, follows: Mask, median: Floats, max_change: float) -> Mask:
    """Mark each interval that differs by `max_change` percent or more from the one before.

    Where that one is abnormal or missing, the local median stands in for it.
    """
    marked = np.zeros(ms.size, dtype=bool)
    _mark_changes(
        kernel_input(ms),
        kernel_input(follows, bool),
        kernel_input(median),
        max_change / 100,
        marked,
    )
    return marked


@kernel
def _mark_changes(ms: Floats, follows: Mask, median: Floats, share: float, marked: Mask) -> None:
    for i in range(ms.size):
        reference = ms[i - 1] if follows[i] and not marked[i - 1] else median[i]
        marked[i] = abs(ms[i] - reference) >= share * reference - 1e-7
