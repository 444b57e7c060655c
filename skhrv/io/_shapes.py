"""What a column's values say of its content, where its name says nothing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skhrv._typing import Floats

_BLOCK = 400
_REACH = 18
_MOST_VALUES = 64_000


def rises(values: Floats) -> bool:
    """Tell whether values run like a clock or a counter, but for a few resets."""
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if up < 2 or down > 0.02 * up:
        return False
    # A few intervals may rise by chance, but not far.
    return bool(up > 10 or values[-1] > 2.5 * values[0] or not could_be_intervals(values))


def counts_rows(values: Floats) -> bool:
    """Tell whether values are whole numbers that go up by one."""
    if values.size < 2 or values[0] % 1 != 0:
        return False
    steps = np.diff(values)
    # A counter that wraps starts again near 0.
    return bool(np.mean(steps == 1) > 0.9 and (steps.min() >= 0 or values.min() < 200))


def could_be_intervals(values: Floats) -> bool:
    """Tell whether values have the size and spread of a human's intervals, in s or ms."""
    if not values.size or np.mean(values < 0) > 0.1 or np.mean(values > 0) < 0.5:
        return False
    low, median, high = np.quantile(values[values > 0], [0.25, 0.5, 0.75])
    return bool((0.2 <= median <= 3 or 200 < median <= 3000) and high < 3.5 * low)


def looks_like_ecg(values: Floats) -> bool:
    """Tell raw ECG from intervals, whose sizes it may share: 512 counts, or 0.9 V.

    An ECG has brief, steep waves of one shape that come back at a steady pace. The steepest
    changes of intervals differ in shape, come at random, or reverse at once, as ectopic beats do.
    """
    values = values[:_MOST_VALUES]
    values = values[np.isfinite(values)]
    # Averaging brings any rate down to a few hundred Hz, and takes noise and hum with it.
    for factor in (1, 2, 4, 8, 16):
        coarse = values[: values.size // factor * factor].reshape(-1, factor).mean(axis=1)
        slopes = np.diff(coarse[: 10 * _BLOCK])
        if slopes.size >= _BLOCK and _has_complexes(slopes):
            return True
    return False


def _has_complexes(slopes: Floats) -> bool:
    steepness = np.abs(slopes)
    blocks = steepness[: slopes.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    steep = 0.5 * np.median(blocks.max(axis=1))
    around = sliding_window_view(slopes, 2 * _REACH + 1)
    centres = steepness[_REACH:-_REACH]
    peaks = np.flatnonzero((centres > steep) & (np.abs(around).argmax(axis=1) == _REACH))
    if peaks.size < max(3, 0.7 * len(blocks)) or steep < 3 * np.median(steepness):
        return False
    spacing = np.diff(peaks)
    on_time = np.mean(np.abs(spacing / np.median(spacing) - 1) < 0.3)
    waves = around[peaks] / np.linalg.norm(around[peaks], axis=1, keepdims=True)
    # The steepest slope is the rise in one beat and the fall in another, so take the best match.
    likeness = np.median(np.sort(waves @ waves.T, axis=1)[:, -max(peaks.size // 4, 2)])
    persistence = np.median((waves[:, 1:] * waves[:, :-1]).sum(axis=1))
    # A few waves may agree by chance, so they must agree well.
    agree = (
        (on_time > 0.3 and likeness > 0.7) if peaks.size > 7 else (on_time == 1 and likeness > 0.95)
    )
    return bool(agree and persistence > 0.1)
