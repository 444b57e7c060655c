"""How hard a series is to predict."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import SeriesFeaturizer, as_series
from skhrv._checks import check_integer, check_number
from skhrv._jit import kernel
from skhrv._typing import Floats
from skhrv.features._series import ROUNDING, standardise
from skhrv.features._template_matches import LONGEST_TEMPLATE, count_matches
from skhrv.records import RRSeries

_FEWEST_VALUES = 20


def entropy_features(
    series: RRSeries | ArrayLike,
    dimension: int = 2,
    tolerance: float = 0.2,
    *,
    bins: int = 16,
    scales: int | None = None,
) -> dict[str, float]:
    """Compute approximate, sample, Shannon and multiscale entropy.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series of at least 20 values, in any unit.
    dimension : int, default=2
        The length m of the templates that are compared, at most 32.
    tolerance : float, default=0.2
        Templates match if no two values differ by more than this many SDs (ddof 1).
    bins : int, default=16
        The equal bins of the histogram, from the smallest value to the largest.
    scales : int, optional
        Also give multiscale entropy at scales 1 to this. Scale k needs 20·k values.

    Returns
    -------
    dict of str to float
        In nats: ``apen`` (Pincus), ``sampen`` (Richman and Moorman; NaN if no templates match)
        and ``shannon_entropy``, of the histogram. With `scales`, ``mse_1``, ``mse_2``, …, the
        sample entropy of the means of k values at a time, with the tolerance of the whole
        series, and their sum ``mse_sum``.
    """
    _check(dimension, tolerance, bins, scales)
    return _entropies(as_series(series), int(dimension), float(tolerance), bins, scales)


def _entropies(
    values: Floats, dimension: int, tolerance: float, bins: int, scales: int | None
) -> dict[str, float]:
    scores, sd = standardise(values)
    if sd == 0 or scores.size < _FEWEST_VALUES:
        return dict.fromkeys(_columns(scales), math.nan)
    apen, sampen = _template_entropies(scores, dimension, tolerance)
    row = [apen, sampen, _histogram_entropy(scores, np.zeros(bins))]
    if scales is not None:
        coarser = (_coarse_grain(scores, scale) for scale in range(2, scales + 1))
        curve = [sampen, *(_template_entropies(c, dimension, tolerance)[1] for c in coarser)]
        row += [*curve, sum(curve)]
    return dict(zip(_columns(scales), row, strict=True))


def _template_entropies(scores: Floats, dimension: int, tolerance: float) -> tuple[float, float]:
    """Return ApEn and SampEn, which share their counts."""
    if scores.size < max(_FEWEST_VALUES, dimension + 2):
        return math.nan, math.nan
    shorter, longer = count_matches(scores, dimension, tolerance * (1 + ROUNDING))
    phi = [np.log(c).sum() / c.size - math.log(c.size) for c in (shorter, longer)]
    # SampEn leaves out self-matches, and the last short template, which cannot be extended.
    short_pairs = int(shorter.sum()) - shorter.size - 2 * (int(shorter[-1]) - 1)
    long_pairs = int(longer.sum()) - longer.size
    return float(phi[0] - phi[1]), math.log(short_pairs / long_pairs) if long_pairs else math.nan


@kernel
def _histogram_entropy(scores: Floats, counts: Floats) -> float:
    low = high = scores[0]
    for i in range(scores.size):
        low, high = min(low, scores[i]), max(high, scores[i])
    bins_per_unit = counts.size * (1 + ROUNDING) / (high - low)
    for i in range(scores.size):
        counts[min(int((scores[i] - low) * bins_per_unit), counts.size - 1)] += 1
    entropy = 0.0
    for i in range(counts.size):
        if counts[i]:
            entropy -= counts[i] / scores.size * math.log(counts[i] / scores.size)
    return entropy


def _coarse_grain(scores: Floats, scale: int) -> Floats:
    return scores[: scores.size // scale * scale].reshape(-1, scale).mean(axis=1)


def _columns(scales: int | None) -> list[str]:
    multiscale = [f"mse_{k}" for k in (*range(1, scales + 1), "sum")] if scales else []
    return ["apen", "sampen", "shannon_entropy", *multiscale]


def _check(dimension: int, tolerance: float, bins: int, scales: int | None) -> None:
    check_integer("dimension", dimension)
    check_number("dimension", dimension, at_most=LONGEST_TEMPLATE)
    check_number("tolerance", tolerance, above=0)
    check_integer("bins", bins, 2)
    check_integer("scales", scales, optional=True)


class EntropyFeatures(SeriesFeaturizer):
    """Approximate, sample and Shannon entropy, and optionally multiscale entropy.

    A regular series, in which like stretches go on alike, has a low ApEn and SampEn. ApEn counts
    each template as its own match, so it depends on the length: compare equal lengths.

    Parameters
    ----------
    dimension : int, default=2
        The length m of the templates that are compared, at most 32.
    tolerance : float, default=0.2
        Templates match if no two values differ by more than this many SDs.
    bins : int, default=16
        The equal bins of the histogram, from the smallest value to the largest.
    scales : int, optional
        Also give multiscale entropy at scales 1 to this.

    See Also
    --------
    entropy_features : The definitions and units.
    """

    dimension: int = 2
    tolerance: float = 0.2
    _: KW_ONLY
    bins: int = 16
    scales: int | None = None

    _family: ClassVar[str] = "entropy"
    _needs: ClassVar[str] = (
        f"{_FEWEST_VALUES} values at each scale, and for SampEn two templates that match"
    )

    def _check_settings(self) -> None:
        _check(self.dimension, self.tolerance, self.bins, self.scales)

    def _column_names(self) -> Sequence[str]:
        return _columns(self.scales)

    def _features(self, data: Floats) -> dict[str, float]:
        return _entropies(data, int(self.dimension), float(self.tolerance), self.bins, self.scales)
