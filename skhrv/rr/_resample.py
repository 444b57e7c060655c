"""From values at beats to values at even times."""

import numpy as np

from skhrv._jit import kernel, kernel_input
from skhrv._typing import Floats
from skhrv.records import RecordError

# A spline swings wide across a hole longer than this many intervals; one ectopic beat leaves 3.
_SPLINE_REACH = 3.5
_MOST_SAMPLES = 200_000_000


def resample(times: Floats, values: Floats, fs: float, interval: float) -> Floats:
    """Sample a cubic spline at `fs` Hz from the first time on, with straight lines across holes.

    `interval` is the typical time between beats, in s.
    """
    if times.size < 2:
        raise RecordError("fewer than two normal intervals")
    size = int((times[-1] - times[0]) * fs + 1e-6) + 1
    if size > _MOST_SAMPLES:
        raise RecordError("the record spans too long a time to resample; cut it into windows")
    samples = np.empty(size)
    work = np.empty((2, times.size))
    _spline(
        kernel_input(times),
        kernel_input(values),
        float(fs),
        _SPLINE_REACH * interval,
        work,
        samples,
    )
    return samples


@kernel
def _spline(t: Floats, y: Floats, fs: float, reach: float, work: Floats, out: Floats) -> None:
    """A natural cubic spline for each stretch. No curvature at its ends makes holes straight."""
    n = t.size
    upper, curve = work[0], work[1]
    upper[0] = curve[0] = curve[n - 1] = 0.0
    for i in range(1, n - 1):
        before, after = t[i] - t[i - 1], t[i + 1] - t[i]
        if before > reach or after > reach:
            upper[i] = curve[i] = 0.0
            continue
        pivot = 2 * (before + after) - before * upper[i - 1]
        bend = 6 * ((y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before)
        upper[i] = after / pivot
        curve[i] = (bend - before * curve[i - 1]) / pivot
    for i in range(n - 2, 0, -1):
        curve[i] -= upper[i] * curve[i + 1]

    k = 0
    for i in range(n - 1):
        width = t[i + 1] - t[i]
        slope = (y[i + 1] - y[i]) / width - width * (2 * curve[i] + curve[i + 1]) / 6
        cubic = (curve[i + 1] - curve[i]) / (6 * width)
        stop = out.size if i == n - 2 else min(int((t[i + 1] - t[0]) * fs) + 1, out.size)
        while k < stop:
            x = t[0] - t[i] + k / fs
            out[k] = y[i] + x * (slope + x * (curve[i] / 2 + x * cubic))
            k += 1
