"""The probabilistic neural network: a Gaussian kernel on every training row."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from skhrv._checks import check_number
from skhrv._typing import Floats
from skhrv.classifiers._bayes import BayesClassifier, Priors

# 2 MB of distances at a time, which stays in the processor's cache.
_BLOCK_SIZE = 2**18
# Beside the nearest kernel, which is 1, smaller ones add nothing, and underflow is slow.
_LEAST_EXPONENT = -200.0


class PNNClassifier(BayesClassifier):
    """Probabilistic neural network.

    A training row at Euclidean distance d gives its class the vote 2^−(d/spread)². A class's
    density is its mean vote, so with the default priors the votes are simply summed by class.
    As the spread shrinks this becomes the nearest-neighbour rule. Votes are summed in logs and
    in blocks: no spread underflows, and memory does not grow with rows × training rows.

    Parameters
    ----------
    spread : float, default=1.0
        The distance at which a vote is halved, in the unit of the columns. Scale them first.
    priors : "uniform", mapping of label to float, or array-like of shape (n_classes,), optional
        Positive weights of the classes; an array follows their sorted order. By default, their
        shares of the training rows. "uniform" aims at balanced accuracy.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    priors_ : ndarray of shape (n_classes,)
        The priors, which sum to 1.
    """

    def __init__(self, spread: float = 1.0, *, priors: Priors = None) -> None:
        self.spread = spread
        self.priors = priors

    def _check_settings(self) -> None:
        check_number("spread", self.spread, above=0)

    def _fit_densities(self, rows_by_class: list[Floats]) -> None:
        self._patterns = rows_by_class

    def _log_densities(self, X: Floats) -> Floats:
        nearest = np.empty((len(X), len(self._patterns)))
        log_mean_vote = np.empty_like(nearest)
        for code, patterns in enumerate(self._patterns):
            step = max(_BLOCK_SIZE // len(patterns), 1)
            for first in range(0, len(X), step):
                block = slice(first, first + step)
                squared = cdist(X[block], patterns, "sqeuclidean")
                nearest[block, code] = squared.min(axis=1)
                exponents = self._log2_vote(squared, nearest[block, code])
                np.maximum(exponents, _LEAST_EXPONENT, out=exponents)
                log_mean_vote[block, code] = np.log(np.exp2(exponents, out=exponents).mean(axis=1))
        return log_mean_vote + math.log(2) * self._log2_vote(nearest, nearest.min(axis=1))

    def _log2_vote(self, squared: Floats, least: Floats) -> Floats:
        """Overwrite squared distances with their votes, relative to each row's nearest."""
        squared -= least[:, None]
        # Divided twice, because the square of a tiny spread is 0.
        with np.errstate(over="ignore"):
            squared /= self.spread
            squared /= -self.spread
        return squared
