import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skhrv import ECG, Cohort, RecordWarning, Respiration, RRSeries
from skhrv.datasets import make_rr


def test_times_and_beats():
    series = RRSeries([0.8, 0.9, 0.7])
    np.testing.assert_allclose(series.intervals, [800, 900, 700])
    np.testing.assert_allclose(series.times, [0.8, 1.7, 2.4])
    np.testing.assert_allclose(series.beat_times, [0, 0.8, 1.7, 2.4])


def test_a_normal_interval_needs_two_normal_beats():
    series = RRSeries.from_beats([5, 5.8, 6.2, 7.4, 8.2], normal=[1, 1, 0, 1, 1])
    assert series.normal.tolist() == [True, False, False, True]
    assert series.beat_times.tolist() == [5, 5.8, 6.2, 7.4, 8.2]
    assert RRSeries.from_beats([3.0]).beat_times.tolist() == [3.0]


def test_a_jump_in_the_times_is_a_gap():
    series = RRSeries([800, 810, 790, 800], times=[0.8, 1.61, 10, 10.8])
    assert series.contiguous.tolist() == [True, False, True]
    np.testing.assert_allclose(series.beat_times, [0, 0.8, 1.61, 9.21, 10, 10.8])
    assert series.usable_share == pytest.approx(3.2 / 10.8)


@pytest.mark.parametrize(
    "values",
    [np.arange(1, 6) * 0.8, np.arange(100) * 290, 1e9 + np.arange(50) * 0.8, 900 + np.arange(50.0)],
)
def test_beat_times_are_not_intervals(values):
    with pytest.raises(ValueError, match=r"only rise.*from_beats"):
        RRSeries(values)


def test_intervals_that_happen_to_rise_are_taken():
    assert len(RRSeries([800, 810, 820, 830])) == 4
    assert len(RRSeries(np.linspace(700, 900, 300), unit="ms")) == 300


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RRSeries([70, 72, 71], name="watch"), "watch: .*unit="),
        (lambda: RRSeries([800, 790, 810], unit="s"), "no heart"),
        (lambda: RRSeries([800, 790], unit="bpm"), "unit must be"),
        (lambda: RRSeries([[800, 790]]), "1-D"),
        (lambda: RRSeries([800, 790], times=[0, 0.8, 1.6]), "3 times for 2"),
        (lambda: RRSeries([800] * 5, times=np.arange(1, 6) * 800), "must be in s"),
        (lambda: RRSeries([800, 790, 810], normal=[0, 2, 1]), "True or False"),
        (lambda: RRSeries.from_beats([0.8, 0.7, 0.9]), "rise"),
        (lambda: RRSeries.from_beats([0, 290, 585]), "must be in s"),
        (lambda: RRSeries([800], events={"start": "noon"}), "'start'"),
        (lambda: ECG(np.zeros((2, 1000)), 250), r"\(2, 1000\)"),
        (lambda: ECG(np.zeros(1000), None), "fs"),
        (lambda: Respiration([0, 5], [15, 16]), "by 60"),
    ],
)
def test_mix_ups_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_invalid_intervals_are_masked_and_counted():
    with pytest.warns(RecordWarning, match="4 of 7"):
        series = RRSeries([np.nan, 800, 0, 810, -5, np.inf, 790])
    assert series.normal.tolist() == [False, True, False, True, False, False, True]
    assert (np.diff(series.beat_times) > 0).all()
    assert np.isfinite(series.span).all()


@pytest.mark.parametrize("copy", [lambda record: record, lambda r: pickle.loads(pickle.dumps(r))])
def test_records_are_immutable(copy):
    source = np.full(10, 800.0)
    view = source.view()
    view.flags.writeable = False
    series, ecg = copy(RRSeries(source, events={"a": 1})), copy(ECG(view, 250))
    source[0] = 1
    assert series.intervals[0] == ecg.signal[0, 0] == 800
    for array in (series.intervals, series.times, series.normal, ecg.signal):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError):
        series.subject = "other"
    with pytest.raises(TypeError):
        series.events["a"] = 2


@given(st.integers(1, 400), st.integers(1, 120), st.none() | st.integers(1, 12))
def test_windows_are_whole_even_and_apart(length, beats, per_record):
    record = RRSeries(np.full(max(length, beats), 1000.0), subject="s")
    cohort = Cohort([record], ["a"]).windows(beats=beats, per_record=per_record)
    assert len(cohort) == min(len(record) // beats, per_record or np.inf)
    assert {len(window) for window in cohort.records} == {beats}
    steps = np.diff([window.times[0] for window in cohort.records])
    if steps.size:
        assert steps.min() >= beats and np.ptp(steps) <= 1
        assert cohort.records[-1].times[-1] == record.times[-1]
    assert set(cohort.groups) == {window.subject for window in cohort.records} == {"s"}


def test_windows_in_seconds_share_no_interval_and_keep_the_clock():
    record = make_rr(600, random_state=0).with_metadata(subject=1, events={"late": 500})
    windows = Cohort([record], [0]).windows(seconds=60).records
    times = np.concatenate([window.times for window in windows])
    assert (np.diff(times) > 0).all() and np.isin(times, record.times).all()
    assert all(58 < window.duration < 62 for window in windows)
    assert sum("late" in window.events for window in windows) == 1


def test_ecg_windows():
    cohort = Cohort([ECG(np.arange(2500.0), 250, name="e", subject=1)], ["a"])
    first, last = cohort.windows(seconds=2, per_record=2).records
    assert (first.start, last.start, last.signal[0, 0], len(last)) == (0, 8, 2000, 500)
    with pytest.raises(ValueError, match=r"e: .*seconds"):
        cohort.windows(beats=10)


def test_short_records_are_left_out_by_name():
    records = [make_rr(300, random_state=0), make_rr(30, random_state=1, name="brief")]
    cohort = Cohort(records, ["a", "b"], [1, 2])
    with pytest.warns(RecordWarning, match=r"\{'b': 1\}: brief"):
        assert cohort.windows(beats=100).left_out[0][:2] == ("brief", "b")
    with pytest.raises(ValueError, match="No record holds"):
        cohort.windows(beats=1000)


def test_groups_overrule_the_records_subjects():
    cohort = Cohort([make_rr(60, subject="x", random_state=i) for i in range(2)], "ab", ["p", "q"])
    assert [record.subject for record in cohort.records] == ["p", "q"]


@pytest.mark.parametrize(
    ("target", "groups", "message"),
    [
        ("ab", None, "2 of 2 records have no subject"),
        ("abc", [1, 2], "2 records but 3 labels"),
        (["a", None], [1, 2], "label is missing"),
        ("ab", pd.array([1, pd.NA]), "subject is missing"),
        ("ab", [7, "7"], "all of them text"),
    ],
)
def test_bad_cohorts_are_refused(target, groups, message):
    with pytest.raises(ValueError, match=message):
        Cohort([make_rr(30, random_state=i) for i in range(2)], target, groups)


def test_one_recording_under_two_subjects_is_told():
    ms = make_rr(60, random_state=0).intervals
    with pytest.warns(RecordWarning, match="leaks"):
        Cohort([RRSeries(ms), RRSeries(ms / 1000)], "ab", [1, 2])
