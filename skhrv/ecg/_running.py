"""Running order statistics of short windows, several times as fast as scipy's."""

import numpy as np
from numpy.typing import NDArray

from skhrv._jit import kernel
from skhrv._typing import Floats


def running_quantile(values: NDArray[np.floating], size: int, share: float) -> Floats:
    """Return a quantile of the odd number of finite values around each, mirrored at the ends."""
    half = min(size, values.size) // 2
    ends = values[half:0:-1], values, values[-2 : -2 - half : -1]
    padded = np.concatenate(ends, dtype=np.float64)
    window = np.sort(padded[: 2 * half + 1])
    out = np.empty(values.size)
    rank = round(share * 2 * half)
    out[0] = window[rank]
    _slide_window(padded, np.append(window, np.inf), np.full(window.size + 1, -np.inf), rank, out)
    return out


def running_median(values: NDArray[np.floating], size: int) -> Floats:
    """Return the median of the `size` values around each."""
    return running_quantile(values, size, 0.5)


def middle(values: NDArray[np.floating]) -> float:
    """Return the upper median, without the overhead of numpy's."""
    return float(np.partition(values, values.size // 2)[values.size // 2])


@kernel
def _slide_window(padded: Floats, window: Floats, rest: Floats, rank: int, out: Floats) -> None:
    """Keep the window sorted with no branch to mispredict. Infinities guard its two ends."""
    size = window.size - 1
    for i in range(1, out.size):
        old, new = padded[i - 1], padded[i + size - 1]
        for k in range(size):
            here, above = window[k], window[k + 1]
            rest[k + 1] = here if here < old else above
        for k in range(size):
            below, here = rest[k], rest[k + 1]
            lower = here if here < new else new
            window[k] = below if below > lower else lower
        out[i] = window[rank]
