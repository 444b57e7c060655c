"""Telling a gap in a clock from its jitter.

A late stamp is followed by early ones, so the clock's lag behind the data falls back. After a
gap it stays. The least lag of a stretch is the best measure of it, since stamps are never early.
"""

import numpy as np
import pandas as pd

from skhrv._typing import Floats

_FEW_CANDIDATES = 500


def lasting_jumps(excess: Floats, threshold: float, window: int) -> dict[int, float]:
    """Map each step at which the lag changes for good to the size of that change.

    `excess` is how much longer each step of the clock took than the data accounts for.
    """
    candidates = np.flatnonzero((excess > threshold) | (excess < -threshold))
    # One stray stamp, as a typing error leaves it.
    inner = candidates[candidates < excess.size - 1]
    stray = inner[np.abs(excess[inner] + excess[inner + 1]) < threshold / 2]
    if stray.size:
        stray = stray[np.diff(stray, prepend=-2) > 1]
        excess = excess.copy()
        excess[stray], excess[stray + 1] = excess[stray] + excess[stray + 1], 0
        candidates = candidates[np.abs(excess[candidates]) > threshold]
    if candidates.size > _FEW_CANDIDATES:
        lag = pd.Series(np.concatenate([[0.0], np.cumsum(excess)]))
        before = lag.rolling(window, min_periods=1).min().to_numpy()
        after = lag[::-1].rolling(window, min_periods=1).min().to_numpy()[::-1]
        candidates = candidates[np.abs(after[candidates + 1] - before[candidates]) > threshold]
    jumps, since = {}, 0
    for step in candidates.tolist():
        first = max(since, step + 1 - window)
        lags = np.concatenate([[0.0], np.cumsum(excess[first : step + window])])
        change = float(lags[step + 1 - first :].min() - lags[: step + 1 - first].min())
        if abs(change) > threshold and change * excess[step] > 0:
            jumps[step], since = change, step + 1
    return jumps


def refuse_disorder(steps: Floats) -> None:
    """Refuse a clock that runs backwards too often for that to be a reset or jitter."""
    backwards = np.count_nonzero(steps < 0)
    if backwards > max(0.2 * steps.size, 2):
        raise ValueError(
            f"its times fall in {backwards} of {steps.size} steps, so the rows are out of order. "
            "Sort them by time, the earliest first."
        )
