"""The intervals between heartbeats."""

from collections.abc import Hashable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from skhrv._typing import Floats, Mask
from skhrv.records._problems import warn_record
from skhrv.records._record import Record, RespirationLike, frozen, prefix, seal
from skhrv.records._units import ms_per_unit

# A step in the times that outlasts its interval by this share of it is a gap. Rounded
# timestamps stay below it, and the shortest dropped beat lies above it.
_GAP_SHARE = 0.25


class RRSeries(Record):
    """Immutable beat-to-beat intervals, with their times.

    Gaps are real: an abnormal interval is masked, never spliced out. Zero, negative, NaN and
    infinite intervals are masked with a warning.

    Parameters
    ----------
    intervals : array-like of shape (n,)
        The intervals, in `unit`.
    unit : {"auto", "ms", "s"}, default="auto"
        "auto" reads a median under 10 as s and over 200 as ms, and refuses the rest.
    times : array-like of shape (n,), optional
        The time in s of the beat that ends each interval. By default the first beat is at 0
        and the intervals add up; a masked invalid value counts as the median interval.
    normal : array-like of bool, shape (n,), optional
        True where both beats of the interval are normal.
    usable : array-like of bool, shape (n,), optional
        False where the interval is no measurement at all, as in noise or across a dropout.
        An ectopic beat's intervals are usable but not normal.
    span : (float, float), optional
        The start and end of the recording in s, if it reaches beyond the first and last beat.
    name : str, optional
        What messages call the record.
    subject : hashable, optional
        The person recorded. Cross-validation keeps a subject on one side of each split.
    events : mapping of str to float, optional
        Named moments in s, such as ``exercise_start`` and ``exercise_end``.
    respiration : Respiration or (times, rate), optional
        A respiratory rate in Hz.

    Attributes
    ----------
    intervals : ndarray of shape (n,)
        In ms, masked ones included.
    changed : ndarray of bool, shape (n,)
        True where `RRCleaner` masked or corrected the interval.
    """

    intervals: Floats
    times: Floats
    normal: Mask
    usable: Mask
    changed: Mask
    # Why a stage left the series empty, so that later stages can repeat the first cause.
    _cause: str | None = None

    def __init__(
        self,
        intervals: ArrayLike,
        *,
        unit: str = "auto",
        times: ArrayLike | None = None,
        normal: ArrayLike | None = None,
        usable: ArrayLike | None = None,
        span: tuple[float, float] | None = None,
        name: str | None = None,
        subject: Hashable | None = None,
        events: Mapping[str, float] | None = None,
        respiration: RespirationLike = None,
    ) -> None:
        values = _vector(intervals, "intervals", name)
        valid = np.isfinite(values) & (values > 0)
        ms = values * ms_per_unit(values[valid], unit, name)
        if not valid.all():
            warn_record(
                f"{np.count_nonzero(~valid)} of {valid.size} intervals are zero, negative, NaN "
                "or infinite, and were masked",
                name,
            )
        if times is None:
            stand_in = np.median(ms[valid]) if valid.any() else 1000.0
            ends = np.cumsum(np.where(valid, ms, stand_in)) / 1000
        else:
            ends = _checked_times(times, ms, valid, name)
        self._describe(name, subject, events, respiration)
        self._fill(ms, ends, normal, valid & _mask(usable, valid.size, "usable", name), span)

    @classmethod
    def from_beats(
        cls,
        times: ArrayLike,
        *,
        normal: ArrayLike | None = None,
        usable: ArrayLike | None = None,
        span: tuple[float, float] | None = None,
        name: str | None = None,
        subject: Hashable | None = None,
        events: Mapping[str, float] | None = None,
        respiration: RespirationLike = None,
    ) -> "RRSeries":
        """Build a series from the times of its beats.

        Parameters
        ----------
        times : array-like of shape (n + 1,)
            Rising beat times, in s.
        normal : array-like of bool, shape (n + 1,) or (n,), optional
            One value for each beat, or for each interval. A normal interval needs two normal
            beats in a row.
        usable : array-like of bool, shape (n + 1,) or (n,), optional
            Likewise; see `RRSeries`.
        span, name, subject, events, respiration : optional
            See `RRSeries`.

        Returns
        -------
        RRSeries
            The n intervals.
        """
        beats = _vector(times, "beat times", name)
        _require_rising(beats, "beat times", name)
        ms = np.diff(beats) * 1000
        if ms.size and np.median(ms) > 10_000:
            raise ValueError(
                f"{prefix(name)}beat times must be in s, but the median step is "
                f"{np.median(ms) / 1000:g}. Divide ms by 1000, or sample numbers by the rate."
            )

        def of_intervals(flags: ArrayLike | None, what: str) -> Mask:
            if flags is None or np.size(flags) != beats.size:
                return _mask(flags, ms.size, what, name)
            of_beats = _mask(flags, beats.size, what, name)
            return of_beats[:-1] & of_beats[1:]

        if span is None and beats.size:
            span = (beats[0], beats[-1])
        series = object.__new__(cls)
        series._describe(name, subject, events, respiration)
        series._fill(
            ms, beats[1:], of_intervals(normal, "normal"), of_intervals(usable, "usable"), span
        )
        series._set(_first_beat=beats[:1])
        return series

    def _fill(
        self,
        ms: Floats,
        ends: Floats,
        normal: ArrayLike | None,
        usable: Mask,
        span: tuple[float, float] | None,
    ) -> None:
        self._set(
            intervals=seal(ms),
            times=seal(ends),
            normal=seal(usable & _mask(normal, ms.size, "normal", self.name)),
            usable=seal(usable),
            changed=seal(np.zeros(ms.size, dtype=bool)),
            _first_beat=seal(_start_of_first(ms, ends)),
        )
        if span is None:
            span = (self._first_beat[0], ends[-1]) if ms.size else (0.0, 0.0)
        self._set(span=(float(span[0]), float(span[1])))

    _first_beat: Floats

    @property
    def contiguous(self) -> Mask:
        """Shape (n - 1,): True where an interval starts on the beat that ends the one before."""
        later = self.intervals[1:] / 1000
        return ~((later > 0) & (np.diff(self.times) > (1 + _GAP_SHARE) * later))

    @property
    def beat_times(self) -> Floats:
        """The time of every beat in s: the first too, and the first after each gap."""
        after_gap = np.flatnonzero(~self.contiguous) + 1
        restarts = self.times[after_gap] - self.intervals[after_gap] / 1000
        return seal(np.concatenate([self._first_beat, np.insert(self.times, after_gap, restarts)]))

    @property
    def usable_share(self) -> float:
        """The share of the recording's time that usable intervals cover, from 0 to 1."""
        covered = self.intervals[self.usable].sum() / 1000
        return float(min(covered / self.duration, 1.0)) if self.duration > 0 else 0.0

    @property
    def changed_share(self) -> float:
        """The share of intervals that `RRCleaner` masked or corrected, from 0 to 1."""
        return float(self.changed.mean()) if len(self) else 0.0

    def __len__(self) -> int:
        return self.intervals.size

    def __repr__(self) -> str:
        counts = f"{len(self)} intervals, {np.count_nonzero(self.normal)} normal"
        return f"RRSeries({counts}, {self.duration:.0f} s{self._repr_tail()})"

    def _normal_pairs(self) -> Mask:
        """Shape (n - 1,): where a successive difference spans no masked interval and no gap."""
        return self.normal[:-1] & self.normal[1:] & self.contiguous

    def _cut(self, first: int, stop: int, name: str | None) -> "RRSeries":
        fields = ("intervals", "times", "normal", "usable", "changed")
        parts = {field: getattr(self, field)[first:stop].copy() for field in fields}
        start = _start_of_first(parts["intervals"], parts["times"])
        span = (float(start[0]), float(parts["times"][-1])) if start.size else (0.0, 0.0)
        events = self._events_within(*span)
        return self._with(**parts, _first_beat=start, span=span, name=name, _events=events)


