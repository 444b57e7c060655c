import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from skhrv import RecordWarning, RRSeries
from skhrv.datasets import make_rr
from skhrv.rr import HRVTransformer, beat_series, ipfm, smoothness_priors


def test_one_value_a_beat_bridges_masked_ones():
    series = RRSeries([1000, 400, 500, 750], normal=[1, 0, 1, 1])
    np.testing.assert_allclose(beat_series(series, "rr"), [1000, 1000 - 500 * 4 / 9, 500, 750])
    np.testing.assert_allclose(beat_series(series, keep_ectopic=True), [60, 150, 120, 80])


@given(st.integers(0, 1000), st.integers(2, 200), st.sampled_from([2.0, 4.0, 7.3]))
def test_resampling_equals_scipys_spline(seed, size, fs):
    series = RRSeries(np.random.default_rng(seed).uniform(600, 1000, size), unit="ms")
    samples = beat_series(series, "rr", fs=fs)
    grid = series.times[0] + np.arange(samples.size) / fs
    assert 0 <= series.times[-1] - grid[-1] + 1e-6 < 1 / fs + 1e-6
    spline = CubicSpline(series.times, series.intervals, bc_type="natural")
    np.testing.assert_allclose(samples, spline(grid), rtol=1e-9)


def test_a_long_hole_is_crossed_by_a_straight_line():
    ms = np.tile([750.0, 850.0], 100)
    series = RRSeries(ms, normal=(np.arange(200) < 60) | (np.arange(200) > 140))
    inside = beat_series(series, "rr", fs=4)[200:440]
    np.testing.assert_allclose(np.diff(inside, 2), 0, atol=1e-9)
    assert inside.min() >= 750 and inside.max() <= 850


def test_a_short_record_is_a_nan_row():
    records = [make_rr(100, random_state=0), make_rr(20, random_state=0, name="brief")]
    with pytest.warns(RecordWarning, match="brief: shorter"):
        table = HRVTransformer(length=100).transform(records)
    np.testing.assert_allclose(table[0], 60_000 / records[0].intervals[:100])
    assert np.isnan(table[1]).all()


def test_the_ipfm_signal_is_the_models():
    record = make_rr(200, random_state=0)
    np.testing.assert_array_equal(
        HRVTransformer("ipfm", fs=4).transform([record])[0], ipfm(record).m
    )
    assert HRVTransformer("ipfm").transform([record])[0].shape == (len(record),)


@given(st.integers(3, 60), st.sampled_from([1.0, 10.0, 500.0]))
def test_detrending_equals_the_dense_formula(size, smoothing):
    values = np.random.default_rng(size).normal(800, 50, size)
    second = np.diff(np.eye(size), 2, axis=0)
    trend = np.linalg.solve(np.eye(size) + smoothing**2 * second.T @ second, values)
    np.testing.assert_allclose(smoothness_priors(values, smoothing), values - trend + values.mean())


def test_detrending_takes_a_day_and_has_its_stated_cutoff():
    tone = np.sin(2 * np.pi * 0.035 * np.arange(400_000) / 4)
    assert smoothness_priors(tone).var() / tone.var() == pytest.approx(0.5, abs=0.03)
