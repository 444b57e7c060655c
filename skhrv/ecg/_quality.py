"""Which beats and intervals can be believed.

Noise can imitate any one mark of a heart: tall peaks, one shape, or some order in time and size.
Arrhythmia lacks only the last. So the more clearly beats stand out, the less order they need.
"""

import numpy as np

from skhrv._typing import Floats, Mask
from skhrv.ecg._faults import indices, runs
from skhrv.ecg._rhythm import Candidates
from skhrv.ecg._shapes import SAME_SHAPE
from skhrv.ecg._thresholds import running_median

# How many beats share a verdict on contrast and shape, and how many on order.
_NEARBY = 9
_PHRASE = 21
# The most disorder that convinces, at each contrast. Gaussian noise and sine waves stay under
# the first contrast, and random clicks above the last disorder.
_CONTRASTS = (2.6, 5.0, 15.0)
_DISORDERS = (0.15, 0.3, 0.65)
# Fibrillation spaces beats less erratically than this, and chance more so.
_MOST_IRREGULAR = 0.4


def in_heart_signal(beats: Candidates) -> Mask:
    """Tell which of two or more beats lie in a stretch that shows a heart."""
    contrast = running_median(beats.contrasts, _NEARBY)
    shape = running_median(beats.correlations, _NEARBY)
    irregularity = _disorder(np.diff(beats.times))
    irregularity = np.append(irregularity, irregularity[-1])
    # A few beats can be orderly by chance.
    disorder = irregularity + _disorder(beats.heights) + 1 / beats.times.size**1.5
    allowed = np.interp(np.log(contrast), np.log(_CONTRASTS), _DISORDERS)
    steady = (disorder < 0.25) & (shape > 0.8)
    passable = (contrast > _CONTRASTS[0]) & (disorder < 1.75 * allowed)
    passable &= steady | (shape > SAME_SHAPE)
    convincing = passable & (disorder < allowed) & (irregularity < _MOST_IRREGULAR)
    convincing &= steady | (shape > 0.92)

    # A passable stretch counts if enough of it convinces.
    stretches = runs(passable)
    tally = np.concatenate([[0], np.cumsum(convincing)])
    lengths = stretches[:, 1] - stretches[:, 0]
    needed = np.maximum(min(beats.times.size / 2, _NEARBY), 0.2 * lengths)
    heart = np.zeros(passable.size, bool)
    heart[indices(stretches[tally[stretches[:, 1]] - tally[stretches[:, 0]] >= needed])] = True
    return heart


def _disorder(values: Floats) -> Floats:
    """Return the local mean change of the logarithm, at the lag that suits a repeating pattern."""
    from scipy.ndimage import uniform_filter1d

    if values.size < 2:
        return np.zeros(values.size)
    logs = np.log(values)
    least = np.ones(values.size)
    for lag in range(1, min(values.size // 2, 3) + 1):
        change = np.minimum(np.abs(logs[lag:] - logs[:-lag]), 1)
        change = np.concatenate([change[: lag // 2], change, change[-((lag + 1) // 2) :]])
        least = np.minimum(least, uniform_filter1d(change, _PHRASE))
    return least
