"""Placing intervals on the clock that a file stores beside them.

A beat clock stamps the start or the end of each interval. A packet clock stamps its arrival at
a phone or watch, up to seconds late, and shows only the gaps that outlast that jitter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skhrv._typing import Floats
from skhrv.io._jumps import lasting_jumps, refuse_disorder
from skhrv.records._problems import warn_record

# Seconds in each unit that a clock may count: s, ms, µs, ns, minutes, hours, a sheet's days.
_SCALES = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, 86_400.0)
# Rounding to hundredths of a second, or to samples at 64 Hz, stays within this.
_TOLERANCE_S = 0.02
_WINDOW = 30
# A clock that starts later than this counts from a date, not from the start of the recording.
LATEST_START_S = 1e5


class Clock(NamedTuple):
    stamps: Floats
    # Seconds in its unit, if that is known.
    scale: float | None
    what: str


def beat_ends(seconds: Floats, clocks: Sequence[Clock]) -> Floats:
    """Return the time at which each interval ends, by the best of the clocks."""
    running = list(filter(_runs, clocks))
    for clock in running:
        ends = on_beat_clock(seconds, clock)
        if ends is not None:
            for other in running:
                if other is not clock:
                    _warn_of_unseen_gaps(ends, clock, other)
            return ends
    if not running:
        if clocks and seconds.size > 2:
            warn_record(f"the times in {clocks[0].what} do not advance, so no gap can be seen")
        return np.cumsum(seconds)
    stamps = _filled(running[0].stamps)
    refuse_disorder(np.diff(stamps))
    scale = _scale_that_keeps_pace(seconds, stamps, running[0])
    return np.cumsum(seconds + lost_between_packets(seconds, stamps * scale))


def _warn_of_unseen_gaps(ends: Floats, clock: Clock, other: Clock) -> None:
    """A beat clock that merely adds up the intervals runs on as if nothing had been lost."""
    scale = other.scale or epoch_scale(float(np.nanmax(other.stamps)))
    if scale is not None:
        steps = np.diff(ends, prepend=ends[0])
        lost = lost_between_packets(steps, _filled(other.stamps) * scale, least=5).sum()
        if lost:
            warn_record(f"{other.what} shows {lost:.0f} s of gaps that {clock.what} does not")


def epoch_scale(stamp: float) -> float | None:
    """Recognise a count since 1970, between the years 2001 and 2096, and return its unit in s."""
    return next((scale for scale in (1, 1e-3, 1e-6, 1e-9) if 1e9 < stamp * scale < 4e9), None)


def on_beat_clock(seconds: Floats, clock: Clock, *, trusted: bool = False) -> Floats | None:
    """Return the intervals' ends, or None unless the clock's steps are the intervals themselves."""
    steps = np.diff(clock.stamps)
    known = np.isfinite(steps)
    fits = []
    for scale in _SCALES if clock.scale is None else (clock.scale,):
        for at_start in (False, True)[: 2 - trusted]:
            excess = (steps * scale - (seconds[:-1] if at_start else seconds[1:]))[known]
            close = np.abs(excess) <= _TOLERANCE_S
            # Gaps only lengthen steps, whereas jitter shortens as many.
            short = np.count_nonzero(excess < -_TOLERANCE_S)
            matches = np.count_nonzero(close)
            if trusted or (matches > 0.1 * excess.size and short <= 0.05 * matches + (matches > 8)):
                fits.append((np.minimum(np.abs(excess), _TOLERANCE_S).sum(), at_start, scale))
    if not fits or (not trusted and _ticks_evenly(steps[known], seconds)):
        return None
    _, at_start, scale = min(fits)
    first = int(np.argmax(np.isfinite(clock.stamps)))
    origin = clock.stamps[first] * scale
    stamps = (clock.stamps - clock.stamps[first]) * scale + (seconds if at_start else 0)
    # A row without a stamp follows on from the row before.
    total = np.cumsum(seconds)
    last_known = np.maximum.accumulate(np.where(np.isfinite(stamps), np.arange(stamps.size), first))
    ends = total + (stamps - total)[last_known]
    steps = np.diff(ends)
    if (back := steps <= 0).any():
        warn_record(f"the clock stops or runs back {back.sum()} times; each was taken as a gap")
        ends = ends[0] + np.concatenate([[0], np.cumsum(np.where(back, 2 * seconds[1:], steps))])
    # The first beat is at 0, unless the file's clock started shortly before it.
    shift = seconds[0] - ends[0]
    return ends + (origin if shift < origin < LATEST_START_S else shift)


def _ticks_evenly(steps: Floats, seconds: Floats) -> bool:
    return bool(steps.size > 1 and np.ptp(steps) <= 1e-4 * steps.max() and np.ptp(seconds) > 0.002)


def _filled(stamps: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(stamps))
    return np.interp(np.arange(stamps.size), known, stamps[known] - stamps[known[0]])


def _runs(clock: Clock) -> bool:
    known = clock.stamps[np.isfinite(clock.stamps)]
    return known.size > 1 and known.min() < known.max()


def _ticks(stamps: Floats) -> Floats:
    """Return the steps between packets, without those between the rows of one packet."""
    steps = np.diff(stamps)
    lag = min(_WINDOW, steps.size)
    per_row = np.median(stamps[lag:] - stamps[: stamps.size - lag]) / max(lag, 1)
    return steps[steps > max(0.1 * per_row, 0)]


def _window(stamps: Floats) -> int:
    """Span a dozen ticks of a coarse clock."""
    return max(_WINDOW, 12 * stamps.size // max(_ticks(stamps).size, 1))


def _scale_that_keeps_pace(seconds: Floats, stamps: Floats, clock: Clock) -> float:
    """Find the clock's unit, and refuse rows that come faster or slower than their own beats."""
    # Over stretches long enough for jitter to cancel, and short enough for most to have no gap.
    lag = max(min(_window(stamps), seconds.size // 3), 1)
    total = np.cumsum(seconds)
    paces = (stamps[lag:] - stamps[:-lag]) / (total[lag:] - total[:-lag])
    pace = max(float(np.median(paces)), 1e-30)
    scale = clock.scale or min(_SCALES, key=lambda scale: abs(np.log(pace * scale)))
    steps, pace = np.diff(stamps) * scale, pace * scale
    if _ticks_evenly(steps, seconds) and np.ptp(stamps * scale - total) > 1.5:
        raise ValueError(
            f"{clock.what} gives a row every {steps[0]:g} s, whatever the interval, so these are "
            "not successive beats. Export the beat-to-beat intervals instead."
        )
    # In a short file, jitter and coarse ticks outweigh the pace.
    if seconds.size < _WINDOW or (ticks := _ticks(stamps) * scale).size < 12:
        return scale
    if not 0.6 < pace < 1.6:
        raise ValueError(
            f"{clock.what} advances {pace:.3g} times as fast as the intervals add up, so the rows "
            "are not successive beats. Export the beat-to-beat intervals, or check the units."
        )
    if abs(pace - 1) > 0.1 + np.median(ticks) / (lag * np.median(seconds)):
        warn_record(
            f"{clock.what} advances {pace:.2f} times as fast as the intervals add up, so beats "
            "are missing or repeated throughout"
        )
    return scale


def lost_between_packets(seconds: Floats, stamps: Floats, least: float = 0.0) -> Floats:
    """Return the time lost before each interval, by a packet clock in s."""
    lost = np.zeros(seconds.size)
    if seconds.size < 2 or not (ticks := _ticks(stamps)).size:
        return lost
    steps, typical = np.diff(stamps), float(np.median(seconds))
    excess = steps - seconds[1:]
    jitter = float(np.quantile(np.abs(excess), 0.9, method="lower"))
    if ticks.size < steps.size / 2:
        # Where many rows share a stamp, a whole tick may pass unseen.
        jitter = max(jitter, float(np.median(ticks)))
    threshold = max(0.5 * typical, 1.25 * jitter, least)
    for step, change in lasting_jumps(excess, threshold, _window(stamps)).items():
        lost[step + 1] = max(change, 0)
    return lost
