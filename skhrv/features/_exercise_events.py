"""The start and end of exercise, told from the heart rate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from skhrv._base import as_intervals
from skhrv._base._inputs import require_normal
from skhrv._checks import check_number
from skhrv._typing import Floats
from skhrv.records import RecordError, RRSeries

# Each corner is fitted to the stretch that ends where the rate has made this much of its change.
_ONSET_SHARE, _RECOVERY_SHARE = 0.35, 0.25
# The longest such stretches, in s.
_ONSET_SECONDS, _RECOVERY_SECONDS = 600, 150


def estimate_exercise_events(
    beats: RRSeries | ArrayLike, *, min_rise: float = 20.0
) -> dict[str, float]:
    """Estimate when exercise starts and ends, for a recording of one bout that has no marks.

    The start is where the heart rate leaves its resting level on the way to its peak, and the
    end is where it turns to fall. Standing up or a warm-up can pass for the start, so prefer
    the laboratory's own marks.

    Parameters
    ----------
    beats : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.
    min_rise : float, default=20
        The least rise from rest to peak that counts as exercise, in beats a minute.

    Returns
    -------
    dict of str to float
        ``exercise_start`` and ``exercise_end`` in s, for ``beats.with_metadata(events=...)``.
        If the rate never falls, the end is the end of the beats.

    Raises
    ------
    RecordError
        If the heart rate does not rise by `min_rise`.
    """
    check_number("min_rise, in beats a minute,", min_rise, above=0)
    series = as_intervals(beats)
    require_normal(series)
    beat_times = series.times[series.normal]
    times = np.arange(beat_times[0], beat_times[-1] + 1e-9)
    by_beat = ndimage.median_filter(60_000 / series.intervals[series.normal], 7, mode="mirror")
    rate = np.interp(times, beat_times, by_beat)
    level = ndimage.median_filter(rate, 31, mode="mirror")
    peak = int(level.argmax())
    rest = np.percentile(level[: peak + 1], 10)
    rise = level[peak] - rest
    if rise < min_rise:
        raise RecordError(
            f"no exercise was found: the heart rate never rises by {min_rise:g} beats a minute"
        )

    risen = int(np.flatnonzero(level[:peak] < rest + _ONSET_SHARE * rise)[-1]) + 1
    first = max(risen - _ONSET_SECONDS, 0)
    start = first + _corner(rate[first : risen + 1], flat_before=True)

    fall = level[peak] - level[peak:]
    end = times.size - 1
    if fall.max() > 0.1 * rise:
        fallen = peak + int(np.argmax(fall >= min(_RECOVERY_SHARE * rise, fall.max())))
        first = max(fallen - _RECOVERY_SECONDS, risen)
        end = first + _corner(rate[first : fallen + 1], flat_before=False)
    return {"exercise_start": float(times[start]), "exercise_end": float(times[end])}


def _corner(values: Floats, flat_before: bool) -> int:
    """Return where two joined lines, fitted by least squares, meet."""
    steps = np.arange(values.size, dtype=np.float64)
    basis = np.linalg.qr(np.vander(steps, 1 if flat_before else 2))[0]
    hinges = np.maximum(steps[:, None] - steps[:-1], 0)
    hinges -= basis @ (basis.T @ hinges)
    return int(((values @ hinges) ** 2 / ((hinges**2).sum(axis=0) + 1e-9)).argmax())
