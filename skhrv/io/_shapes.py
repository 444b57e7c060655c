"""What a column's values say of its content, where its name says nothing."""

import numpy as np

from skhrv._typing import Floats

_BLOCK = 400
_MOST_VALUES = 64_000


def rises(values: Floats) -> bool:
    """Tell whether values run like a clock or a counter, but for a few resets."""
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if up < 2 or down > 0.02 * up:
        return False
    # A few intervals may rise by chance, but not far, and they stay of an interval's size.
    return bool(up >= 11 or values[-1] > 2.5 * values[0] or values[0] > 10_000)


def counts_rows(values: Floats) -> bool:
    """Tell whether values are whole numbers that go up by one."""
    return values.size > 1 and values[0] % 1 == 0 and bool(np.mean(np.diff(values) == 1) > 0.9)


def could_be_intervals(values: Floats) -> bool:
    """Tell whether values have the size and spread of a human's intervals, in s or ms."""
    if not values.size or np.mean(values < 0) > 0.1 or np.mean(values > 0) < 0.5:
        return False
    low, median, high = np.quantile(values[values > 0], [0.25, 0.5, 0.75])
    return bool((0.2 <= median <= 3 or 200 < median <= 3000) and high < 3.5 * low)


def looks_like_ecg(values: Floats) -> bool:
    """Tell raw ECG from intervals, whose sizes it may share: 512 counts, or 0.9 V.

    Most of an ECG's change lies in brief slopes that last several samples and come back in
    every stretch. Intervals change either all the time, or in jumps that reverse at once.
    """
    values = values[:_MOST_VALUES]
    values = values[np.isfinite(values)]
    # Averaging brings any rate down to a few hundred Hz, and takes noise and hum with it.
    for factor in (1, 2, 4, 8, 16):
        slopes = np.diff(values[: values.size // factor * factor].reshape(-1, factor).mean(axis=1))
        if slopes.size < _BLOCK:
            break
        blocks = slopes[: slopes.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        blocks = blocks / np.maximum(np.abs(blocks).max(axis=1, keepdims=True), 1e-300)
        power = np.maximum((blocks**2).mean(axis=1), 1e-12)
        kurtosis = (blocks**4).mean(axis=1) / power**2
        persistence = (blocks[:, 1:] * blocks[:, :-1]).mean(axis=1) / power
        if np.mean((kurtosis > 6) & (persistence > 0.2)) > 0.6:
            return True
    return False
