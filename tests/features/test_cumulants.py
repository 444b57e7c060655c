from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skhrv.features._cumulants import cumulant_features, cumulants
from skhrv.records import RecordError


def lagged_sum(x, *lags):
    """Σ x(t)·x(t + lag)·…, over the times at which every factor exists."""
    times = range(max(0, -min(lags)), len(x) - max(0, *lags))
    return sum(x[t] * np.prod([x[t + lag] for lag in lags]) for t in times)


@pytest.mark.parametrize(("order", "of_noise"), [(2, 1), (3, 2), (4, 6)])
def test_a_skewed_moving_average_follows_theory(order, of_noise):
    taps = [1.0, 0.9, -0.5]
    x = np.convolve(np.random.default_rng(0).exponential(size=400_000), taps, "valid")
    lags, found = cumulants(x, order, 3)
    theory = [of_noise * lagged_sum(taps, *at) for at in product(lags, repeat=order - 1)]
    np.testing.assert_allclose(found.ravel(), theory, atol=0.04 * max(theory))


@given(st.integers(0, 99), st.integers(3, 12))
def test_equals_the_sums_of_the_definition(seed, size):
    x = np.random.default_rng(seed).exponential(30, size) + 800

    def m(*lags):
        return lagged_sum(x - x.mean(), *lags) / size

    def fourth(i, j, k):
        return m(i, j, k) - m(i) * m(j - k) - m(j) * m(k - i) - m(k) * m(i - j)

    for order, formula in (2, m), (3, m), (4, fourth):
        lags, found = cumulants(x, order, 2)
        expected = [formula(*at) for at in product(lags, repeat=order - 1)]
        np.testing.assert_allclose(found.ravel(), expected, rtol=1e-9, atol=1e-6)


def test_features_are_standardised_cumulants():
    x = np.random.default_rng(0).exponential(size=500)
    third = cumulants(x)[1] / x.std() ** 3
    asymmetry = np.sum(np.diff(stats.zscore(x), prepend=0, append=0) ** 3) / (3 * x.size)
    expected = [stats.skew(x), stats.kurtosis(x), asymmetry, third.min(), third.max()]
    assert list(cumulant_features(x).values()) == pytest.approx(
        [*expected, np.sqrt(np.mean(third**2))]
    )


def test_asymmetry_is_positive_for_steep_rises():
    saw = -(np.arange(500) % 10)
    assert cumulant_features(saw)["cumulant_asymmetry"] > 0.5
    assert cumulant_features(saw[::-1])["cumulant_asymmetry"] < -0.5


def test_a_wrong_order_or_a_lag_beyond_the_series_is_refused():
    with pytest.raises(ValueError, match="order"):
        cumulants(np.arange(50), 5)
    with pytest.raises(RecordError, match="max_lag=10"):
        cumulants(np.arange(10))
