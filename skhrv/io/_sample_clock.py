"""The rate of sampled data from the times beside it, and NaN where those show samples missing."""

from typing import NamedTuple

import numpy as np

from skhrv._typing import Floats
from skhrv.io._jumps import lasting_jumps, refuse_disorder
from skhrv.io._limits import check_gaps
from skhrv.records._problems import warn_record

_BLOCK = 256
# A clock that runs back hides how long the gap was. This is too long for a detector to bridge.
_UNKNOWN_GAP_S = 2.0
_SAMPLE_STEPS = 50_000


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
    refuse_disorder(steps)
    rows = np.flatnonzero(np.isfinite(stamps))
    if np.count_nonzero(steps == 0) > 0.6 * steps.size:
        rows = rows[np.diff(stamps[rows], prepend=np.nan) != 0]
    if rows.size < 3:
        return None
    counts: Floats = np.ones(1)
    if rows.size < stamps.size:
        stamps = stamps[rows]
        steps, counts = np.diff(stamps), np.diff(rows).astype(np.float64)
    counts = np.broadcast_to(counts, steps.shape)
    period, is_steady = _rough_period(stamps, rows, steps, counts)
    if not period > 0:
        return None
    excess = steps - counts * period
    # Gaps only lengthen steps, so in a steady clock the short ones measure the jitter.
    blocks = (
        excess[: excess.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        if excess.size >= _BLOCK
        else excess[np.newaxis]
    )
    jitter = float(np.median(-blocks.min(axis=1) if is_steady else np.abs(blocks).max(axis=1)))
    jumps = lasting_jumps(excess, max(0.6 * period, 1.5 * jitter), _BLOCK)
    at = list(jumps)
    samples = float(rows[-1] - rows[0] - counts[at].sum())
    if samples < 1:
        return None
    steps[at] = 0
    period = float(steps.sum()) / samples
    after = {int(rows[step + 1]): change for step, change in jumps.items()}
    doubt = 2 * abs(jitter) * (len(jumps) + 1) ** 0.5 / samples
    return Timing(period, after, doubt) if period > 0 else None


def _rough_period(
    stamps: Floats, rows: np.ndarray, steps: Floats, counts: Floats
) -> tuple[float, bool]:
    """Return the period, and whether single steps show it or only long runs of them."""
    lag = max(min(_BLOCK, steps.size // 4), 1)
    starts = np.arange(0, stamps.size - lag, stamps.size // 2000 + 1)
    spans = (stamps[starts + lag] - stamps[starts]) / (rows[starts + lag] - rows[starts])
    over_runs = float(np.median(spans))
    single = steps[:_SAMPLE_STEPS] / counts[:_SAMPLE_STEPS]
    typical = float(np.median(single))
    usual = single[(single >= 0) & (single < 1.6 * typical)]
    if usual.size > 0.9 * single.size and over_runs < 2 * typical:
        return float(usual.mean()), True
    return over_runs, False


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
