"""Any table of intervals, beat times or ECG."""

import re
from collections.abc import Sequence

import numpy as np

from skhrv.io._beat_clock import epoch_scale
from skhrv.io._beat_columns import beats_from, intervals_from
from skhrv.io._channels import positions_of
from skhrv.io._ecg_columns import SLOWEST_ECG_HZ, ecg_from
from skhrv.io._names import SECONDS_PER, Role
from skhrv.io._options import Options
from skhrv.io._roles import data_columns, fits_a_clock, is_counter, time_columns
from skhrv.io._sample_clock import timing_of
from skhrv.io._shapes import could_be_intervals, looks_like_ecg
from skhrv.io._table import Column, Table, parse_table
from skhrv.records import ECG, RRSeries
from skhrv.records._problems import warn_record

_STATED_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\bfs|abtastrate)[\W_]*(?:hz\W*)?"
    r"(\d{1,6}(?:[.,]\d+)?) ?(khz)?"
)
_ENOUGH_VALUES = 20_000


def read_table(data: bytes, options: Options) -> ECG | RRSeries:
    """Read the recording in a table."""
    table = parse_table(data)
    _refuse_several_subjects(table)
    _forget_names_given_by_r(table)
    times = time_columns(table)
    if options.chosen:
        titles = [column.title for column in table.columns]
        found = [table.columns[i] for i in positions_of(options.chosen, titles, "column")]
    else:
        found = data_columns(table, times, options)
    column = found[0]
    if len(found) == 1 and column in times and not _is_ramp(column, options):
        return beats_from(column, options)
    times = [time for time in times if time not in found]
    if len(found) > 1 or _holds_samples(table, column, times, options):
        return ecg_from(found, times, options, _stated_rate(table))
    # Polar's optical sensors flag the intervals that movement spoilt.
    flags = [other for other in table.columns if other.title.casefold() == "blocker"]
    return intervals_from(
        column,
        [time for time in times if not is_counter(time)],
        options,
        usable=flags[0].values != 1 if flags else None,
        may_be_cut=table.ends_in_mid_line and column is table.columns[-1],
    )


def _is_ramp(column: Column, options: Options) -> bool:
    """Tell whether rising values of a stated unit are intervals, with steps no heart beats in."""
    if options.unit is None or not could_be_intervals(column.sample):
        return False
    return bool(np.diff(column.sample).max(initial=0) * SECONDS_PER[options.unit] < 0.05)


def _holds_samples(table: Table, column: Column, times: list[Column], options: Options) -> bool:
    """Tell ECG from intervals, or raise if the column may be neither."""
    role, unit = column.name
    if role is Role.ECG or unit == "volts":
        return True
    if role is Role.INTERVALS or unit in SECONDS_PER or fits_a_clock(column, times, options):
        return False
    if _ticks_fast(times):
        return True
    values = column.readable()
    is_ecg = looks_like_ecg(values)
    values = values[:: values.size // _ENOUGH_VALUES + 1]
    values = values[np.isfinite(values)]
    could_be_beats = could_be_intervals(values)
    if options.unit is not None and (options.fs is None or (could_be_beats and not is_ecg)):
        if is_ecg:
            warn_record(f"{column} looks like an ECG, but was read as intervals, as unit= says")
        return False
    if options.fs is not None:
        if could_be_beats and not is_ecg:
            warn_record(f"{column} looks like intervals, but was read as an ECG, as fs= says")
        return True
    if could_be_beats and not is_ecg:
        return False
    if _stated_rate(table) or (is_ecg and (times or not could_be_beats)):
        return True
    if is_ecg:
        raise ValueError(
            f"{column} has the size of intervals but the shape of an ECG. Pass fs= if it is an "
            'ECG, or unit="ms" or unit="s" if it holds intervals.'
        )
    low, median, high = np.quantile(values, [0, 0.5, 1]) if values.size else [np.nan] * 3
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


def _refuse_several_subjects(table: Table) -> None:
    for column in table.columns:
        if column.name.role is Role.SUBJECT and (count := column.cells.nunique()) > 1:
            raise ValueError(
                f"{column} names {count} people, but a file must hold one recording. Save one "
                "file for each; a list of files and labels is for read_cohort or skhrv compare."
            )


def _forget_names_given_by_r(table: Table) -> None:
    """R calls nameless columns V1, V2 and so on, which are not chest leads."""
    titled = [column for column in table.columns if column.title]
    if len(titled) < 6 and all(column.title == f"V{n}" for n, column in enumerate(titled, 1)):
        for column in titled:
            column.name = column.name._replace(role=Role.UNNAMED)
