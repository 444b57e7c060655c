"""The rate of sampled data from the times beside it, and NaN where those show samples missing."""

from typing import Any, NamedTuple

import numpy as np

from skhrv._typing import Floats, Integers
from skhrv.io._jumps import lasting_jumps, refuse_disorder
from skhrv.io._limits import check_gaps
from skhrv.records._problems import warn_record

_BLOCK = 256
# A clock that runs back hides how long the gap was. This is too long for a detector to bridge.
_UNKNOWN_GAP_S = 2.0
_SAMPLE_STEPS = 20_000


class Timing(NamedTuple):
    """In the clock's own unit."""

    period: float
    # Each row that follows a gap, with the time lost there: negative if the clock ran back.
    jumps: dict[int, float]
    # How far the true period may lie from the measured one.
    doubt: float


def timing_of(stamps: Floats) -> Timing | None:
    """Measure a clock, which may be rounded, jittery or stamp only packets. None if it stands."""
    steps = np.diff(stamps)
    if not steps.size:
        return None
    shortest, longest = steps.min(), steps.max()
    if shortest > 0 and longest < 1.51 * shortest:
        period = float(stamps[-1] - stamps[0]) / steps.size
        return Timing(period, {}, float(longest - shortest) / steps.size)
    rows: Integers | None = None
    if not shortest > 0:
        refuse_disorder(steps)
        rows = np.flatnonzero(np.isfinite(stamps))
        if np.count_nonzero(steps == 0) > 0.6 * steps.size:
            rows = rows[np.diff(stamps[rows], prepend=np.nan) != 0]
        stamps = stamps[rows]
        steps = np.diff(stamps)
    return _uneven_timing(stamps, steps, rows) if steps.size > 1 else None


def _uneven_timing(stamps: Floats, steps: Floats, rows: Integers | None) -> Timing | None:
    """Measure the stamps of the given rows, or of all."""

    def row(index: Any) -> Any:
        return index if rows is None else rows[index]

    counts = 1 if rows is None else np.diff(rows)
    some = np.arange(0, stamps.size, stamps.size // _SAMPLE_STEPS + 1)
    lag = max(min(_BLOCK, steps.size // 4), 1)
    starts = some[some < stamps.size - lag]
    period = float(
        np.median((stamps[starts + lag] - stamps[starts]) / (row(starts + lag) - row(starts)))
    )
    first = np.arange(min(steps.size, _SAMPLE_STEPS))
    single = steps[first] / (row(first + 1) - row(first))
    usual = single[(single >= 0) & (single < 1.6 * np.median(single))]
    # Whether single steps show the period, or only long runs of them.
    is_steady = usual.size > 0.9 * single.size and period < 2 * usual.mean()
    if is_steady:
        period = float(usual.mean())
    for _ in range(1 if is_steady else 2):
        if not period > 0:
            return None
        excess = steps - counts * period
        jitter = _jitter(excess, is_steady)
        jumps = lasting_jumps(excess, max(0.6 * period, 1.5 * jitter), _BLOCK)
        at = np.array(list(jumps), dtype=np.int64)
        if is_steady:
            samples = row(steps.size) - row(0) - np.sum(row(at + 1) - row(at))
            period = float((stamps[-1] - stamps[0] - steps[at].sum()) / max(samples, 1))
        else:
            period = _common_slope(row(some), stamps[some], np.searchsorted(at, some))
    doubt = 2 * jitter * (at.size + 1) ** 0.5 / float(row(steps.size) - row(0))
    after = {int(row(step + 1)): change for step, change in jumps.items()}
    return Timing(period, after, doubt) if period > 0 else None


def _jitter(excess: Floats, is_steady: bool) -> float:
    size = min(_BLOCK, excess.size)
    blocks = excess[: excess.size // size * size].reshape(-1, size)[: _SAMPLE_STEPS // _BLOCK]
    # Gaps only lengthen steps, so in a steady clock the short ones measure the jitter.
    return abs(float(np.median(blocks.min(axis=1) if is_steady else np.abs(blocks).max(axis=1))))


def _common_slope(rows: Integers, stamps: Floats, stretch: Integers) -> float:
    """Fit one period to all the stretches between gaps, by least squares."""
    sizes = np.bincount(stretch).clip(1)
    x, y = (
        values - (np.bincount(stretch, values) / sizes)[stretch]
        for values in (rows, stamps - stamps[0])
    )
    return float(x @ y / (x @ x))


def rate_of(timing: Timing, scale: float) -> float:
    """Return the rate in Hz: a round one, if the clock cannot tell it from the measured one."""
    fs = 1 / (timing.period * scale)
    doubt = fs * min(max(timing.doubt / timing.period, 1e-7), 1e-3)
    return float(round(fs)) if abs(fs - round(fs)) <= doubt else fs


def missing_samples(timing: Timing, fs: float) -> dict[int, float]:
    """Count the samples missing before each row that follows a gap."""
    back = sum(change < 0 for change in timing.jumps.values())
    if back:
        warn_record(f"the clock runs back {back} times; each was taken as a gap of 2 s")
    return {
        row: change / timing.period if change > 0 else _UNKNOWN_GAP_S * fs
        for row, change in timing.jumps.items()
    }


def with_gaps(signal: Floats, missing: dict[int, float], fs: float) -> Floats:
    """Insert rows of NaN into samples by leads."""
    if not missing:
        return signal
    check_gaps(signal.size, signal.size + sum(missing.values()) * signal.shape[1], fs)
    counts = [round(count) for count in missing.values()]
    spread = np.full((len(signal) + sum(counts), signal.shape[1]), np.nan)
    shift = 0
    for first, stop, count in zip(
        [0, *missing], [*missing, len(signal)], [*counts, 0], strict=True
    ):
        spread[first + shift : stop + shift] = signal[first:stop]
        shift += count
    return spread
