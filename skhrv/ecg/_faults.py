"""Stretches of a lead that hold no signal: missing, flat or saturated.

A set of stretches is an integer array of shape (n, 2): the first sample of each, and its stop.
"""

import numpy as np

from skhrv._jit import kernel, kernel_input
from skhrv._typing import Floats, Integers, Mask
from skhrv.records import ECG

# In s. A clipped R peak is briefer than the first; no heart rests for as long as the second.
_BRIEFEST_FLAT = 0.12
_LONGEST_REST = 2.0


def runs(flags: Mask) -> Integers:
    """Return the stretches in which `flags` is true."""
    if not flags.any():
        return np.empty((0, 2), np.int64)
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def indices(stretches: Integers) -> Integers:
    """Return every sample number within the stretches."""
    lengths = stretches[:, 1] - stretches[:, 0]
    return np.arange(lengths.sum()) + np.repeat(stretches[:, 1] - np.cumsum(lengths), lengths)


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
    shortest = max(round(_BRIEFEST_FLAT * fs), 4)
    found = np.empty((lead.size // shortest + 1, 2), np.int64)
    still = found[: _constant_runs(kernel_input(lead), shortest, found)]
    if not len(still):
        return still
    seconds = (still[:, 1] - still[:, 0]) / fs
    stuck = seconds >= _LONGEST_REST
    alive = lead.size / fs - seconds[stuck].sum()
    repeats = np.count_nonzero(lead[1:] == lead[:-1]) / fs - seconds.sum()
    if repeats < 0.25 * alive and np.count_nonzero(~stuck) < 0.25 * alive:
        return still
    # A coarse or noiseless lead rests at one value between beats, but not at its limits.
    values = lead[still[:, 0]]
    at_limit = (values == np.fmax.reduce(lead)) | (values == np.fmin.reduce(lead))
    usual = np.median(lead[:: max(lead.size // 4096, 1)])
    return still[stuck | (at_limit & (values != usual))]


def flat_stretches(ecg: ECG) -> tuple[Floats, ...]:
    """Return each lead's flat stretches before any filter, in s on the record's clock."""
    remembered = getattr(ecg, "_flat", None)
    return remembered or tuple(ecg.start + find_flat(x, ecg.fs) / ecg.fs for x in ecg.signal.T)
