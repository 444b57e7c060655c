"""Independent components."""

from typing import Any, ClassVar

import numpy as np
from sklearn.decomposition import FastICA

from skhrv._checks import check_integer, check_number
from skhrv._typing import Floats, Integers
from skhrv.decomposition._pca import principal_directions
from skhrv.decomposition._reducer import LinearReducer

# The mean of log cosh over a standard normal, from which negentropy is measured.
_GAUSSIAN_LOG_COSH = 0.3745672075


class ICAReducer(LinearReducer):
    """The least Gaussian directions among the leading principal ones, by FastICA.

    Negentropy is approximated with log cosh. Components have variance 1 on the training rows,
    and the least Gaussian comes first.

    Parameters
    ----------
    n_components : int, default=10
        The columns to return. If the training rows span fewer directions, those are returned,
        with a warning.
    sorted_magnitudes : bool, default=False
        Return each row's absolute components, from the largest down. This tells classes that
        differ in spread, and not in mean, as wavelet coefficients do.
    max_iter : int, default=200
        The most steps. Nearly Gaussian data has no best rotation to converge on. The last one
        is then used, with a ``ConvergenceWarning``: its components are still uncorrelated, and
        span the same space.
    tol : float, default=1e-4
        The change of direction, as 1 − |cosine|, below which it has converged.
    random_state : int or RandomState, optional
        Seeds the first rotation.

    Attributes
    ----------
    components_ : ndarray of shape (n_components_, n_features)
        The unmixing matrix. A constant column has weight 0.
    mean_ : ndarray of shape (n_features,)
        Subtracted before unmixing.
    n_components_ : int
        The columns returned.
    n_iter_ : int
        The steps taken.
    converged_ : bool
        Whether it converged in fewer than `max_iter` steps.
    """

    _prefix: ClassVar[str] = "ic"

    def __init__(
        self,
        n_components: int = 10,
        *,
        sorted_magnitudes: bool = False,
        max_iter: int = 200,
        tol: float = 1e-4,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.sorted_magnitudes = sorted_magnitudes
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _check_settings(self) -> None:
        super()._check_settings()
        check_integer("max_iter", self.max_iter)
        check_number("tol", self.tol, above=0)

    def _no_direction(self) -> Floats:
        self.n_iter_, self.converged_ = 0, True
        return super()._no_direction()

    def _directions(self, centred: Floats, codes: Integers, most: int) -> Floats:
        # Whitened here, because FastICA would divide by the variance of an empty direction.
        principal = principal_directions(centred, most)
        scores = centred @ principal.T
        scale = scores.std(axis=0)
        ica = FastICA(
            whiten=False, max_iter=self.max_iter, tol=self.tol, random_state=self.random_state
        )
        sources = ica.fit_transform(scores / scale)
        self.n_iter_, self.converged_ = ica.n_iter_, ica.n_iter_ < self.max_iter
        log_cosh = np.logaddexp(sources, -sources).mean(axis=0) - np.log(2)
        order = np.argsort(-np.abs(log_cosh - _GAUSSIAN_LOG_COSH), kind="stable")
        return (ica.components_[order] / scale) @ principal
