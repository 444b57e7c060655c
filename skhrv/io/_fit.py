"""The intervals in a Garmin FIT file, through fitdecode."""

from pathlib import Path

import numpy as np

from skhrv.io._beat_clock import lost_between_packets
from skhrv.io._foreign import as_damage, quietly
from skhrv.io._limits import check_duration
from skhrv.io._options import Options
from skhrv.records import RRSeries

# Intervals have no times of their own, only those of the messages around them, in whole seconds.
_SHORTEST_GAP_S = 3.0


def is_fit(head: bytes) -> bool:
    """Tell whether a file starts as FIT does."""
    return head[8:12] == b".FIT" and head[0] in (12, 14)


def read_fit(path: Path, options: Options) -> RRSeries:
    """Read the hrv messages, with a gap wherever the watch's clock ran on without them."""
    import fitdecode

    intervals: list[float] = []
    stamps: list[float] = []
    now = np.nan
    with as_damage("a FIT file"), quietly(), path.open("rb") as file:
        for message in fitdecode.FitReader(
            file, processor=None, check_crc=fitdecode.CrcCheck.RAISE
        ):
            if message.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            if message.name in ("record", "event"):
                now = float(message.get_value("timestamp", fallback=None) or now)
            elif message.name == "hrv":
                stored = message.get_value("time", fallback=None)
                for value in stored if isinstance(stored, tuple) else (stored,):
                    # Unused places hold 0xFFFF, which fitdecode gives as None.
                    if value is not None:
                        intervals.append(float(value))
                        stamps.append(now)
    seconds = np.array(intervals)
    if not (seconds > 0).any():
        raise ValueError(
            "it has no hrv messages, so at most heart rates and no intervals. Turn on the "
            "watch's HRV logging, and record with a chest strap."
        )
    lengths = np.where(seconds > 0, seconds, np.median(seconds[seconds > 0]))
    timed = ~np.isnan(stamps)
    lost = np.zeros(seconds.size)
    lost[timed] = lost_between_packets(lengths[timed], np.array(stamps)[timed], _SHORTEST_GAP_S)
    ends = np.cumsum(lengths + lost)
    check_duration(ends[-1])
    return RRSeries(np.round(seconds * 1000, 6), unit="ms", times=ends)
