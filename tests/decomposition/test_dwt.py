import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from skhrv import RecordError, RecordWarning, RRSeries
from skhrv.decomposition import DWTTransformer, wavelet_bands
from skhrv.decomposition._wavelets import get_wavelet


def series(rows=4, length=1000, seed=0):
    return 800 + 30 * np.random.default_rng(seed).normal(size=(rows, length))


@pytest.mark.parametrize(("level", "count"), [(3, 138), (4, 76)])
def test_db8_on_1000_samples(level, count):
    X = series()
    model = DWTTransformer("db8", level)
    assert model.transform(X).shape == (4, count)
    assert model.get_feature_names_out()[-1] == f"dwt_d{level}_{count - 1}"
    np.testing.assert_allclose(model.transform(X)[2], pywt.downcoef("d", X[2], "db8", level=level))


def test_haar_by_hand():
    found = DWTTransformer("haar", 2, bands="all").fit_transform([[1, 3, 6, 10]])
    np.testing.assert_allclose(found, [[-(2**0.5), -(8**0.5), -6, 10]])


def test_summary_by_hand():
    model = DWTTransformer("haar", 1, output="summary").set_output(transform="pandas")
    found = model.transform([[1, 3, 6, 10]]).iloc[0].to_dict()
    entropy = -(0.2 * np.log(0.2) + 0.8 * np.log(0.8))
    assert found == pytest.approx({"dwt_d1_energy": 10, "dwt_d1_entropy": entropy})


def test_every_discrete_wavelet_is_taken():
    X = series(rows=1, length=500)
    for name in pywt.wavelist(kind="discrete"):
        expected = pywt.downcoef("d", X[0], name, level=2)
        np.testing.assert_allclose(DWTTransformer(name, 2).transform(X)[0], expected, atol=1e-9)


def test_legendre_filters():
    np.testing.assert_allclose(get_wavelet("leg1").filter_bank, pywt.Wavelet("haar").filter_bank)
    np.testing.assert_allclose(get_wavelet("leg2").dec_lo, np.sqrt(2) * np.array([5, 3, 3, 5]) / 16)
    # The family's defining property: the low-pass response is a Legendre polynomial.
    omega = np.linspace(0, np.pi, 9)
    response = np.abs(np.polyval(get_wavelet("leg5").dec_lo, np.exp(1j * omega))) / np.sqrt(2)
    legendre = np.polynomial.Legendre.basis(9)(np.cos(omega / 2))
    np.testing.assert_allclose(response, np.abs(legendre), atol=1e-12)
    assert np.abs(wavelet_bands(np.full(200, 70.0), "leg5", 2)["d2"]).max() < 1e-10


@given(st.integers(0, 1000), st.sampled_from(["haar", "db8", "sym5", "coif2"]), st.integers(1, 4))
def test_orthogonal_bands_keep_the_energy(seed, wavelet, level):
    X = series(2, 256, seed) - 800
    model = DWTTransformer(wavelet, level, bands="all", output="summary", mode="periodization")
    np.testing.assert_allclose(model.transform(X)[:, ::2].sum(axis=1), (X**2).sum(axis=1))


@pytest.mark.parametrize(
    "settings",
    [{}, {"bands": ["a4", "d2"]}, {"output": "summary"}, {"columns": ["dwt_d4_9", "dwt_d4_1"]}],
)
def test_a_table_equals_its_records_one_by_one(settings):
    X = series()
    X.flags.writeable = False
    model = DWTTransformer(**settings)
    found = model.transform(X)
    assert found.shape[1] == len(model.get_feature_names_out())
    np.testing.assert_allclose(found, model.transform([RRSeries(row) for row in X]))


def test_the_width_of_a_table_is_the_default_length():
    model = DWTTransformer("haar", 3)
    assert model.transform(series(length=64)).shape == (4, 8)
    assert len(model.fit(series(length=128)).get_feature_names_out()) == 16
    with pytest.warns(RecordWarning, match="shorter than length=128"):
        assert np.isnan(model.transform(series(length=64))).all()


def test_named_columns_need_the_length():
    model = DWTTransformer("haar", 3).set_output(transform="pandas")
    with pytest.raises(ValueError, match="Fit it first, or set length=64"):
        model.transform(series(length=64))
    assert model.fit_transform(series(length=64)).columns[-1] == "dwt_d3_7"


def test_a_short_series_is_nan_and_a_long_one_is_cut():
    X = series(length=1200)
    with pytest.warns(RecordWarning, match="record 1: the series is shorter than length=1000"):
        found = DWTTransformer().transform([X[0], X[1, :999]])
    np.testing.assert_allclose(found[0], pywt.downcoef("d", X[0, :1000], "db8", level=4))
    assert np.isnan(found[1]).all()


def test_a_summary_takes_series_of_any_length():
    X = series(length=1200)
    with pytest.warns(RecordWarning, match="record 2: the series is too short for level 4"):
        found = DWTTransformer(output="summary").transform([X[0], X[1, :300], X[2, :100]])
    assert found[0, 0] == pytest.approx((pywt.downcoef("d", X[0], "db8", level=4) ** 2).sum())
    assert np.isnan(found).all(axis=1).tolist() == [False, False, True]


@pytest.mark.parametrize("holes", [slice(None), slice(5, 6)])
def test_nan_rows_stay_nan(holes):
    X = series()
    X[2, holes] = np.nan
    with pytest.warns(RecordWarning, match="1 of 4 records. record 2"):
        found = DWTTransformer().transform(X)
    assert np.isnan(found[2]).all()
    np.testing.assert_allclose(found[[0, 1, 3]], DWTTransformer().transform(X[[0, 1, 3]]))
    with pytest.raises(RecordError, match="record 2"):
        DWTTransformer(on_error="raise").transform(X)


def test_a_constant_series_has_no_energy_and_no_entropy():
    with pytest.warns(RecordWarning, match="constant"):
        found = DWTTransformer("sym4", output="summary").transform(np.full((1, 500), 72.0))
    np.testing.assert_array_equal(found, [[0, np.nan]])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"level": 7}, "too deep for db8 on 1000 values: the deepest is 6"),
        ({"level": 7, "output": "summary"}, "the deepest is 6"),
        ({"length": 128}, "the deepest is 3"),
        ({"wavelet": "morl"}, "wavelet must be"),
        ({"wavelet": "leg0"}, "wavelet must be"),
        ({"wavelet": 8}, "wavelet must be"),
        ({"bands": ["d5"]}, "bands must be"),
        ({"bands": 4}, "bands must be"),
        ({"mode": "mirror"}, "mode must be"),
    ],
)
def test_wrong_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        DWTTransformer(**settings).fit_transform(series())
