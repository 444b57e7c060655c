"""A second opinion on the thresholds: the likeliest train of beats among all plausible peaks.

Each peak has evidence, from its size, its contrast and its shape, and each interval has a cost
for straying from the local rhythm. In a clean signal the evidence outweighs any cost, so
fibrillation and ectopic beats stand. In noise the evidence is weak, and the rhythm decides.
"""

from typing import Any, NamedTuple

import numpy as np

from skhrv._jit import kernel
from skhrv._typing import Floats, Integers, Mask
from skhrv.ecg._running import running_median
from skhrv.ecg._shapes import SAME_SHAPE
from skhrv.ecg._thresholds import T_WAVE_REACH

# The cost of an interval for each unit of its log ratio to the local one. It stops growing at
# the second figure for a long interval, since a pause has no natural length.
_RHYTHM_COST = 2.5
_PAUSE = 0.5
# What an interval strays by, at most, if it repeats the one before: the rhythm has changed.
_NEW_RHYTHM = 0.3
# For each unit of the log ratio of two close peaks, since the lesser may be a P or T wave.
_WAVE_COST = 2.0
_INTERVALS_IN_MEDIAN = 15


class Candidates(NamedTuple):
    """Peaks that may be beats, with one value for each in every field."""

    # In nominal s.
    times: Floats
    heights: Floats
    # The height over that of the QRS complexes around, and over the quiet between them.
    sizes: Floats
    contrasts: Floats
    # With the best template.
    correlations: Floats
    # Whether the thresholds took it for a beat.
    picked: Mask

    def take(self, chosen: Integers) -> "Candidates":
        """Return some of the candidates."""
        fields: tuple[Any, ...] = self
        return Candidates(*(field[chosen] for field in fields))


def likeliest_beats(candidates: Candidates, refractory: float) -> Integers:
    """Return which of the candidates are beats."""
    times, chosen = candidates.times, np.flatnonzero(candidates.picked)
    logs, evidence = np.log(candidates.heights), _evidence(candidates)
    scores = np.empty(times.size)
    previous, path = np.empty((2, times.size), np.int64)
    # The first estimate of the rhythm rests on familiar shapes, the second on the first's beats.
    familiar = candidates.correlations[chosen] >= SAME_SHAPE
    trusted = familiar[:-1] & familiar[1:]
    for _ in range(2):
        if chosen.size < 2:
            break
        ends, intervals = times[chosen[1:]], np.diff(times[chosen])
        if np.count_nonzero(trusted) >= 5:
            ends, intervals = ends[trusted], intervals[trusted]
        usual = np.interp(times, ends, running_median(intervals, _INTERVALS_IN_MEDIAN))
        first = _best_path(times, logs, evidence, usual, refractory, scores, previous, path)
        chosen = path[first:].copy()
        trusted = np.ones(max(chosen.size - 1, 0), bool)
    return chosen


def _evidence(candidates: Candidates) -> Floats:
    """Return roughly the log odds that each peak is a beat."""
    sizes = candidates.sizes
    return (
        1.5
        + (candidates.picked | (sizes > 0.8))
        + 2 * np.log(np.minimum(2 * sizes, 1))
        - np.log(sizes.clip(1, 4))
        + 1.25 * np.log(np.minimum(candidates.contrasts / 5, 4))
        + 8 * (np.maximum(candidates.correlations, 0.65) - 0.85)
    )


@kernel
def _best_path(
    times: Floats,
    log_heights: Floats,
    evidence: Floats,
    usual: Floats,
    refractory: float,
    scores: Floats,
    previous: Integers,
    path: Integers,
) -> int:
    """Fill the end of `path` by dynamic programming, and return where it starts."""
    # Every peak before `near` lies a pause away, at one cost, so only the best of them counts.
    near, far_score, far = 0, 0.0, -1
    last_score, last = 0.0, -1
    for i in range(times.size):
        pause = max(min(usual[i], 3.0) * np.exp(_PAUSE), T_WAVE_REACH, refractory)
        while times[i] - times[near] > pause:
            if scores[near] > far_score:
                far_score, far = scores[near], near
            near += 1
        # The first beat of a record follows no pause.
        best, before = far_score - (_RHYTHM_COST * _PAUSE if near else 0.0), far
        for j in range(near, i):
            interval = times[i] - times[j]
            if interval < refractory:
                break
            stray = abs(np.log(interval / usual[i]))
            if stray > _NEW_RHYTHM and previous[j] >= 0:
                change = abs(np.log(interval / (times[j] - times[previous[j]])))
                stray = min(stray, _NEW_RHYTHM + 2 * change)
            score = scores[j] - _RHYTHM_COST * stray
            if interval < T_WAVE_REACH:
                score -= _WAVE_COST * abs(log_heights[i] - log_heights[j])
            if score > best:
                best, before = score, j
        scores[i], previous[i] = best + evidence[i], before
        if scores[i] > last_score:
            last_score, last = scores[i], i
    first = times.size
    while last >= 0:
        first -= 1
        path[first], last = last, previous[last]
    return first
