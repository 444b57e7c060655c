"""Stretches of a lead that hold no signal: missing, flat or saturated.

A set of stretches is an integer array of shape (n, 2): the first sample of each, and its stop.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skhrv._jit import kernel, kernel_input
from skhrv._typing import Floats, Integers, Mask
from skhrv.records import ECG

# In s. A clipped R peak is briefer than the first; no heart rests for as long as the second.
_BRIEFEST_FLAT = 0.08
_LONGEST_REST = 2.0
# In s, a spike has come and gone within this of its top. At a lower rate an R wave is as brief.
_SPIKE_REACH = 0.004
_LOWEST_SPIKE_FS = 200.0
_SPIKE_BLOCK = 64


def runs(flags: Mask) -> Integers:
    """Return the stretches in which `flags` is true."""
    if not flags.any():
        return np.empty((0, 2), np.int64)
    padded = np.zeros(flags.size + 2, bool)
    padded[1:-1] = flags
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def indices(stretches: Integers) -> Integers:
    """Return every sample number within the stretches."""
    lengths = stretches[:, 1] - stretches[:, 0]
    return np.arange(lengths.sum()) + np.repeat(stretches[:, 1] - np.cumsum(lengths), lengths)


def overlaps(starts: NDArray[Any], ends: NDArray[Any], stretches: NDArray[Any]) -> Mask:
    """Tell which spans, from `starts` to `ends`, meet any of the stretches."""
    begun = np.searchsorted(stretches[:, 0], ends, side="right")
    return begun > np.searchsorted(stretches[:, 1], starts, side="right")


def merge(stretches: Integers) -> Integers:
    """Sort stretches, and join those that touch."""
    if len(stretches) < 2:
        return stretches
    firsts, stops = stretches[np.argsort(stretches[:, 0])].T
    stops = np.maximum.accumulate(stops)
    apart = firsts[1:] > stops[:-1]
    return np.column_stack([firsts[np.r_[True, apart]], stops[np.r_[apart, True]]])


def bridge(lead: Floats, stretches: Integers) -> Floats:
    """Return the lead with a straight line across each stretch. No two may touch."""
    if not len(stretches):
        return lead
    bridged = np.array(lead)
    _draw_lines(bridged, kernel_input(stretches, np.int64))
    return bridged


@kernel
def _draw_lines(lead: Floats, stretches: Integers) -> None:
    for row in range(len(stretches)):
        first, stop = stretches[row, 0], stretches[row, 1]
        after = lead[stop] if stop < lead.size else lead[first - 1] if first > 0 else 0.0
        before = lead[first - 1] if first > 0 else after
        step = (after - before) / (stop - first + 1)
        for i in range(first, stop):
            lead[i] = before + step * (i - first + 1)


@kernel
def _constant_runs(lead: Floats, shortest: int, found: Integers) -> int:
    """Any run of `shortest` samples holds two neighbouring probes, so most go unread."""
    stride = shortest // 2
    count, probe = 0, 0
    while probe + stride < lead.size:
        value = lead[probe]
        first, stop = probe, probe + 1
        if lead[probe + stride] == value:
            while first > 0 and lead[first - 1] == value:
                first -= 1
            while stop < lead.size and lead[stop] == value:
                stop += 1
            if stop - first >= shortest:
                found[count, 0], found[count, 1] = first, stop
                count += 1
        probe = stop if stop > probe + stride else probe + stride
    return count


def find_flat(lead: Floats, fs: float) -> Integers:
    """Return the stretches in which the lead is stuck at one value, or at its amplifier's limit."""
    shortest = max(round(_BRIEFEST_FLAT * fs), 16)
    found = np.empty((lead.size // shortest + 1, 2), np.int64)
    still = found[: _constant_runs(kernel_input(lead), shortest, found)]
    if not len(still):
        return still
    seconds = (still[:, 1] - still[:, 0]) / fs
    stuck = seconds >= _LONGEST_REST
    alive = lead.size / fs - seconds[stuck].sum()
    values, lowest, highest = lead[still[:, 0]], np.fmin.reduce(lead), np.fmax.reduce(lead)
    repeats = np.count_nonzero(lead[1:] == lead[:-1]) / fs - seconds.sum()
    if repeats < 0.25 * alive and np.count_nonzero(~stuck) < 0.25 * alive:
        # Only a noiseless lead glides into a constant and out again.
        neighbours = lead.take(still.T + np.array([[-1], [0]]), mode="clip")
        glides = np.abs(neighbours - values).max(0) < 5e-4 * (highest - lowest)
        return still[stuck | ~glides]
    # A coarse or noiseless lead rests at one value between beats, but not at its limits.
    between = lead[(lead > lowest) & (lead < highest)]
    if not between.size or between.min() == between.max():
        # Three values at most: the last bit of a converter, flickering with no lead on it.
        return np.array([[0, lead.size]])
    for limit in (lowest, highest):
        # A limit to which the lead returns after most beats is its baseline.
        if np.count_nonzero(values == limit) < max(0.25 * alive, 3):
            stuck |= values == limit
    return still[stuck]


def find_spikes(lead: Floats, fs: float) -> Integers:
    """Return the stretches that hold a pacemaker's pulse or a glitch: too sharp for a heart."""
    reach = round(_SPIKE_REACH * fs)
    nothing = np.empty((0, 2), np.int64)
    if fs < _LOWEST_SPIKE_FS:
        return nothing
    # Only a spike about as tall as a QRS complex matters, and those swing most within 30 ms.
    span, stride = round(0.03 * fs), lead.size // 1024 | 1
    with np.errstate(invalid="ignore"):
        swings = np.abs(lead[span::stride] - lead[:-span:stride])
    swings = np.sort(swings[np.isfinite(swings)])
    if not swings.size:
        return nothing
    least = 2 * swings[int(0.96 * swings.size)]
    found = np.empty((lead.size // (16 * reach) + 1, 2), np.int64)
    return found[: _spikes(kernel_input(lead), reach, float(least), found)]


@kernel
def _spikes(lead: Floats, reach: int, least: float, found: Integers) -> int:
    """A heart's wave is steepest on its flanks. A spike has no flanks."""
    count = 0
    for first in range(0, lead.size - 4 * reach, _SPIKE_BLOCK):
        # Counting vectorises, and rules out most blocks.
        size, sharp = min(_SPIKE_BLOCK, lead.size - 4 * reach - first), 0
        near = lead[first:]
        before, here, after = near[reach:], near[2 * reach :], near[3 * reach :]
        for i in range(size):
            sharp += abs(2 * here[i] - before[i] - after[i]) > least
        for i in range(size if sharp else 0):
            if abs(2 * here[i] - before[i] - after[i]) > least:
                height = min(abs(here[i] - before[i]), abs(here[i] - after[i]))
                flank = max(abs(before[i] - near[i]), abs(after[i] - near[i + 4 * reach]))
                if height > 3 * max(flank, abs(before[i] - after[i])) and count < len(found):
                    found[count, 0], found[count, 1] = first + i + reach + 1, first + i + 3 * reach
                    count += 1
    return count


def flat_stretches(ecg: ECG) -> tuple[Floats, ...]:
    """Return each lead's flat stretches before any filter, in s on the record's clock."""
    return ecg._flat or tuple(ecg.start + find_flat(x, ecg.fs) / ecg.fs for x in ecg.signal.T)
