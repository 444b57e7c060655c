import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skhrv.features._dfa import DFAFeatures, dfa_features, dfa_fluctuations


def plain_fluctuation(x, size):
    boxes = np.cumsum(x - x.mean())[: x.size // size * size].reshape(-1, size).T
    line = np.vander(np.arange(size), 2)
    return np.sqrt(np.mean((boxes - line @ np.linalg.lstsq(line, boxes)[0]) ** 2))


def noise(exponent, size=2**15):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=size))
    spectrum[1:] /= np.arange(1, spectrum.size) ** (exponent / 2)
    return np.fft.irfft(spectrum)


def test_kubios(kubios_rr):
    assert DFAFeatures().transform([kubios_rr])[0] == pytest.approx([1.3137, 0.8112], rel=1e-4)


@pytest.mark.parametrize(("exponent", "alpha"), [(0, 0.5), (1, 1.0), (2, 1.5)])
def test_white_pink_and_brownian_noise(exponent, alpha):
    assert dfa_features(noise(exponent))["dfa_alpha2"] == pytest.approx(alpha, abs=0.03)


def test_small_boxes_have_the_known_bias_on_white_noise():
    sizes = np.arange(4, 13)
    expected = np.sqrt((sizes**2 - 4) / (15 * sizes))
    assert dfa_fluctuations(noise(0), sizes)[1] == pytest.approx(expected, rel=0.02)


@given(st.integers(0, 99), st.integers(120, 400), st.sets(st.integers(3, 40), min_size=1))
def test_fluctuations_equal_a_fit_in_each_box(seed, size, sizes):
    x = np.random.default_rng(seed).normal(800, 50, size).round()
    found, fluctuations = dfa_fluctuations(x, list(sizes))
    assert found.tolist() == sorted(sizes)
    assert fluctuations == pytest.approx([plain_fluctuation(x, n) for n in found], rel=1e-10)


def test_a_long_walk_loses_no_precision():
    x = np.cumsum(np.random.default_rng(0).normal(size=100_000))
    expected = [plain_fluctuation(x, n) for n in (4, 64)]
    assert dfa_fluctuations(x, [4, 64])[1] == pytest.approx(expected, rel=1e-8)


def test_ranges_and_sizes_of_the_users_own():
    x = noise(1, 1024)
    features = dfa_features(x, (4, 16), (16, 200), sizes=[128, 4, 8, 16, 50, 300])
    for alpha, sizes in zip(features.values(), ([4, 8, 16], [16, 50, 128]), strict=True):
        curve = [plain_fluctuation(x, n) for n in sizes]
        assert alpha == pytest.approx(np.polyfit(np.log(sizes), np.log(curve), 1)[0])


def test_a_box_without_residual_has_no_exponent():
    steps = np.repeat(np.random.default_rng(0).normal(size=100), 4)
    assert dfa_fluctuations(steps, [4])[1] == [0]
    assert np.isnan(list(dfa_features(steps).values())).tolist() == [True, False]
