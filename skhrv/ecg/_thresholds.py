"""Which peaks of an envelope are beats: Pan and Tompkins's rules."""

from typing import NamedTuple

import numpy as np

from skhrv._jit import kernel, kernel_input
from skhrv._typing import Floats, Integers
from skhrv.ecg._faults import overlaps
from skhrv.ecg._running import middle, running_median
from skhrv.ecg._trace import Samples

# In nominal s. Most blocks hold a beat, so the median of their maxima is a QRS complex.
_BLOCK = 2.0
_BLOCKS_IN_MEDIAN = 7
# In nominal s: a peak this soon after a beat, and under half as steep, is its T wave.
T_WAVE_REACH = 0.36
# Between the noise and the signal level; and the share of that which a search back accepts.
_THRESHOLD = 0.35
_SEARCH_BACK = 0.4
# In recent intervals.
_OVERDUE = 1.6


class Peaks(NamedTuple):
    """The local maxima of an envelope."""

    positions: Integers
    heights: Floats
    # The height of the QRS complexes around each.
    levels: Floats


def find_peaks(power: Samples, rate: float, gaps: Integers) -> Peaks:
    """Find the peaks outside gaps, with heights as amplitudes."""
    tops = np.empty(power.size // 2 + 2, np.int64)
    positions = tops[: _local_maxima(power, tops)]
    if len(gaps):
        positions = positions[~overlaps(positions, positions, gaps)]
    heights = np.sqrt(power[positions], dtype=np.float64)
    if not positions.size:
        return Peaks(positions, heights, heights)
    # A median looks both ways, follows a change of gain at once, and ignores an artefact.
    block = round(_BLOCK * rate)
    borders = np.searchsorted(positions, np.arange(max(power.size // block, 1)) * block)
    counts = np.append(borders[1:], positions.size) - borders
    firsts, counts = borders[counts > 0], counts[counts > 0]
    tallest = np.maximum.reduceat(heights, firsts)
    levels, usual = running_median(tallest, _BLOCKS_IN_MEDIAN), middle(tallest)
    # Nor may a long artefact outvote the ordinary blocks beside it.
    levels = np.where(levels > 5 * np.maximum(tallest, usual), np.maximum(tallest, usual), levels)
    return Peaks(positions, heights, np.repeat(levels, counts))


@kernel
def _local_maxima(power: Samples, tops: Integers) -> int:
    count, before = 0, np.float32(0)
    for i in range(power.size - 1):
        tops[np.uint64(count)] = i
        count += (power[i] > before) & (power[i] >= power[i + 1])
        before = power[i]
    tops[count] = power.size - 1
    return count + int(power[-1] > before)


def pick_beats(peaks: Peaks, rate: float, refractory: float) -> Integers:
    """Return which of the peaks are beats."""
    chosen = np.empty(peaks.positions.size, np.int64)
    times = kernel_input(peaks.positions / rate)
    count = _pick(
        times, kernel_input(peaks.heights), kernel_input(peaks.levels), refractory, chosen
    )
    return chosen[:count]


@kernel
def _pick(
    times: Floats, heights: Floats, levels: Floats, refractory: float, chosen: Integers
) -> int:
    """Track the signal and the noise level as shares of `levels`, which follow the gain."""
    signal, noise, interval = 1.0, 0.0, 1.0
    count, last_time, last_height = 0, -refractory - T_WAVE_REACH, 0.0
    runner_up, runner_up_size = -1, 0.0
    i = 0
    while i < times.size:
        threshold = noise + _THRESHOLD * (signal - noise)
        since = times[i] - last_time
        size = heights[i] / levels[i]
        overdue = since > _OVERDUE * interval and runner_up_size > _SEARCH_BACK * threshold
        # Search back, unless the runner-up is the P wave of the beat that has just come.
        if overdue and (size <= threshold or times[i] - times[runner_up] > T_WAVE_REACH):
            i, size, since = runner_up, runner_up_size, times[runner_up] - last_time
        elif since < refractory:
            if heights[i] > last_height:
                chosen[count - 1], last_time, last_height = i, times[i], heights[i]
            i += 1
            continue
        elif since < T_WAVE_REACH and heights[i] < 0.5 * last_height:
            noise += 0.125 * (min(size, 0.5) - noise)
            i += 1
            continue
        elif size <= threshold:
            noise += 0.125 * (size - noise)
            if size > runner_up_size and since > 0.5 * interval:
                runner_up, runner_up_size = i, size
            i += 1
            continue
        signal += 0.125 * (min(size, 1.5) - signal)
        if count:
            interval += 0.125 * (min(since, 2 * interval) - interval)
        chosen[count], last_time, last_height = i, times[i], heights[i]
        count += 1
        runner_up, runner_up_size = -1, 0.0
        i += 1
    return count
