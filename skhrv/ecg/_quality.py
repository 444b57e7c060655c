"""Which beats and intervals can be believed.

Noise can imitate any one mark of a heart: tall peaks, one shape, or some order in time and size.
Arrhythmia lacks only the last. So the more clearly beats stand out, the less order they need.
"""

import numpy as np

from skhrv._typing import Floats, Integers, Mask
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._faults import indices, overlaps, runs
from skhrv.ecg._rhythm import Candidates
from skhrv.ecg._running import middle, running_median
from skhrv.ecg._shapes import SAME_SHAPE

# How many beats share a verdict on contrast and shape, and how many on order.
_NEARBY = 9
_PHRASE = 21
# The most disorder that convinces, at each contrast. Gaussian noise and sine waves stay under
# the first contrast.
_CONTRASTS = (2.6, 5.0, 15.0)
_DISORDERS = (0.15, 0.3, 0.65)
# Fibrillation spaces beats less erratically than the first. Random clicks exceed the second.
_MOST_IRREGULAR = 0.4
_MOST_DISORDER = 0.9
# A peak this many times as tall as the beats around it is not to be trusted.
SUSPECT = 6.0
# In nominal s: the longest pause that is likelier to be the heart's than a loose electrode's.
_LONGEST_PAUSE = 6.0


def returning(envelope: Envelope, times: Floats) -> Mask:
    """Tell where the trace comes back after its peak, as after a QRS complex but not a step."""
    places = np.rint((times + np.array([[-0.08], [0], [0.08]])) * envelope.rate).astype(np.int64)
    before, peak, after = envelope.traces[0].take(places, mode="clip")
    return np.abs(after - before) < 0.6 * np.maximum(np.abs(peak - before), np.abs(peak - after))


def in_heart_signal(beats: Candidates, returns: Mask) -> Mask:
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
    qrs_like = running_median(returns.astype(np.float64), _NEARBY) > 0
    convincing = passable & (disorder < allowed) & (irregularity < _MOST_IRREGULAR)
    convincing &= steady | ((shape > 0.92) & (qrs_like | (disorder < 0.3)))
    # Frequent ectopic beats and pauses leave little order, but a clean trace of true complexes.
    pure = ((contrast > 10) & (shape > 0.94)) | ((contrast > 7) & (shape > 0.96))
    convincing |= passable & qrs_like & pure & (disorder < _MOST_DISORDER)

    # A passable stretch counts if enough of it convinces.
    stretches = runs(passable)
    lengths = stretches[:, 1] - stretches[:, 0]
    needed = np.maximum(min(beats.times.size / 2, _NEARBY), 0.2 * lengths)
    heart = np.zeros(passable.size, bool)
    heart[indices(stretches[_counts(convincing, stretches) >= needed])] = True
    return heart


def _disorder(values: Floats) -> Floats:
    """Return the local mean change of the logarithm, at the lag that suits a repeating pattern."""
    if values.size < 2:
        return np.zeros(values.size)
    logs = np.log(values)
    least, centres = np.ones(values.size), np.arange(values.size)
    for lag in range(1, min(values.size // 2, 3) + 1):
        totals = np.zeros(values.size - lag + 1)
        np.cumsum(np.minimum(np.abs(logs[lag:] - logs[:-lag]), 1), out=totals[1:])
        width = min(_PHRASE, totals.size - 1)
        means = (totals[width:] - totals[:-width]) / width
        least = np.minimum(least, means.take(centres - (width + lag) // 2, mode="clip"))
    return least


def usable_intervals(
    envelope: Envelope, candidates: Candidates, chosen: Integers, heart: Mask
) -> Mask:
    """Tell which intervals hold no gap, no artefact, and nothing that could hide a beat."""
    beats = candidates.take(chosen)
    starts, ends, intervals = beats.times[:-1], beats.times[1:], np.diff(beats.times)
    stretch = intervals / running_median(intervals, _NEARBY)
    overlong = stretch > 1.5
    bad = ~(heart[:-1] & heart[1:]) | (intervals > _LONGEST_PAUSE)
    bad |= overlaps(starts, ends, envelope.long_gaps / envelope.rate)
    bad |= overlong & overlaps(starts, ends, envelope.gaps / envelope.rate)
    bad[overlong] |= _silence(envelope, starts[overlong], ends[overlong], middle(beats.heights)) > 1

    # The tallest peak that was passed over, against the beats around it.
    passed_over = candidates.heights.copy()
    passed_over[chosen] = 0
    usual = np.interp(
        beats.times, beats.times[heart], running_median(beats.heights[heart], _PHRASE)
    )
    rival = np.maximum.reduceat(passed_over, chosen)[:-1] / usual[1:]
    strange = np.minimum(beats.correlations[:-1], beats.correlations[1:]) < 0.8
    bad |= ((rival > 0.5) & (overlong | strange)) | ((rival > 0.25) & (stretch > 1.8))
    bad |= (rival > SUSPECT) | (np.maximum(beats.sizes[:-1], beats.sizes[1:]) > SUSPECT)
    bad |= np.maximum(beats.heights[:-1], beats.heights[1:]) > 2 * SUSPECT * usual[1:]
    # A strange beat at an end may be the tail of trouble that is out of sight.
    bad[[0, -1]] |= beats.correlations[[0, -1]] < 0.8

    # Medians blur the border of a bad stretch, so it takes in the odd beats next to it.
    odd = (beats.correlations < SAME_SHAPE) | (beats.contrasts < _CONTRASTS[0])
    odd |= np.abs(np.log(beats.heights / usual)) > np.log(2)
    doubtful = runs(bad | overlong | odd[:-1] | odd[1:])
    bad[indices(doubtful[_counts(bad, doubtful) > 0])] = True
    return ~bad


def _counts(flags: Mask, stretches: Integers) -> Integers:
    """Count the true flags within each stretch."""
    tally = np.concatenate([[0], np.cumsum(flags)])
    return tally[stretches[:, 1]] - tally[stretches[:, 0]]


def _silence(envelope: Envelope, starts: Floats, ends: Floats, qrs_height: float) -> Floats:
    """Return for how long each span is quieter than any chest: flat, until it was filtered."""
    probes, step = envelope.probes()
    seconds = step / envelope.rate
    silent = np.flatnonzero(probes < (1e-4 * qrs_height) ** 2) * seconds
    return (np.searchsorted(silent, ends) - np.searchsorted(silent, starts)) * seconds
