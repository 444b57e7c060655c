import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import linalg, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from skhrv.decomposition import ICAReducer, LDAReducer, PCAReducer, TTestSelector

REDUCERS = [PCAReducer, LDAReducer, ICAReducer]
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def table(rows=120, columns=8, classes=2, seed=0):
    rng = np.random.default_rng(seed)
    y = np.arange(rows) % (2 * classes + 1) % classes
    X = rng.laplace(size=(rows, columns)) @ rng.normal(size=(columns, columns))
    return X + rng.normal(size=(classes, columns))[y] + 50, y


def cosine(a, b):
    return abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b)


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [*(kind() for kind in REDUCERS), PCAReducer(2, sorted_magnitudes=True), TTestSelector()]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("shape", [(120, 8), (10, 30)])
def test_pca_equals_the_singular_vectors(shape):
    X, _ = table(*shape)
    left, values, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    found = PCAReducer(3).fit_transform(X)
    np.testing.assert_allclose(np.abs(found), np.abs(left * values)[:, :3], atol=1e-9)


@pytest.mark.parametrize("classes", [2, 3])
def test_first_discriminant_is_scikit_learns(classes):
    X, y = table(classes=classes)
    theirs = LinearDiscriminantAnalysis().fit(X, y).scalings_[:, 0]
    assert cosine(LDAReducer(5, shrinkage=0).fit(X, y).components_[0], theirs) > 1 - 1e-9


@given(st.integers(0, 1000), st.integers(2, 4), st.sampled_from([0.0, 0.3]))
def test_each_discriminant_is_the_best_orthogonal_to_those_before(seed, classes, shrinkage):
    X, y = table(classes=classes, seed=seed)
    found = LDAReducer(5, shrinkage=shrinkage).fit(X, y).components_
    means = np.stack([X[y == label].mean(axis=0) for label in y])
    between, within = np.cov(means.T), np.cov((X - means).T)
    within = (1 - shrinkage) * within + shrinkage * np.diag(np.diag(within))
    np.testing.assert_allclose(found @ found.T, np.eye(5), atol=1e-10)
    for k, direction in enumerate(found):
        free = linalg.null_space(found[:k]) if k else np.eye(8)
        best = free @ linalg.eigh(free.T @ between @ free, free.T @ within @ free)[1][:, -1]
        assert cosine(direction, best) > 1 - 1e-6


@pytest.mark.parametrize("shrinkage", ["auto", 0, 1])
def test_lda_gives_ten_directions_with_more_columns_than_rows(shrinkage):
    rng = np.random.default_rng(0)
    y = np.arange(220) % 2
    X = rng.normal(size=(220, 76)) + y[:, None]
    model = LDAReducer(shrinkage=shrinkage).fit(X[:20], y[:20])
    np.testing.assert_allclose(model.components_ @ model.components_.T, np.eye(10), atol=1e-8)
    assert abs(np.corrcoef(model.transform(X[20:])[:, 0], y[20:])[0, 1]) > 0.9


def test_lda_goes_on_by_variance_once_nothing_separates_the_classes():
    cross = np.concatenate([np.diag([1.0, 2.0, 3.0]), -np.diag([1.0, 2.0, 3.0])])
    y = np.repeat([0, 1], 6)
    apart = LDAReducer(3).fit(np.concatenate([cross, np.add(cross, [1, 0, 0])]), y)
    np.testing.assert_allclose(apart.components_, np.eye(3)[[0, 2, 1]], atol=1e-12)
    together = LDAReducer(3).fit(np.concatenate([cross, cross]), y)
    np.testing.assert_allclose(together.components_, np.eye(3)[::-1], atol=1e-12)


def test_lda_finds_a_column_that_is_the_label():
    X, y = table()
    assert LDAReducer(2).fit(np.c_[X, y], y).components_[0, -1] == pytest.approx(1)


def test_ica_recovers_mixed_sources_least_gaussian_first():
    rng = np.random.default_rng(0)
    time = np.arange(3000)
    sources = np.c_[np.sign(np.sin(time / 7)), np.sin(time / 13), rng.logistic(size=3000)]
    model = ICAReducer(3, random_state=0)
    found = model.fit_transform(sources @ rng.normal(size=(3, 6)))
    assert model.converged_
    assert (np.abs(np.corrcoef(found.T, sources.T)[:3, 3:].diagonal()) > 0.995).all()


def test_ica_that_does_not_converge_still_whitens():
    X = np.random.default_rng(0).normal(size=(200, 6))
    model = ICAReducer(4, max_iter=3, random_state=0)
    with pytest.warns(ConvergenceWarning) as caught:
        found = model.fit_transform(X)
    assert len(caught) == 1
    assert not model.converged_
    np.testing.assert_allclose(np.cov(found.T, ddof=0), np.eye(4), atol=1e-9)


