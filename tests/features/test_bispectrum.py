import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import get_window
from scipy.stats import entropy

from skhrv.features._bispectrum import bicoherence, bispectrum, bispectrum_features
from skhrv.records import RecordError


def direct_sum(blocks, window, size):
    """The bispectrum from the triple sum over time, with no Fourier transform."""
    taper = get_window(window, blocks.shape[1])
    x = (blocks - blocks.mean(axis=1, keepdims=True)) * taper
    time, k = np.arange(x.shape[1]), np.arange(size // 2 + 1)
    phase = np.exp(-2j * np.pi * k[:, None, None] * (time[:, None] - time) / size)
    total = np.einsum("ba,bc,bt,iat,jct->ij", x, x, x, phase, phase, optimize=True)
    return np.where(k[:, None] + k <= size // 2, total / len(x) / np.sum(taper**3), np.nan)


def tones(coupled):
    rng, time = np.random.default_rng(0), np.arange(64)
    phases = rng.uniform(0, 2 * np.pi, (3, 200, 1))
    if coupled:
        phases[2] = phases[0] + phases[1]
    waves = [
        np.cos(2 * np.pi * k * time / 64 + p) for k, p in zip((12, 5, 17), phases, strict=True)
    ]
    return sum(waves).ravel() + rng.normal(0, 0.3, 200 * 64)


def skewed(size, seed=0):
    return np.random.default_rng(seed).exponential(size=size)


@given(st.integers(0, 99), st.sampled_from([8, 10, 16]), st.sampled_from(["hann", "boxcar"]))
def test_equals_a_direct_sum(seed, block, window):
    x = 800 + 30 * skewed(2 * block, seed)
    blocks = np.stack([x[start : start + block] for start in (0, block // 2, block)])
    expected = direct_sum(blocks, window, block)
    np.testing.assert_allclose(bispectrum(x, block, window=window)[1], expected, atol=1e-6)


@pytest.mark.parametrize(("size", "starts"), [(9, [0]), (13, [0]), (14, [0, 1]), (23, [0, 5, 10])])
def test_blocks_cover_any_length(size, starts):
    x = skewed(size)
    expected = direct_sum(np.stack([x[start : start + 13] for start in starts]), "hann", 13)
    frequencies, found = bispectrum(x, 13, fs=4)
    np.testing.assert_allclose(found, expected, atol=1e-10)
    np.testing.assert_allclose(frequencies, np.fft.rfftfreq(13, 1 / 4))


def test_independent_values_give_their_third_moment():
    assert np.nanmean(bispectrum(skewed(100_000), 32)[1][3:, 3:]) == pytest.approx(2, rel=0.05)


def test_bicoherence_finds_coupled_tones_and_only_those():
    frequencies, coupled = bicoherence(tones(True), 64, overlap=0, window="boxcar")
    assert frequencies[[12, 5]].tolist() == [12 / 64, 5 / 64]
    assert coupled[12, 5] > 0.98
    assert np.argwhere(coupled > 0.3).tolist() == [[5, 12], [12, 5]]
    assert bicoherence(tones(False), 64, overlap=0, window="boxcar")[1][12, 5] < 0.15


def test_bicoherence_needs_two_blocks_and_some_power():
    with pytest.raises(RecordError, match="smaller block"):
        bicoherence(skewed(300))
    assert np.isnan(bicoherence(np.full(600, 800.0))[1]).all()


def test_features_equal_their_definitions_over_chuas_region():
    x = 70 + 5 * skewed(2048)
    frequencies, matrix = bispectrum(x, 1024, fs=4)
    k1, k2 = np.nonzero(np.tril(np.isfinite(matrix)) & (frequencies > 0))
    b, size = matrix[k1, k2], np.abs(matrix[k1, k2])
    diagonal = np.log(size[k1 == k2])
    assert (b.size, diagonal.size) == (65_536, 256)
    expected = {
        **{f"entropy{power}": entropy(size**power, base=b.size) for power in (1, 2, 3)},
        "phase_entropy": entropy(np.histogram(np.angle(b), 36, (-np.pi, np.pi))[0]),
        "mean": size.mean(),
        "h1": np.log(size).sum(),
        "h2": diagonal.sum(),
        "h3": diagonal @ np.arange(1, 257),
        "f1m": np.average(frequencies[k1], weights=size),
        "f2m": np.average(frequencies[k2], weights=size),
        "wcob1": abs(frequencies[k1] @ b / b.sum()),
        "wcob2": abs(frequencies[k2] @ b / b.sum()),
    }
    found = bispectrum_features(x, 1024, fs=4)
    assert found == pytest.approx({f"bispectrum_{name}": v for name, v in expected.items()})


def test_a_zero_bispectrum_has_finite_sums_and_no_shape():
    features = bispectrum_features(np.tile([600.0, 1000.0], 256), window="boxcar")
    finite = [name for name, value in features.items() if np.isfinite(value)]
    assert finite == [f"bispectrum_{name}" for name in ("mean", "h1", "h2", "h3")]
    assert not np.isinf(list(features.values())).any()
