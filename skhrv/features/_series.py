"""What the families that take any series have in common."""

import math

import numpy as np
from numpy.typing import ArrayLike

from skhrv._jit import kernel
from skhrv._typing import Floats

# Values this close, relative to their size, differ by rounding alone. Thresholds are widened by
# as much, so that a tie falls on the same side in any unit.
ROUNDING = 1e-9


def standardise(values: Floats) -> tuple[Floats, float]:
    """Return the z-scores and the SD (ddof 1). A constant series gives zeros and exactly 0."""
    scores = np.zeros(values.size)
    sd = _standardise(values, scores)
    scores.setflags(write=False)
    return scores, sd


@kernel
def _standardise(values: Floats, scores: Floats) -> float:
    size = values.size
    low = high = values[0]
    for i in range(size):
        low, high = min(low, values[i]), max(high, values[i])
    if high - low <= ROUNDING * max(high, -low):
        return 0.0
    # Scaled first, so that no square overflows or underflows.
    total = squares = 0.0
    for i in range(size):
        scores[i] = (values[i] - low) / (high - low)
        total += scores[i]
    for i in range(size):
        scores[i] -= total / size
        squares += scores[i] * scores[i]
    sd = math.sqrt(squares / (size - 1))
    for i in range(size):
        scores[i] /= sd
    return sd * (high - low)


def shannon(weights: ArrayLike) -> float:
    """Return −Σ p ln p of counts or weights, or NaN if all are zero."""
    weights = np.asarray(weights, dtype=np.float64)
    shares = weights[weights > 0]
    if not shares.size:
        return math.nan
    shares /= shares.sum()
    return abs(float((shares * np.log(shares)).sum()))


def slope(x: Floats, y: Floats) -> float:
    """Return the slope of the least-squares line."""
    centred = x - x.sum() / x.size
    return float((centred * y).sum() / (centred * centred).sum())