@pytest.mark.parametrize(("kind", "prefix"), list(zip(REDUCERS, ["pc", "ld", "ic"], strict=True)))
def test_sorted_magnitudes(kind, prefix):
    X, y = table()
    model = kind(3).fit(X, y)
    raw = model.transform(X)
    assert model.get_feature_names_out()[0] == f"{prefix}1"
    found = model.set_params(sorted_magnitudes=True).set_output(transform="pandas").transform(X)
    assert list(found) == [f"{prefix}_magnitude{k}" for k in (1, 2, 3)]
    np.testing.assert_allclose(found, [sorted(np.abs(row), reverse=True) for row in raw])


@pytest.mark.parametrize("kind", REDUCERS)
def test_too_many_components_give_those_there_are(kind):
    X, y = table(rows=6, columns=20)
    with pytest.warns(UserWarning, match="fewer directions"):
        found = kind(10).fit_transform(X, y)
    assert found.shape == (6, 5)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("kind", [PCAReducer, ICAReducer])
def test_repeated_columns_add_no_direction(kind):
    X, _ = table(columns=3)
    with pytest.warns(UserWarning, match="fewer directions"):
        assert kind(5).fit(np.c_[X, X]).n_components_ == 3


@pytest.mark.parametrize("model", [PCAReducer(3), LDAReducer(3), ICAReducer(3, random_state=0)])
def test_constant_columns_change_nothing(model):
    X, y = table()
    plain = model.fit_transform(X, y)
    np.testing.assert_allclose(
        model.fit_transform(np.c_[X, np.full(120, 0.1)], y), plain, atol=1e-7
    )
    with pytest.warns(UserWarning, match="fewer directions"):
        assert not model.fit_transform(np.full((120, 4), 0.1), y).any()


@pytest.mark.parametrize("kind", [*REDUCERS, TTestSelector])
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, min_side=2), elements=st.integers(0, 2)),
    st.sampled_from([1e-9, 0.1, 1e9]),
)
def test_small_tables_full_of_ties_give_finite_columns(kind, X, unit):
    found = kind().fit_transform(X * unit, np.arange(len(X)) % 2)
    assert 1 <= found.shape[1] <= X.shape[1]
    assert np.isfinite(found).all()


@given(st.integers(0, 1000), st.booleans())
def test_selector_equals_the_t_test(seed, equal_var):
    X, y = table(seed=seed)
    expected = stats.ttest_ind(X[y == 0], X[y == 1], equal_var=equal_var)
    alpha = np.median(expected.pvalue)
    model = TTestSelector(alpha, equal_var=equal_var).fit(X, y)
    np.testing.assert_allclose(model.pvalues_, expected.pvalue, rtol=1e-7)
    np.testing.assert_allclose(model.scores_, expected.statistic**2, rtol=1e-7)
    np.testing.assert_array_equal(model.transform(X), X[:, expected.pvalue < alpha])


@pytest.mark.parametrize("equal_var", [True, False])
def test_selector_equals_anova(equal_var):
    options = {}
    if not equal_var:
        pytest.importorskip("scipy", minversion="1.16")
        options = {"equal_var": False}
    X, y = table(classes=4)
    expected = stats.f_oneway(*(X[y == label] for label in range(4)), **options)
    found = TTestSelector(1.0, equal_var=equal_var).fit(X, y)
    np.testing.assert_allclose(found.pvalues_, expected.pvalue, rtol=1e-7)


def test_selector_keeps_the_best_and_says_so():
    X, y = table()
    best = np.argsort(stats.ttest_ind(X[y == 0], X[y == 1]).pvalue)[:3]
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    with pytest.warns(UserWarning, match="did not pass"):
        model = TTestSelector(1e-30, min_features=3).fit(frame, y)
    assert model.n_significant_ == 0
    assert set(model.get_feature_names_out()) == set(frame.columns[best])


@pytest.mark.parametrize("equal_var", [True, False])
@pytest.mark.filterwarnings("error")
def test_selector_drops_a_constant_and_keeps_a_perfect_column(equal_var):
    y = np.arange(20) % 2
    X = np.c_[np.full(20, 0.1), y * 0.3]
    model = TTestSelector(min_features=2, equal_var=equal_var).fit(X, y)
    assert model.get_support().tolist() == [False, True]
    assert np.isnan(model.pvalues_[0])


def test_welch_is_exact_when_one_class_is_constant():
    y = np.arange(20) % 2
    X = (y * np.random.default_rng(0).normal(size=20) + 0.1)[:, None]
    expected = stats.ttest_1samp(X[y == 1], 0.1).pvalue
    np.testing.assert_allclose(TTestSelector(1.0, equal_var=False).fit(X, y).pvalues_, expected)


@pytest.mark.parametrize("kind", [LDAReducer, TTestSelector])
def test_one_class_is_refused(kind):
    with pytest.raises(ValueError, match="only one class: 'chf'"):
        kind().fit(table()[0], ["chf"] * 120)
