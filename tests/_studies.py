"""Small models and cohorts for the tests of searches and comparisons."""

from typing import ClassVar

import numpy as np
from imblearn.pipeline import Pipeline
from optuna.distributions import FloatDistribution
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from skhrv import Cohort
from skhrv.features import TimeDomainFeatures

SPACE = {"classifier__C": FloatDistribution(0.01, 100, log=True)}


def small_model(classifier=None):
    return Pipeline(
        [
            ("features", TimeDomainFeatures(columns=["mean_rr", "sdnn", "rmssd"])),
            ("scaler", StandardScaler()),
            ("sampler", "passthrough"),
            ("classifier", SVC() if classifier is None else classifier),
        ]
    )


def table_cohort(n_subjects=20, windows=3, distance=2.0, seed=0, labels=("a", "b")):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(n_subjects), windows)
    codes = groups % len(labels)
    level = rng.normal(size=(n_subjects, 2))[groups] + distance * codes[:, None]
    return Cohort(level + 0.3 * rng.normal(size=level.shape), np.array(labels)[codes], groups)


class Spy(ClassifierMixin, BaseEstimator):
    """Notes the subjects on each side of every fit that predicts."""

    splits: ClassVar[list] = []

    def __init__(self, knob=0.0):
        self.knob = knob

    def fit(self, X, y):
        self.classes_, self.seen_ = np.unique(y), {record.subject for record in X}
        return self

    def predict(self, X):
        self.splits.append((self.seen_, {record.subject for record in X}))
        return np.full(len(X), self.classes_[0])


class Fragile(SVC):
    """Counts its fits, and is interrupted once it has used up its allowance."""

    fits = 0
    allowance = np.inf

    def fit(self, X, y):
        if Fragile.fits >= Fragile.allowance:
            raise KeyboardInterrupt
        Fragile.fits += 1
        return super().fit(X, y)
