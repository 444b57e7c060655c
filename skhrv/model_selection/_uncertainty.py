"""How far scores would move with other subjects."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from skhrv._typing import Floats, Integers, Mask
from skhrv.metrics._weighted import METRICS, Predictions, vote_by_subject, weighted_scores
from skhrv.model_selection._folds import subject_strata

ALL_METRICS = (*METRICS, *(f"subject_{name}" for name in METRICS))
N_RESAMPLES = 1000
_MOST_WEIGHTS = 2_000_000


class Estimate(NamedTuple):
    """A score, and its value in each resample of the subjects."""

    value: float
    resampled: Floats
    # How many standard errors the model's balanced accuracy lies above chance.
    lead: float = math.inf

    @property
    def variance(self) -> float:
        """The variance of the resampled values."""
        known = self.resampled[np.isfinite(self.resampled)]
        return float(known.var(ddof=1)) if known.size > 1 else math.nan


def _inflation(lead: Any) -> Any:
    """Return how much more a cross-validated score varies than resampling its predictions shows.

    Each fold trains on the others' test subjects. With nothing to learn, a fluke that helps one
    fold helps those too, which up to doubles the variance. With a clear signal every fold learns
    the same rule, and the effect is gone. The fade between the two is set by simulation.
    """
    return 1 + 0.5 ** ((np.maximum(lead, 0) / 2) ** 2)


class Bootstrap:
    """Resamples of whole subjects within each class, the same for every model."""

    def __init__(self, truth: Integers, subjects: np.ndarray, seed: int) -> None:
        self._subject, stratum = subject_strata(truth, subjects)
        rng = np.random.default_rng(seed)
        # The first row is the cohort itself.
        self._weights = np.ones((1 + N_RESAMPLES, stratum.size), dtype=np.float64)
        for members in (np.flatnonzero(stratum == each) for each in np.unique(stratum)):
            if (n := members.size) > 1:
                # Drawing n - 1 (Rao and Wu, 1988) undoes the bootstrap's bias in small classes.
                draws = rng.multinomial(n - 1, np.full(n, 1 / n), N_RESAMPLES)
                self._weights[1:, members] = draws * n / (n - 1)
        self._n_of_class = [np.unique(self._subject[truth == k]).size for k in np.unique(truth)]
        counts = np.array(self._n_of_class, dtype=float)
        # A balanced score is as certain as a mean over this many subjects, with these degrees
        # of freedom (Welch and Satterthwaite). One who has several labels still counts once.
        self.n_subjects = float(min(counts.size**2 / (1 / counts).sum(), stratum.size))
        freedom = (1 / counts).sum() ** 2 / (1 / (counts**2 * (counts - 1))).sum()
        self.freedom = float(min(freedom, stratum.size - 1))
        self._quantile = float(stats.t.ppf(0.975, self.freedom))

    def estimate(self, repeats: list[Predictions], positive: Mask) -> dict[str, Estimate]:
        """Return every metric, as the mean over the repeats."""
        totals: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self._weights)))
        pieces = len(self._weights) * self._subject.size // _MOST_WEIGHTS + 1
        for rows in repeats:
            parts = [
                weighted_scores(rows, positive, weights[:, self._subject])
                for weights in np.array_split(self._weights, min(pieces, len(self._weights)))
            ]
            votes = vote_by_subject(rows, self._subject)
            of_subjects = votes and weighted_scores(votes, positive, self._weights)
            for name in METRICS:
                totals[name] += np.concatenate([part[name] for part in parts])
                totals[f"subject_{name}"] += of_subjects[name] if of_subjects else np.nan
        means = {name: total / len(repeats) for name, total in totals.items()}
        found = {name: Estimate(float(mean[0]), mean[1:]) for name, mean in means.items()}
        main, chance = found["balanced_accuracy"], 1 / positive.size
        lead = (main.value - chance) / math.sqrt(main.variance + 1e-12)
        return {name: estimate._replace(lead=lead) for name, estimate in found.items()}

    def interval(self, name: str, estimate: Estimate, positive: Mask) -> tuple[float, float]:
        """Return a 95% Wilson interval, with the sample size that the resamples imply.

        Unlike percentiles of the resamples, it does not shrink to a point at a perfect score.
        """
        share, variance = estimate.value, estimate.variance
        if math.isnan(share) or math.isnan(variance):
            return math.nan, math.nan
        if variance > 1e-12:
            size = share * (1 - share) / variance
        else:
            sides = {"sensitivity": positive, "specificity": ~positive}
            side = sides.get(name.removeprefix("subject_")) if positive.any() else None
            size = self.n_subjects if side is None else float(np.sum(self._n_of_class, where=side))
        # Like Wilson's own, the test takes its variance from the score that it tries.
        tried = np.linspace(0, 1, 10_001)
        error = np.sqrt(tried * (1 - tried) / max(size, 1e-9))
        chances = {"balanced_accuracy": 1 / positive.size, "auc": 0.5}
        chance = chances.get(name.removeprefix("subject_"))
        lead = estimate.lead if chance is None else (tried - chance) / (error + 1e-12)
        reach = self._quantile * error * np.sqrt(_inflation(lead))
        held = np.append(tried[np.abs(tried - share) <= reach], share)
        return float(held.min()), float(held.max())

    def difference(self, first: Estimate, second: Estimate) -> tuple[float, float, float, float]:
        """Return the paired difference, its 95% interval and its two-sided p."""
        paired = Estimate(first.value - second.value, first.resampled - second.resampled)
        error = math.sqrt(paired.variance * _inflation((first.lead + second.lead) / 2))
        if error < 1e-9:
            # Every subject differs alike, so only the sign test is left.
            p = 1.0 if abs(paired.value) < 1e-9 else min(2 ** (1 - self.n_subjects), 1.0)
            return paired.value, paired.value, paired.value, p
        half = self._quantile * error
        p = float(2 * stats.t.sf(abs(paired.value) / error, self.freedom))
        return paired.value, paired.value - half, paired.value + half, p
