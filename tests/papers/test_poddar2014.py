import numpy as np
import pytest
from optuna.distributions import CategoricalDistribution
from sklearn.model_selection import StratifiedGroupKFold, cross_val_score

from skhrv import papers
from skhrv.datasets import make_cohort, make_ecg
from skhrv.model_selection import GroupedOptunaSearchCV

THIRTEEN = "var_rr sdnn rmssd pnn50 vlf lf hf total_power lf_hf sd1 sd2 apen sampen"


def test_the_classifier_sees_the_papers_thirteen_features():
    assert " ".join(papers.poddar2014()["features"].get_feature_names_out()) == THIRTEEN
    ablated = papers.poddar2014(domains="nonlinear")["features"]
    assert list(ablated.get_feature_names_out()) == ["sd1", "sd2", "apen", "sampen"]
    for wrong in ([], ["spectral"]):
        with pytest.raises(ValueError, match="domains"):
            papers.poddar2014(wrong)


def test_an_ecg_gives_the_features_of_its_beats():
    from_ecg, from_beats = papers.poddar2014()[:3].transform(
        list(make_ecg(300, return_beats=True, random_state=0))
    )
    np.testing.assert_allclose(from_ecg, from_beats, rtol=0.05)


@pytest.mark.parametrize("make", [papers.poddar2014, papers.combined])
def test_it_separates_simulated_classes_in_plain_scikit_learn(make):
    cohort = make_cohort(30, separation=4, random_state=0)
    X, y, cv = cohort.records, cohort.target, StratifiedGroupKFold(5)
    assert cross_val_score(make(), X, y, groups=cohort.groups, cv=cv).mean() > 0.8


@pytest.mark.parametrize("name", papers.PAPERS)
@pytest.mark.filterwarnings("ignore::skhrv.RecordWarning")
def test_every_papers_sampler_can_be_searched(name):
    whole = make_cohort(36, exercise=True, random_state=0)
    rows = np.r_[
        np.flatnonzero(whole.target == "healthy"), np.flatnonzero(whole.target != "healthy")[:12]
    ]
    space = {"sampler__method": CategoricalDistribution(["none", "over", "under", "smote"])}
    search = GroupedOptunaSearchCV(papers.PAPERS[name].make_pipeline(), space, 3, n_trials=9)
    results = search.fit(whole.records[rows], whole.target[rows]).cv_results_
    assert set(results["state"]) == {"complete"}
    assert set(results["param_sampler__method"]) == set(space["sampler__method"].choices)


@pytest.mark.parametrize(
    ("method", "size"), [("none", 23), ("over", 40), ("under", 6), ("smote", 40)]
)
def test_a_resampler_balances_the_classes(method, size):
    X, y = np.random.default_rng(0).normal(size=(23, 2)), np.repeat(["a", "b"], [20, 3])
    assert len(papers.Resampler(method, random_state=0).fit_resample(X, y)[1]) == size
