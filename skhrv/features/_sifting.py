"""Sifting a series of unit SD into intrinsic mode functions."""

import numpy as np

from skhrv._jit import kernel
from skhrv._typing import Floats

# A smaller step is no step: intervals made from beat times tie only up to rounding.
FLAT = 1e-7
_MOST_SIFTS = 100
_FEWEST_EXTREMA = 3
# Two extrema are mirrored in each end, and the end itself may be one.
_MIRRORED = 2
_SPARE = _MIRRORED + 1


def sift(scores: Floats, max_imfs: int, tolerance: float) -> tuple[Floats, Floats]:
    """Return the IMFs, shape (n_imfs, n), fastest first, and what is left."""
    rest = scores.copy()
    imfs: list[Floats] = []
    mean = np.empty(scores.size)
    knots = np.empty((2, 2, scores.size // 2 + 2 * _SPARE))
    work = np.empty((2, knots.shape[2]))
    while len(imfs) < max_imfs:
        imf = rest.copy()
        if not _sift_one(imf, tolerance, mean, knots, work):
            break
        rest -= imf
        imfs.append(imf)
    return np.array(imfs).reshape(len(imfs), scores.size), rest


@kernel
def _sift_one(imf: Floats, tolerance: float, mean: Floats, knots: Floats, work: Floats) -> bool:
    """Subtract the mean of the envelopes until it is small. Return whether there was a wave."""
    for sifts in range(_MOST_SIFTS):
        found = _find_extrema(imf, knots)
        if found[0] + found[1] < _FEWEST_EXTREMA:
            return sifts > 0
        for t in range(mean.size):
            mean[t] = 0.0
        for kind in range(2):
            times, heights = knots[kind, 0], knots[kind, 1]
            first, stop = _extend(imf, 1.0 - 2 * kind, found[kind], times, heights)
            _add_half_spline(times[first:stop], heights[first:stop], work[0], work[1], mean)
        removed = kept = 0.0
        for t in range(imf.size):
            imf[t] -= mean[t]
            removed += mean[t] * mean[t]
            kept += imf[t] * imf[t]
        if removed < tolerance * kept:
            break
    return True


@kernel
def _find_extrema(x: Floats, knots: Floats) -> tuple[int, int]:
    """Put the times and heights of the maxima in ``knots[0]``, and the minima's in ``knots[1]``.

    A flat top counts once, at its middle.
    """
    maxima = minima = direction = arrived = 0
    for t in range(1, x.size):
        step = x[t] - x[t - 1]
        if abs(step) <= FLAT:
            continue
        # Written whether or not the series turns here, because that branch is a coin toss.
        middle = (arrived + t - 1) / 2
        knots[0, 0, _SPARE + maxima] = knots[1, 0, _SPARE + minima] = middle
        knots[0, 1, _SPARE + maxima] = knots[1, 1, _SPARE + minima] = x[t - 1]
        heading = 1 if step > 0 else -1
        maxima += direction - heading == 2
        minima += heading - direction == 2
        direction, arrived = heading, t
    return maxima, minima


@kernel
def _extend(x: Floats, sign: float, count: int, times: Floats, heights: Floats) -> tuple[int, int]:
    """Carry one envelope's knots past both ends, and return the range that they now fill."""
    end = x.size - 1
    first, last = _SPARE, _SPARE + count - 1
    low, high = first, last
    # An end that sticks out of the envelope must pin it.
    if sign * (x[0] - heights[first]) > FLAT:
        low -= 1
        times[low], heights[low] = 0, x[0]
    if sign * (x[end] - heights[last]) > FLAT:
        high += 1
        times[high], heights[high] = end, x[end]
    for k in range(min(_MIRRORED, count)):
        low -= 1
        high += 1
        times[low], heights[low] = -times[first + k], heights[first + k]
        times[high], heights[high] = 2 * end - times[last - k], heights[last - k]
    return low, high + 1


@kernel
def _add_half_spline(
    times: Floats, heights: Floats, bends: Floats, factors: Floats, out: Floats
) -> None:
    """Add half of the natural cubic spline through the knots to `out`, at whole times."""
    # The tridiagonal system for `bends`, which are a sixth of the second derivatives.
    last = times.size - 1
    bends[0] = factors[0] = bends[last] = 0.0
    gap = times[1] - times[0]
    rise = (heights[1] - heights[0]) / gap
    for k in range(1, last):
        next_gap = times[k + 1] - times[k]
        next_rise = (heights[k + 1] - heights[k]) / next_gap
        pivot = 1 / (2 * (gap + next_gap) - gap * factors[k - 1])
        factors[k] = next_gap * pivot
        bends[k] = (next_rise - rise - gap * bends[k - 1]) * pivot
        gap, rise = next_gap, next_rise
    for k in range(last - 1, 0, -1):
        bends[k] -= factors[k] * bends[k + 1]

    t = 0
    for k in range(last):
        start, height, gap = times[k], heights[k], times[k + 1] - times[k]
        linear = (heights[k + 1] - height) / gap - gap * (2 * bends[k] + bends[k + 1])
        square, cube = 3 * bends[k], (bends[k + 1] - bends[k]) / gap
        stop = min(times[k + 1], out.size)
        while t < stop:
            u = t - start
            out[t] += 0.5 * (height + u * (linear + u * (square + u * cube)))
            t += 1