def _start_of_first(ms: Floats, ends: Floats) -> Floats:
    length = ms[:1] / 1000
    return ends[:1] - np.where(np.isfinite(length) & (length > 0), length, 1e-3)


def _vector(values: ArrayLike, what: str, name: str | None) -> Floats:
    try:
        array = frozen(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{prefix(name)}{what} must be numbers: {error}") from None
    if array.ndim != 1:
        raise ValueError(f"{prefix(name)}{what} must be 1-D; got shape {array.shape}.")
    return array


def _mask(flags: ArrayLike | None, size: int, what: str, name: str | None) -> Mask:
    if flags is None:
        return np.ones(size, dtype=bool)
    array = np.asarray(flags)
    if array.shape != (size,) or not (array.dtype == bool or np.isin(array, (0, 1)).all()):
        raise ValueError(
            f"{prefix(name)}{what} must hold True or False for each of the {size} intervals; "
            f"got shape {array.shape} of {array.dtype}."
        )
    return array.astype(bool)


def _require_rising(times: Floats, what: str, name: str | None) -> None:
    wrong = ~np.isfinite(times)
    if not wrong.any():
        wrong[1:] = np.diff(times) <= 0
    if wrong.any():
        index = int(np.argmax(wrong))
        raise ValueError(
            f"{prefix(name)}{what} must be finite and rise, but value {index} is "
            f"{times[index]:g}. If these are intervals, use RRSeries(intervals)."
        )


def _checked_times(times: ArrayLike, ms: Floats, valid: Mask, name: str | None) -> Floats:
    ends = _vector(times, "times", name)
    if ends.size != ms.size:
        raise ValueError(
            f"{prefix(name)}{ends.size} times for {ms.size} intervals. Give the time of the beat "
            "that ends each interval, or use RRSeries.from_beats."
        )
    _require_rising(ends, "times", name)
    pace = np.diff(ends)[valid[1:]] / (ms[1:][valid[1:]] / 1000)
    if pace.size > 2 and (np.median(pace) < 0.5 or pace.min() > 50):
        raise ValueError(
            f"{prefix(name)}times must be in s, but they advance {np.median(pace):.3g} times as "
            "fast as the intervals. Check the unit of both."
        )
    return ends
