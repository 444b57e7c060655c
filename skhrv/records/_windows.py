"""Where windows lie in a record."""

import numpy as np

from skhrv._checks import check_integer, check_number
from skhrv.records._ecg import ECG
from skhrv.records._record import prefix
from skhrv.records._rr_series import RRSeries


def check_window_size(beats: int | None, seconds: float | None) -> None:
    """Require a size in beats or in seconds, and not both."""
    if (beats is None) == (seconds is None):
        raise ValueError("Give the size of a window as either beats or seconds, and not both.")
    check_integer("beats", beats, optional=True)
    check_number("seconds", seconds, above=0, optional=True)


def window_bounds(
    record: ECG | RRSeries,
    beats: int | None,
    seconds: float | None,
    *,
    most: int | None = None,
    step: float | None = None,
) -> list[tuple[int, int]]:
    """Return (first, stop) for each window, as indices of intervals or samples.

    With `step` (in the unit of the size) windows slide from the start. Otherwise up to `most`
    of them are spread evenly, without overlap.
    """
    if isinstance(record, ECG):
        if seconds is None:
            raise ValueError(
                f"{prefix(record.name)}an ECG has no beats to count until a detector has run. "
                "Give the size of its windows in seconds."
            )
        size = max(round(seconds * record.fs), 1)
        starts = _starts(len(record), size, most, step and step * record.fs)
        return [(int(start), int(start) + size) for start in starts]
    if beats is not None:
        return [
            (int(start), int(start) + beats) for start in _starts(len(record), beats, most, step)
        ]
    assert seconds is not None
    opens = record.span[0] + _starts(record.duration, seconds, most, step)
    # An interval belongs to the window in which it ends.
    edges = np.searchsorted(record.times, np.stack([opens, opens + seconds], 1) + 1e-9, "right")
    return [(int(first), int(stop)) for first, stop in edges if stop > first]


def window_name(name: str | None, index: int) -> str | None:
    """Name a window after its record."""
    return None if name is None else f"{name}[{index}]"


def _starts(length: float, size: float, most: int | None, step: float | None) -> np.ndarray:
    slack = length - size
    if slack < -1e-9:
        return np.empty(0)
    if step is not None:
        return np.arange(int(slack / step + 1e-9) + 1) * step
    count = int(length / size + 1e-9)
    count = count if most is None else min(count, most)
    if count == 1:
        return np.array([slack / 2])
    # Size and spacing are added apart, so that rounding down never makes two windows overlap.
    index = np.arange(count)
    return index * size + index * max(length - count * size, 0) / (count - 1)
