import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from scipy.stats import multivariate_normal
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from skhrv.classifiers import GMMClassifier, PNNClassifier

BOTH = [PNNClassifier, GMMClassifier]


def blobs(sizes=(60, 40, 20), columns=3, seed=0):
    rng = np.random.default_rng(seed)
    mixing = rng.normal(size=(len(sizes), columns, columns)) + 2 * np.eye(columns)
    parts = [rng.normal(size=(n, columns)) @ mixing[k] + 2 * k for k, n in enumerate(sizes)]
    labels = np.repeat(["c", "a", "b"][: len(sizes)], sizes)
    return np.concatenate(parts), labels, 3 * rng.normal(size=(50, columns))


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([PNNClassifier(), GMMClassifier()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@given(st.integers(0, 1000), st.floats(1, 20))
def test_pnn_sums_its_kernel_by_class(seed, spread):
    X, y, new = blobs(seed=seed)
    kernel = 2.0 ** -((np.linalg.norm(new[:, None] - X, axis=2) / spread) ** 2)
    votes = np.column_stack([kernel[:, y == label].sum(axis=1) for label in "abc"])
    found = PNNClassifier(spread).fit(X, y).predict_proba(new)
    np.testing.assert_allclose(found, votes / votes.sum(axis=1, keepdims=True), atol=1e-12)


@pytest.mark.parametrize("spread", [1e-3, 1e-30, 1e-300])
@pytest.mark.filterwarnings("error")
def test_pnn_tends_to_the_nearest_neighbour(spread):
    X, y, new = blobs()
    nearest = KNeighborsClassifier(1).fit(X, y)
    found = PNNClassifier(spread).fit(X, y).predict_proba(new)
    np.testing.assert_allclose(found, nearest.predict_proba(new), atol=1e-12)


def test_pnn_log_posterior_is_exact_where_every_kernel_underflows():
    model = PNNClassifier(0.1).fit([[0.0], [10.0]], [0, 1])
    expected = [0, -(110**2 - 100**2) / 0.01 * np.log(2)]
    np.testing.assert_allclose(model.predict_log_proba([[-100.0]])[0], expected)


def test_pnn_predicts_in_blocks():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(4000, 2)), rng.integers(2, size=4000)
    model = PNNClassifier().fit(X, y)
    tracemalloc.start()
    whole = model.predict_proba(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 4000 * 8 / 10
    np.testing.assert_allclose(whole[-3:], model.predict_proba(X[-3:]))


def test_gmm_with_one_full_component_is_quadratic_discriminant_analysis():
    X, y, new = blobs()
    found = GMMClassifier(1, reg_covar=0).fit(X, y).predict_log_proba(new)
    joint = [
        multivariate_normal(X[y == c].mean(0), np.cov(X[y == c].T, ddof=0)).logpdf(new)
        + np.log(np.mean(y == c))
        for c in "abc"
    ]
    np.testing.assert_allclose(np.exp(found), softmax(np.transpose(joint), axis=1), atol=1e-10)
    # Versions of scikit-learn differ in ddof, so stretch each class to the same covariance.
    qda = QuadraticDiscriminantAnalysis(store_covariance=True).fit(X, y)
    stretched = X.copy()
    for label, mean, covariance in zip("abc", qda.means_, qda.covariance_, strict=True):
        rows = y == label
        stretched[rows] = mean + (X[rows] - mean) * np.sqrt(covariance[0, 0] / X[rows, 0].var())
    found = GMMClassifier(1, reg_covar=0).fit(stretched, y).predict_proba(new)
    np.testing.assert_allclose(found, qda.predict_proba(new), atol=1e-9)


@pytest.mark.parametrize("covariance_type", ["full", "tied", "diag", "spherical"])
def test_gmm_separates_classes_of_two_clusters(covariance_type):
    rng = np.random.default_rng(0)
    centres = rng.integers(4, size=400)
    X, y = 10.0 * centres[:, None] + rng.normal(size=(400, 2)), centres % 2
    assert GMMClassifier(2, covariance_type, random_state=0).fit(X, y).score(X, y) == 1
    assert GMMClassifier(1, covariance_type).fit(X, y).score(X, y) < 0.8


@pytest.mark.parametrize("covariance_type", ["full", "spherical"])
def test_gmm_ignores_units_and_constant_columns(covariance_type):
    X, y, new = blobs()
    model = GMMClassifier(2, covariance_type, random_state=0)
    plain = model.fit(X, y).predict_proba(new)
    units = [1e-6, 1, 1e9]
    model.fit(np.c_[X * units, np.full(len(X), 0.1)], y)
    np.testing.assert_allclose(model.predict_proba(np.c_[new * units, new[:, 0]]), plain, atol=1e-7)


def test_gmm_gives_a_small_class_a_smaller_mixture():
    X, y, new = blobs(sizes=(60, 5, 1))
    with pytest.warns(UserWarning, match="smaller mixture") as caught:
        model = GMMClassifier(4, random_state=0).fit(X, y)
    assert len(caught) == 1
    assert model.n_components_.tolist() == [2, 1, 4]
    assert np.isfinite(model.predict_log_proba(new)).all()


def test_gmm_that_does_not_converge_still_predicts():
    X, y, _ = blobs()
    with pytest.warns(ConvergenceWarning):
        model = GMMClassifier(3, max_iter=1, random_state=0).fit(X, y)
    assert not model.converged_
    assert model.score(X, y) > 0.7


@pytest.mark.parametrize("kind", BOTH)
@pytest.mark.filterwarnings("ignore:GMMClassifier")
def test_constant_tables_give_the_priors(kind):
    model = kind().fit(np.ones((8, 2)), [0] * 6 + [1] * 2)
    np.testing.assert_allclose(model.predict_proba([[1.0, 5.0]]), [[0.75, 0.25]])


@pytest.mark.parametrize("model", [PNNClassifier(3.0), GMMClassifier(1)])
@pytest.mark.parametrize("priors", [[1, 2, 5], {"c": 0.625, "b": 0.25, "a": 0.125}])
def test_priors_multiply_the_posterior(model, priors):
    X, y, new = blobs()
    weighted = model.set_params(priors="uniform").fit(X, y).predict_proba(new) * [1, 2, 5]
    found = model.set_params(priors=priors).fit(X, y).predict_proba(new)
    np.testing.assert_allclose(found, weighted / weighted.sum(axis=1, keepdims=True), atol=1e-12)


@pytest.mark.parametrize("kind", BOTH)
@pytest.mark.parametrize("priors", ["equal", [1, 1], [1, 0, 1], {"a": 1, "b": 1}, 0.5])
def test_wrong_priors_name_the_classes(kind, priors):
    with pytest.raises(ValueError, match=r"priors .*\['a', 'b', 'c'\]"):
        kind(priors=priors).fit(*blobs()[:2])


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (PNNClassifier(0), "spread"),
        (GMMClassifier(0), "n_components"),
        (GMMClassifier(2, "round"), "covariance_type"),
        (GMMClassifier(reg_covar=-1), "reg_covar"),
    ],
)
def test_wrong_settings_are_named(model, name):
    with pytest.raises(ValueError, match=name):
        model.fit(*blobs()[:2])
