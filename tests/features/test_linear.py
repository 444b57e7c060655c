"""Time-domain, Poincaré, fragmentation, capacity and irregularity features, and their union."""

import statistics
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone

from skhrv import RecordWarning, RRSeries, features
from skhrv.datasets import make_rr
from skhrv.features import FrequencyDomainFeatures, HRVFeatures, time_domain_features

KUBIOS = {
    **{"mean_rr": 707.5437, "sdnn": 92.7945, "mean_hr": 84.8004, "rmssd": 56.8586, "nn20": 191},
    **{"pnn20": 45.2607, "triangular_index": 11.75, "sd1": 40.2534, "sd2": 124.9836},
    **{"apen": 0.8479, "sampen": 0.7370, "dfa_alpha1": 1.3137, "dfa_alpha2": 0.8112},
}


def row(record, families=None):
    return HRVFeatures(families).set_output(transform="pandas").transform([record]).iloc[0]


@pytest.mark.filterwarnings("error")
def test_defaults_agree_with_kubios(kubios_rr):
    found = row(kubios_rr)
    np.testing.assert_allclose(found[list(KUBIOS)], list(KUBIOS.values()), rtol=1e-4)
    np.testing.assert_allclose(found[["vlf", "lf", "hf"]], [4076.6, 5673.0, 1873.5], rtol=0.01)


def test_no_difference_spans_a_masked_interval_or_a_gap():
    masked = RRSeries([800, 810, 400, 1200, 790, 805], normal=[1, 1, 0, 0, 1, 1])
    gapped = RRSeries([800, 810, 790, 805], times=[0.8, 1.61, 4, 4.805])
    for series in (masked, gapped):
        assert time_domain_features(series)["rmssd"] == pytest.approx(162.5**0.5)
        assert features.poincare_features(series)["sd1"] == pytest.approx(2.5)
    assert time_domain_features(masked)["abnormal_percent"] == pytest.approx(100 / 3)


@given(st.lists(st.tuples(st.integers(600, 1000), st.booleans()), max_size=50))
def test_time_features_equal_a_plain_version(tail):
    beats = [(900, True), (700, True), (800, True), *tail]
    found = time_domain_features(RRSeries([b[0] for b in beats], normal=[b[1] for b in beats]))
    ms = [value for value, normal in beats if normal]
    steps = [b[0] - a[0] for a, b in pairwise(beats) if a[1] and b[1]]
    expected = {
        "n_normal": len(ms),
        "min_rr": min(ms),
        "max_rr": max(ms),
        "median_rr": statistics.median(ms),
        "var_rr": statistics.variance(ms),
        "cv_rr": 100 * statistics.stdev(ms) / statistics.mean(ms),
        "sdsd": statistics.stdev(steps),
        "pnn50": 100 * statistics.mean(abs(step) > 50 for step in steps),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("left", "right"), [(4, 4), (3, 12), (10, 2)])
def test_tinn_is_the_base_of_a_triangular_histogram(left, right):
    bins = np.arange(-left, right + 1)
    counts = np.rint(np.interp(bins, [-left, 0, right], [0, 60, 0])).astype(int)
    ms = np.random.default_rng(0).permutation(np.repeat((100.5 + bins) * 1000 / 128, counts))
    found = time_domain_features(ms)
    assert found["tinn"] == pytest.approx((left + right) * 1000 / 128)
    assert found["triangular_index"] == pytest.approx((left + right) / 2)


def test_sdann_is_the_spread_of_whole_five_minute_means():
    found = time_domain_features([1000] * 300 + [750] * 400 + [500] * 600 + [1500] * 110)
    assert (found["sdann"], found["sdnn_index"]) == (250, 0)


def test_identical_intervals():
    with pytest.warns(RecordWarning, match="constant"):
        found = row(RRSeries.from_beats(np.arange(500) * 0.8))
    assert found[["sdnn", "rmssd", "sd1", "lf", "hf"]].tolist() == [0] * 5
    assert found[["lf_hf", "lf_nu", "hf_peak", "sd1_sd2", "dfa_alpha1", "pip"]].isna().all()


def test_ten_seconds_give_time_features_alone():
    with pytest.warns(RecordWarning):
        found = row(make_rr(10, random_state=0))
    assert found[["mean_rr", "sdnn", "rmssd"]].gt(0).all()
    assert found[["vlf", "lf", "hf", "total_power", "dfa_alpha1", "dfa_alpha2"]].isna().all()


def test_fragmentation_by_hand():
    steps = [1, 1, 1, -1, 1, -1, 1, 0, -1, -1, 1, 1]
    found = features.fragmentation_features(800 + 10 * np.cumsum([0, *steps]))
    expected = [700 / 11, 500 / 11, 7 / 11, 75, 500 / 12]
    assert list(found.values()) == pytest.approx(expected)


def test_capacity_by_hand():
    found = features.capacity_features([800, 810, 830, 820, 900, 880, 870])
    assert found["deceleration_capacity"] == pytest.approx((830 + 820 - 810 - 800) / 4)
    assert found["acceleration_capacity"] == pytest.approx((80 + 30) / 2 / 4)


def test_irregularity_counts_ectopic_intervals():
    ms = np.tile([800.0] * 8 + [600, 1000], 30)
    found = features.irregularity_features(RRSeries(ms, normal=ms == 800))
    assert (found["change_q1"], found["change_median"]) == (0, 0)
    assert found["premature_percent"] == pytest.approx(100 * 30 / 299)
    assert found["change_percent"] == pytest.approx(100 * 89 / 299)
    assert found["rr_correlation"] == pytest.approx(np.corrcoef(ms[:-1], ms[1:])[0, 1])


def test_cosen_of_independent_intervals_is_their_quadratic_entropy():
    ms = np.random.default_rng(0).normal(800, 120, 4000)
    expected = np.log(2 * np.sqrt(np.pi) * 120 / 800)
    assert features.irregularity_features(ms)["cosen"] == pytest.approx(expected, abs=0.05)


def test_a_familys_settings_can_be_searched_without_touching_the_original():
    record, given = make_rr(300, random_state=0), FrequencyDomainFeatures()
    union = clone(HRVFeatures(["time", given]).set_params(frequency__method="ar"))
    assert (given.method, union.get_params()["frequency__method"]) == ("welch", "ar")
    alone = FrequencyDomainFeatures("ar").transform([record])
    np.testing.assert_array_equal(union.transform([record])[:, -alone.size :], alone)
    with pytest.raises(ValueError, match="the families are"):
        union.set_params(dfa__short=(4, 16))
    with pytest.raises(ValueError, match="Two families"):
        HRVFeatures(["time", "time"]).fit([])
