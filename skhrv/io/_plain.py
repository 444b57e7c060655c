"""Any table of intervals, beat times or ECG: deciding which column is which.

Names decide first. Values decide only where they leave one reading; else the user is asked.
"""

import re
from collections.abc import Sequence

import numpy as np

from skhrv.io._beat_clock import epoch_scale, on_beat_clock
from skhrv.io._channels import listing, positions_of
from skhrv.io._from_columns import SLOWEST_ECG_HZ, beats_from, clock_of, ecg_from, intervals_from
from skhrv.io._names import SECONDS_PER, Role
from skhrv.io._options import Options
from skhrv.io._sample_clock import timing_of
from skhrv.io._shapes import could_be_intervals, counts_rows, looks_like_ecg, rises
from skhrv.io._table import Column, Table, parse_table
from skhrv.records import ECG, RRSeries
from skhrv.records._problems import list_some, warn_record

_STATED_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\bfs|abtastrate)[\W_]*(?:hz\W*)?"
    r"(\d{1,6}(?:[.,]\d+)?) ?(khz)?"
)
_DEVICE_CLOCK = re.compile(r"(?i)sensor|device|since|elapsed")
_NAMELESS = (Role.UNNAMED, Role.UNKNOWN)


def read_table(data: bytes, options: Options) -> ECG | RRSeries:
    """Read the recording in a table."""
    table = parse_table(data)
    _refuse_several_subjects(table)
    _forget_names_given_by_r(table)
    times = [column for column in table.columns if _is_time(column)]
    times.sort(
        key=lambda column: (
            not _DEVICE_CLOCK.search(column.title),
            _is_counter(column),
            column.is_clock,
        )
    )
    if options.chosen:
        titles = [column.title for column in table.columns]
        chosen = [table.columns[i] for i in positions_of(options.chosen, titles, "column")]
        return _read_columns(table, chosen, times, options)
    rest = [column for column in table.columns if column not in times and column.cells.count()]
    named = {role: [column for column in rest if column.name.role is role] for role in Role}
    if named[Role.ECG]:
        return _read_columns(table, named[Role.ECG], times, options)
    beats = [time for time in times if time.name.role is Role.BEATS and not _is_counter(time)]
    found = named[Role.INTERVALS] or beats or _nameless_data(table, rest, times, options)
    if not found or (len(found) > 1 and found[0].name.role not in _NAMELESS):
        raise _undecided(table, found)
    if found[0].name.role is Role.UNKNOWN and found[0] not in times and len(table.columns) > 1:
        warn_record(f"the name of {found[0]} does not say what it holds, so its values decided")
    return _read_columns(table, found, times, options)


def _is_time(column: Column) -> bool:
    role = column.name.role
    if column.is_clock or (
        role is Role.TIME and column.sample.size > 0 and not could_be_intervals(column.sample)
    ):
        return True
    if role in (Role.INTERVALS, Role.OTHER, Role.SUBJECT):
        return False
    if role is Role.ECG:
        return counts_rows(column.sample) and column.title.casefold() == "i"
    if role is Role.TIME and column.sample.size > 1 and np.diff(column.sample).min() >= 0:
        return True
    return rises(column.sample) or (column.position == 0 and counts_rows(column.sample))


def _is_counter(column: Column) -> bool:
    return column.name.role is not Role.TIME and not column.name.unit and counts_rows(column.sample)


def _nameless_data(
    table: Table, rest: Sequence[Column], times: Sequence[Column], options: Options
) -> list[Column]:
    """Return the columns that must be the recording, if the values leave no other reading."""
    numeric = [column for column in rest if column.sample.size > len(column.cells[:2000]) / 2]
    numeric = numeric or [column for column in rest if column.sample.size]
    varying = [column for column in numeric if np.nanmin(column.values) < np.nanmax(column.values)]
    data = varying or ([] if times and len(numeric) > 1 else numeric)
    clocks = [time for time in times if not _is_counter(time)] or list(times)
    if not data:
        return clocks if len(clocks) == 1 else []
    nameless = [column for column in data if column.name.role in (*_NAMELESS, Role.TIME)]
    if len(data) == 1:
        return nameless
    fitting = [column for column in nameless if _fits_a_clock(column, times, options)]
    if len(fitting) == 1:
        return fitting
    unnamed = all(column.name.role is Role.UNNAMED for column in data)
    return data if unnamed and all(looks_like_ecg(column.values) for column in data) else []


def _fits_a_clock(column: Column, times: Sequence[Column], options: Options) -> bool:
    """Tell whether the values are the steps of a column of times, and so intervals."""
    sample = column.sample
    if not times or not sample.size or np.mean(sample > 0) < 0.8:
        return False
    median = float(np.median(sample))
    values = column.values[:2000]
    seconds = np.where(np.isfinite(values) & (values > 0), values, median) / (
        1 if median < 10 else 1000
    )
    clocks = [clock_of(time, options, slice(2000)) for time in times if not _is_counter(time)]
    return np.median(seconds) > 0.05 and any(
        on_beat_clock(seconds, clock) is not None for clock in clocks
    )


