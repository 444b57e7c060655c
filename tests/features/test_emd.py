import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from skhrv.features._emd import EMDFeatures, emd, emd_features
from skhrv.records import RecordWarning

TIME = np.arange(2000)
FAST, SLOW = np.sin(2 * np.pi * 0.083 * TIME), 2 * np.sin(2 * np.pi * 0.011 * TIME + 1)


def upper_envelope(x):
    peaks, flat = find_peaks(x.round(9), plateau_size=1)
    times, end = (flat["left_edges"] + flat["right_edges"]) / 2, x.size - 1
    knots = dict(zip(times, x[peaks], strict=True))
    knots |= {-t: knots[t] for t in times[:2]} | {2 * end - t: knots[t] for t in times[-2:]}
    knots |= {t: x[t] for t, near in ((0, peaks[0]), (end, peaks[-1])) if x[t] > x[near] + 1e-9}
    spline = CubicSpline(*zip(*sorted(knots.items()), strict=True), bc_type="natural")
    return spline(np.arange(x.size))


def plain_imf(x):
    while True:
        mean = (upper_envelope(x) - upper_envelope(-x)) / 2
        x = x - mean
        if mean @ mean < 0.1 * (x @ x):
            return x


@given(st.integers(0, 99), st.integers(100, 300), st.sampled_from([0, 9]))
def test_imfs_equal_a_plain_sift_with_and_without_ties(seed, size, decimals):
    x = np.random.default_rng(seed).normal(100, 2, size).round(decimals)
    first = plain_imf(x)
    np.testing.assert_allclose(emd(x, 2)[0], [first, plain_imf(x - first)], atol=1e-8)


@given(st.lists(st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1.0]), min_size=1, max_size=200))
def test_imfs_and_residue_sum_to_any_input(values):
    imfs, residue = emd(values)
    assert np.isfinite(imfs).all()
    np.testing.assert_allclose(imfs.sum(axis=0) + residue, values, atol=1e-6)


def test_the_residue_of_a_whole_decomposition_no_longer_oscillates():
    imfs, residue = emd(np.random.default_rng(0).normal(size=4096))
    assert 8 <= len(imfs) <= 12
    assert find_peaks(residue)[0].size + find_peaks(-residue)[0].size < 3


def test_two_tones_come_apart():
    imfs, _ = emd(800 + FAST + SLOW)
    for imf, tone in zip(imfs[:2], (FAST, SLOW), strict=True):
        assert np.std((imf - tone)[200:-200]) < 0.03 * tone.std()


def test_features_of_two_tones():
    features = emd_features(FAST + SLOW, 2, fs=4)
    for k, energy, frequency in (1, 20, 0.083), (2, 80, 0.011):
        assert features[f"emd_imf{k}_energy"] == pytest.approx(energy, abs=2)
        assert features[f"emd_imf{k}_frequency"] == pytest.approx(4 * frequency, rel=0.03)
    assert sum(v for name, v in features.items() if "energy" in name) == pytest.approx(100)


def test_entropy_tells_a_steady_tone_from_a_burst():
    # The energy of a sinusoid, sin², lies 1 − ln 2 nats below an even spread.
    for length in 2000, 500:
        evenness = (np.log(length) - 1 + np.log(2)) / np.log(TIME.size)
        x = FAST * np.where(length > TIME, 1, 0.001)
        assert emd_features(x, 1)["emd_imf1_entropy"] == pytest.approx(evenness, abs=0.002)


@pytest.mark.filterwarnings("error")
def test_imfs_that_a_record_lacks_are_nan_without_a_warning():
    x = np.random.default_rng(0).normal(size=100)
    row = EMDFeatures(8, on_error="raise").transform([x])[0]
    found = len(emd(x)[0])
    assert found < 8
    assert np.isfinite(row).tolist() == [True] * 3 * found + [False] * 3 * (8 - found) + [True]


def test_a_series_that_never_turns_has_no_imf():
    ramp = np.linspace(0, 1, 100) ** 2
    assert emd(ramp)[0].shape == (0, 100)
    with pytest.warns(RecordWarning, match="turning points"):
        assert np.isnan(EMDFeatures().transform([ramp])).all()
