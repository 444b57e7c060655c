"""Running order statistics of short windows, several times as fast as scipy's."""

import numpy as np
from numpy.typing import NDArray

from skhrv._jit import kernel
from skhrv._typing import Floats


def running_quantile(values: NDArray[np.floating], size: int, share: float) -> Floats:
    """Return a quantile of the odd number of finite values around each.

    The window stops at the ends. Mirroring would count an artefact near one twice.
    """
    half = min(size, values.size - 1 + values.size % 2) // 2
    series = np.array(values, dtype=np.float64)
    window = np.full(2 * half + 2, np.inf)
    window[:-1] = series[: 2 * half + 1]
    window.sort()
    rank = round(share * 2 * half)
    out = np.empty(values.size)
    out[: half + 1] = window[rank]
    _slide_window(series, window, np.full(window.size, -np.inf), rank, out[half : out.size - half])
    out[out.size - half :] = window[rank]
    return out


def running_median(values: NDArray[np.floating], size: int) -> Floats:
    """Return the median of the `size` values around each."""
    return running_quantile(values, size, 0.5)


def middle(values: NDArray[np.floating]) -> float:
    """Return the upper median, without the overhead of numpy's."""
    return float(np.partition(values, values.size // 2)[values.size // 2])


@kernel
def _slide_window(series: Floats, window: Floats, rest: Floats, rank: int, out: Floats) -> None:
    """Keep the window sorted with no branch to mispredict. Infinities guard its two ends."""
    size = window.size - 1
    for i in range(1, out.size):
        old, new = series[i - 1], series[i + size - 1]
        for k in range(size):
            here, above = window[k], window[k + 1]
            rest[k + 1] = here if here < old else above
        for k in range(size):
            below, here = rest[k], rest[k + 1]
            lower = here if here < new else new
            window[k] = below if below > lower else lower
        out[i] = window[rank]
