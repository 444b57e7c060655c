"""How often 95% intervals hold the true score, and how often equal models are called different.

Run as ``python -m benchmarks.calibration [COHORTS]``. Each simulated subject has a level of their
own in each feature, and windows scatter around it. Two models are the same classifier on two
independent, equally informative sets of features.
"""

import sys

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import BaseEstimator, ClassifierMixin

from skhrv import Cohort
from skhrv.metrics import diagnostic_scores
from skhrv.model_selection import compare

N_FEATURES, N_FOLDS, WINDOW_SD = 3, 5, 0.6
# Subjects in each class, windows of a subject, and the distance between the classes in SDs.
SCENES = [
    ((54, 29), 10, 2.0),
    ((54, 29), 10, 1.0),
    ((15, 15), 5, 2.0),
    ((15, 15), 5, 1.0),
    ((30, 30), 1, 3.5),
    ((30, 30), 5, 0.0),
    ((10, 25), 10, 2.5),
    ((60, 60), 1, 0.6),
]


class NearestMean(ClassifierMixin, BaseEstimator):
    """The Bayes rule's form for these cohorts, learnt from one set of columns."""

    def __init__(self, first=0):
        self.first = first

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.means_ = np.array([self._own(X)[y == label].mean(axis=0) for label in self.classes_])
        return self

    def _own(self, X):
        return X[:, self.first : self.first + N_FEATURES]

    def decision_function(self, X):
        return (self._own(X) - self.means_.mean(axis=0)) @ (self.means_[1] - self.means_[0])

    def predict(self, X):
        return self.classes_[(self.decision_function(X) > 0).astype(int)]


def simulate(sizes, windows, distance, rng):
    label = np.repeat([0, 1], sizes)
    level = rng.normal(size=(label.size, 2 * N_FEATURES))
    level += label[:, None] * distance / np.sqrt(N_FEATURES)
    groups = np.repeat(np.arange(label.size), windows)
    noise = WINDOW_SD * rng.normal(size=(groups.size, 2 * N_FEATURES))
    return level[groups] + noise, label[groups], groups


def true_scores(sizes, windows, distance):
    """The mean score on new subjects of models trained on as many subjects as a fold has."""
    rng, scores = np.random.default_rng(0), []
    for _ in range(400):
        X, y, _ = simulate([round(n * (1 - 1 / N_FOLDS)) for n in sizes], windows, distance, rng)
        new, labels, groups = simulate((100, 100), windows, distance, rng)
        found = diagnostic_scores(labels, NearestMean().fit(X, y).predict(new), groups=groups)
        scores.append([found["balanced_accuracy"], found["subject_balanced_accuracy"]])
    return np.mean(scores, axis=0)


def one_study(scene, seed):
    cohort = Cohort(*simulate(*scene, np.random.default_rng([1, seed])))
    models = {"first": NearestMean(0), "second": NearestMean(N_FEATURES)}
    result = compare(models, cohort, N_FOLDS, random_state=seed)
    bounds = result.intervals().loc[
        (slice(None), ["balanced_accuracy", "subject_balanced_accuracy"]), :
    ]
    return bounds.sort_index()[["low", "high"]].to_numpy(), result.differences()["different"].item()


def main():
    n_cohorts = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    print("| subjects | windows each | true score | covered | covered, subjects | different |")
    print("|---|---|---|---|---|---|")
    for scene in SCENES:
        truth = true_scores(*scene)
        studies = Parallel(-1)(delayed(one_study)(scene, seed) for seed in range(n_cohorts))
        low, high = np.reshape([bounds for bounds, _ in studies], (-1, 2, 2)).transpose(2, 0, 1)
        covered = ((low <= truth) & (truth <= high)).mean(axis=0)
        different = np.mean([called for _, called in studies])
        print(
            f"| {scene[0][0]} + {scene[0][1]} | {scene[1]} | {truth[0]:.2f} | {covered[0]:.1%} "
            f"| {covered[1]:.1%} | {different:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
