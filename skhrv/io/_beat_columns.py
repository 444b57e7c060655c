"""Beats from the columns of a table, once it is known which is which."""

from collections.abc import Sequence

import numpy as np

from skhrv._typing import Floats, Mask
from skhrv.io._beat_clock import LATEST_START_S, Clock, beat_ends, epoch_scale, on_beat_clock
from skhrv.io._limits import check_duration
from skhrv.io._names import SECONDS_PER
from skhrv.io._options import Options
from skhrv.io._table import Column
from skhrv.records import RRSeries
from skhrv.records._problems import warn_record
from skhrv.records._units import ms_per_unit

_SHORTEST_TYPICAL_MS = 50.0


def intervals_from(
    column: Column,
    times: Sequence[Column],
    options: Options,
    *,
    usable: Mask | None = None,
    may_be_cut: bool = False,
    stamps_beats: bool = False,
) -> RRSeries:
    """Build a series from a column of intervals, with gaps where a column of times shows them."""
    values = column.readable()
    rows = _stored_rows(values, column, times)
    if may_be_cut and rows.size > 5 and values[rows[-1]] < np.nanmedian(values[rows]) / 5:
        warn_record("the file is cut off in its last number, which was left out")
        rows = rows[:-1]
    ms = values[rows]
    valid = np.isfinite(ms) & (ms > 0)
    if not valid.any():
        raise ValueError(f"{column} holds no positive number, so no intervals.")
    ms = ms * _ms_per_unit(ms[valid], column, options)
    median = float(np.median(ms[valid]))
    if median < _SHORTEST_TYPICAL_MS:
        raise ValueError(
            f"the median interval in {column} would be {median:g} ms, which no heart has. Check "
            "the unit in its name, or unit=."
        )
    seconds = np.where(valid, ms, median) / 1000
    clocks = [clock_of(time, options, rows) for time in times]
    ends = on_beat_clock(seconds, clocks[0], trusted=True) if stamps_beats else None
    ends = beat_ends(seconds, clocks) if ends is None else ends
    check_duration(ends[-1] - ends[0] + seconds[0])
    return RRSeries(ms, unit="ms", times=ends, usable=None if usable is None else usable[rows])


def clock_of(time: Column, options: Options, rows: np.ndarray | slice = slice(None)) -> Clock:
    """Return a column of times, with its unit if that is stated."""
    scale = SECONDS_PER.get(time.name.unit or "")
    if time.name.unit == "samples" and options.fs:
        scale = 1 / options.fs
    stamps = time.values[rows]
    return Clock(np.where(np.isfinite(stamps), stamps, np.nan), scale, str(time))


def _stored_rows(values: Floats, column: Column, times: Sequence[Column]) -> np.ndarray:
    """Leave out the blanks at both ends, and those that stand for no beat."""
    present = np.flatnonzero(~np.isnan(values))
    rows = np.arange(present[0], present[-1] + 1)
    outside = [*column.cells.iloc[: rows[0]].dropna(), *column.cells.iloc[rows[-1] + 1 :].dropna()]
    if any(str(cell).strip() for cell in outside):
        warn_record(f"text before the first or after the last number of {column} was left out")
    if not times or rows.size - present.size < 5:
        return rows
    # A log may have a row for each sample or second, and an interval only in some of them.
    stamps = times[0].values[present]
    if (
        not np.isfinite(stamps[[0, -1]]).all()
        or not np.nansum(values) > 0
        or stamps[-1] <= stamps[0]
    ):
        return rows
    pace = np.log10((stamps[-1] - stamps[0]) / np.nansum(values))
    unexplained = abs(pace - 3 * round(pace / 3))
    return present if unexplained < np.log10(rows.size / present.size) / 2 else rows


def _ms_per_unit(valid: Floats, column: Column, options: Options) -> float:
    stated = column.name.unit
    if stated == "samples":
        return 1000 / options.rate(None)
    if stated == "us" and options.unit is None:
        return 1e-3
    unit = options.unit or "auto"
    if stated in ("s", "ms") and stated != options.unit:
        typical = float(np.median(valid)) * SECONDS_PER[stated]
        # The user overrules a header only where the header cannot be right.
        if options.unit is None or _SHORTEST_TYPICAL_MS / 1000 <= typical <= 10:
            unit = stated
            if options.unit is not None:
                warn_record(f"the file's own unit, {stated}, was used instead of {options.unit}")
    return ms_per_unit(valid, unit, None)


def beats_from(column: Column, options: Options) -> RRSeries:
    """Build a series from a column of beat times or sample numbers."""
    values = column.readable()
    rows = np.flatnonzero(np.isfinite(values))
    stamps = values[rows]
    steps = np.diff(stamps)
    if steps.size == 0 or steps.min() <= 0:
        row = rows[np.argmax(steps <= 0) + 1] if steps.size else 0
        raise ValueError(
            f"{column} would be beat times, but does not rise at data row {row + 1}. Correct or "
            "sort the times, or pass column= with another column."
        )
    scale = _seconds_per_beat_unit(stamps, column, options)
    step = float(np.median(steps)) * scale
    if not _SHORTEST_TYPICAL_MS / 1000 <= step <= 5:
        raise ValueError(
            f"{column} rises in steps of {step:.3g} s, which are no heartbeats. Check unit= or "
            "fs=, or pass column= with another column."
        )
    check_duration((stamps[-1] - stamps[0]) * scale)
    neighbours = np.diff(rows) == 1
    if not neighbours.all():
        warn_record(f"beat times are missing or unreadable in {np.sum(~neighbours)} places")
    origin = 0 if abs(stamps[0] * scale) < LATEST_START_S else stamps[0]
    return RRSeries.from_beats((stamps - origin) * scale, usable=neighbours)


def _seconds_per_beat_unit(stamps: Floats, column: Column, options: Options) -> float:
    unit = column.name.unit if column.name.unit in SECONDS_PER else options.unit
    if unit is not None and column.name.unit != "samples":
        return SECONDS_PER[unit]
    steps = np.diff(stamps)
    step = float(np.median(steps))
    if steps.size > 5 and np.ptp(steps) == 0 and step % 1 == 0 and step < 10:
        raise ValueError(f"{column} only counts up in steps of {step:g}, so it holds no beats.")
    if (dated := epoch_scale(stamps[0])) is not None:
        return dated
    if (stamps % 1).any():
        return 1.0 if step < 200 else 1e-3
    if options.fs is None:
        raise ValueError(
            f"{column} only rises, in whole numbers about {step:g} apart, so it holds beat times "
            'or sample numbers, not intervals. Pass unit="ms" for times in ms, or fs= for sample '
            "numbers."
        )
    return 1 / options.fs