def _read_columns(
    table: Table, columns: list[Column], times: list[Column], options: Options
) -> ECG | RRSeries:
    column = columns[0]
    if len(columns) == 1 and column in times:
        return beats_from(column, options)
    times = [time for time in times if time not in columns]
    if len(columns) > 1 or _holds_samples(table, column, times, options):
        return ecg_from(columns, times, options, _stated_rate(table))
    # Polar's optical sensors flag the intervals that movement spoilt.
    flags = [other for other in table.columns if other.title.casefold() == "blocker"]
    return intervals_from(
        column,
        [time for time in times if not _is_counter(time)],
        options,
        usable=flags[0].values != 1 if flags else None,
        may_be_cut=table.ends_in_mid_line and column is table.columns[-1],
    )


def _holds_samples(table: Table, column: Column, times: list[Column], options: Options) -> bool:
    """Tell ECG from intervals, or raise if the column may be neither."""
    role, unit = column.name
    if role is Role.ECG or unit == "volts":
        return True
    if role is Role.INTERVALS or unit in SECONDS_PER or _fits_a_clock(column, times, options):
        return False
    values = column.readable()
    is_ecg = looks_like_ecg(values)
    if options.unit is not None and not (is_ecg and (options.fs or _ticks_fast(times))):
        if is_ecg:
            warn_record(f"{column} looks like an ECG, but was read as intervals, as unit= says")
        return False
    could_be_beats = could_be_intervals(values[np.isfinite(values)][:20_000])
    if options.fs is not None or _ticks_fast(times):
        if could_be_beats and not (is_ecg or _ticks_fast(times)):
            warn_record(f"{column} looks like intervals, but was read as an ECG, as fs= says")
        return True
    if is_ecg and could_be_beats and not times and _stated_rate(table) is None:
        raise ValueError(
            f"{column} has the size of intervals but the shape of an ECG. Pass fs= if it is an "
            'ECG, or unit="ms" or unit="s" if it holds intervals.'
        )
    if is_ecg or (not could_be_beats and _stated_rate(table)):
        return True
    if could_be_beats:
        return False
    low, median, high = np.nanquantile(values[np.isfinite(values)], [0.05, 0.5, 0.95])
    raise ValueError(
        f"{column} runs from {low:g} to {high:g} with a median of {median:g}, unlike a person's "
        "intervals in s or ms. Heart rates in beats a minute are not intervals. Pass fs= if it "
        'is an ECG, or unit="ms" if it holds a small animal\'s intervals.'
    )


def _ticks_fast(times: Sequence[Column]) -> bool:
    """Tell whether some clock has more rows to a second than any heart has beats."""
    for time in times:
        timing = timing_of(time.sample)
        if timing is None:
            continue
        # A spreadsheet counts its dates in days since 1900.
        unstated = 86_400.0 if 3e4 < time.sample[0] < 6e4 and timing.period < 1e-4 else 1.0
        scale = SECONDS_PER.get(time.name.unit or "") or epoch_scale(time.sample[0])
        if timing.period * (scale or unstated) <= 1 / SLOWEST_ECG_HZ:
            return True
    return False


def _stated_rate(table: Table) -> float | None:
    match = _STATED_RATE.search("\n".join(line[:500] for line in table.preamble))
    if match is None:
        return None
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None


def _forget_names_given_by_r(table: Table) -> None:
    """R calls nameless columns V1, V2 and so on, which are not chest leads."""
    titled = [column for column in table.columns if column.title]
    if len(titled) < 6 and all(column.title == f"V{n}" for n, column in enumerate(titled, 1)):
        for column in titled:
            column.name = column.name._replace(role=Role.UNNAMED)


def _refuse_several_subjects(table: Table) -> None:
    for column in table.columns:
        if column.name.role is Role.SUBJECT and (count := column.cells.nunique()) > 1:
            raise ValueError(
                f"{column} names {count} people, but a file must hold one recording. Save one "
                "file for each; a list of files and labels is for read_cohort or skhrv compare."
            )


def _undecided(table: Table, rivals: Sequence[Column]) -> ValueError:
    found = listing([column.title for column in table.columns])
    if rivals:
        return ValueError(
            f"more than one column could be the beats: {list_some(list(map(str, rivals)))}. "
            f"Found: {found}. Pass column= with the name or position of one."
        )
    return ValueError(
        f"no column is clearly intervals, beat times or an ECG; heart rates and tables of results "
        f"are not intervals. Found: {found}. If one of them is the recording, pass column= with "
        "its name or position."
    )
