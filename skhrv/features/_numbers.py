"""Arithmetic that answers NaN, quietly, where a feature is undefined."""

import math

from skhrv._typing import Floats

# Intervals made from beat times differ by rounding alone up to about this much, in ms.
ROUNDING_MS = 1e-7


def ratio(top: float, bottom: float) -> float:
    """Divide by a positive number."""
    return float(top / bottom) if bottom > 0 else math.nan


def sample_sd(ms: Floats) -> float:
    """Return the SD (ddof 1) of values in ms: exactly 0 if they differ by rounding alone."""
    if ms.size < 2:
        return math.nan
    centred = ms - ms.sum() / ms.size
    sd = math.sqrt((centred * centred).sum() / (ms.size - 1))
    return sd if sd > ROUNDING_MS else 0.0
