"""Gaps in a file's clock become gaps in the record, and jitter does not."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skhrv import RecordWarning
from skhrv.io import read

pytestmark = pytest.mark.filterwarnings("error")


def dated(pattern, cut=None):
    # Midnight, and the turn of the year, fall inside the recording.
    start = datetime(2023, 12, 31, 23, 59, 55)
    return lambda t: (start + timedelta(seconds=round(t, 6))).strftime(pattern)[:cut]


STAMPS = {
    "s": lambda t: f"{t:.3f}",
    "ms": lambda t: f"{t * 1000:.0f}",
    "s since 1970": lambda t: f"{t + 1_709_283_600:.4f}",
    "ms since 1970": lambda t: str(round(t * 1000) + 1_709_283_600_000),
    "ns since 2000": lambda t: str(round(t * 1e9) + 762_598_800 * 10**9),
    "iso": dated("%Y-%m-%dT%H:%M:%S.%f", -3),
    "iso with a zone": dated("%Y-%m-%d %H:%M:%S.%f+01:00"),
    "day first": dated("%d.%m.%Y %H:%M:%S,%f", -3),
    "twelve hours": dated("%m/%d/%Y %I:%M:%S.%f %p"),
    "time of day": dated("%H:%M:%S.%f"),
    "minutes and seconds": dated("%M:%S.%f", -3),
}


def table(header, *columns):
    return [header, *(";".join(map(str, row)) for row in zip(*columns, strict=True))]


def gaps(series):
    return (np.flatnonzero(~series.contiguous) + 1).tolist()


@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("at_start", [False, True])
def test_dropped_beats_are_gaps(stamp, at_start, rr, save):
    ends = np.cumsum(rr) / 1000
    kept = np.delete(np.arange(200), [30, *range(100, 120)])
    times = (ends - at_start * rr / 1000)[kept]
    series = read(save(table("time;rr", map(STAMPS[stamp], times), rr[kept])))
    assert_array_equal(series.intervals, rr[kept])
    assert gaps(series) == [30, 99]
    assert_allclose(series.times, ends[kept], atol=1e-3)


@given(st.sets(st.integers(1, 198), max_size=80))
def test_any_dropped_beats_are_found(rr, save, dropped):
    kept = np.delete(np.arange(200), sorted(dropped))
    series = read(save(table("", (np.cumsum(rr) / 1000)[kept], rr[kept] / 1000)))
    assert_array_equal(series.contiguous, np.diff(kept) == 1)


@pytest.mark.parametrize("tick", [0.99, 1, 5])
@pytest.mark.parametrize("pace", [0.45, 1, 1.4])
def test_a_packet_clock_shows_only_lasting_gaps(tick, pace, rr, save):
    rr = np.round(np.tile(rr, 3) * pace)
    late = np.random.default_rng(0).exponential(0.03, 600) * (tick != 1)
    arrivals = np.maximum.accumulate(np.ceil(np.cumsum(rr) / 1000 / tick) * tick + late)
    # The radio stalls, then delivers all that it held back.
    arrivals[400:406] = arrivals[405]
    stamps = np.array(list(map(STAMPS["iso"], arrivals)))
    assert gaps(read(save(table("Phone timestamp;RR", stamps, rr)))) == []
    kept = np.delete(np.arange(600), range(200, 240))
    series = read(save(table("Phone timestamp;RR", stamps[kept], rr[kept])))
    assert gaps(series) == [200]
    assert series.duration == pytest.approx(rr.sum() / 1000, abs=tick)


def test_slight_jitter_does_not_hide_one_dropped_beat(rr, save):
    times = np.cumsum(rr) / 1000 + np.random.default_rng(0).uniform(0, 0.15, 200)
    series = read(save(table("time;rr", np.delete(times, 77), np.delete(rr, 77))))
    assert gaps(series) == [77]


def test_a_clock_of_whole_minutes_invents_no_gaps(rr, save):
    stamps = map(dated("%d/%m/%Y %H:%M"), np.cumsum(np.tile(rr, 6)) / 1000)
    assert gaps(read(save(table("time;rr", stamps, np.tile(rr, 6))))) == []


def test_a_clock_that_is_set_back(rr, save):
    times = np.cumsum(rr) / 1000 + 5000
    times[100:] -= 3600
    with pytest.warns(RecordWarning, match="runs back"):
        series = read(save(table("time;rr", times, rr)))
    assert gaps(series) == [100]


def test_rows_without_a_beat_are_no_gaps(rr, save):
    ends = np.cumsum(rr) / 1000
    rows = [f"{t - 0.4:.3f};64;\n{t:.3f};64;{value}" for t, value in zip(ends, rr, strict=True)]
    series = read(save(["time;hr;rr", *rows]))
    assert_array_equal(series.intervals, rr)
    assert gaps(series) == []


@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("fs", [130.3, 360, 512])
def test_dropped_samples_are_nan(stamp, fs, wave, save):
    samples = wave(fs)
    dropped = [300, *range(700, 1100)]
    kept = np.delete(np.arange(samples.size), dropped)
    ecg = read(save(table("time;ecg", map(STAMPS[stamp], kept / fs), samples[kept])))
    assert ecg.fs == pytest.approx(fs, rel=3e-4)
    assert_array_equal(np.flatnonzero(np.isnan(ecg.signal)), dropped)
    assert_array_equal(ecg.signal[kept, 0], samples[kept])


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 400, 700, 1000, 1024, 2000])
def test_times_rounded_to_ms_give_the_whole_rate(fs, wave, save):
    samples = wave(fs)
    ecg = read(save(table("", np.round(np.arange(samples.size) / fs, 3), samples)))
    assert ecg.fs == fs
    assert_array_equal(ecg.signal[:, 0], samples)


PACKET_CLOCKS = {
    "one stamp for each packet": lambda t, i: t[i // 16 * 16],
    "a stamp on its first row only": lambda t, i: np.where(i % 16, np.nan, t),
    "stamps on arrival": lambda t, i: t[i // 16 * 16] + i % 16 * 1e-5,
    "jitter": lambda t, i: t + np.random.default_rng(0).uniform(0, 0.009, t.size),
}


@pytest.mark.parametrize("clock", PACKET_CLOCKS)
def test_untidy_sample_clocks(clock, wave, save):
    samples, rows = wave(200, 40), np.arange(8000)
    times = PACKET_CLOCKS[clock](rows / 200, rows)
    whole = read(save(table("time;ecg", times, samples)))
    assert (len(whole), whole.fs) == (8000, pytest.approx(200, rel=2e-3))
    kept = np.delete(rows, range(3200, 4000))
    ecg = read(save(table("time;ecg", times[kept], samples[kept])))
    assert ecg.fs == pytest.approx(200, rel=3e-3)
    missing = np.flatnonzero(np.isnan(ecg.signal))
    assert (missing[0], missing.size) == (3200, pytest.approx(800, abs=4))


def test_one_stray_stamp_is_no_gap(wave, save):
    times = np.arange(3000) / 250
    times[1000] = 4000
    assert len(read(save(table("time;ecg", times, wave(250))))) == 3000


def test_a_counter_needs_the_rate_and_then_shows_gaps(wave, save):
    kept = np.delete(np.arange(3000), range(500, 520))
    path = save(table("time;ecg", kept, wave(250)[kept]))
    with pytest.raises(ValueError, match="fs="):
        read(path)
    assert_array_equal(np.flatnonzero(np.isnan(read(path, fs=250).signal)), range(500, 520))


def test_the_clock_outranks_the_argument(wave, save):
    path = save(table("time (s);ecg", np.arange(3000) / 250, wave(250)))
    with pytest.warns(RecordWarning, match="own rate, 250 Hz"):
        assert read(path, fs=500).fs == 250


def test_an_absurd_jump_is_refused_before_memory_is_taken(rr, wave, save):
    samples = save(table("time;ecg", np.arange(3000) / 250 + np.repeat([0, 1e7], 1500), wave(250)))
    beats = save(table("time;rr", np.cumsum(rr) / 1000 + np.repeat([0, 1e9], 100), rr), "rr.csv")
    tracemalloc.start()
    for path in (samples, beats):
        with pytest.raises(ValueError, match=r"clock jumps.*limit"):
            read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
