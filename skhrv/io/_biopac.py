"""BIOPAC AcqKnowledge files, through bioread."""

import io
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from skhrv.io._channels import at_one_rate, ecg_channels
from skhrv.io._foreign import as_damage, quietly
from skhrv.io._limits import check_declared
from skhrv.io._options import Options
from skhrv.records import ECG
from skhrv.records._record import seal

_KIND = "a BIOPAC file"
_REVISIONS = range(30, 200)
_LONGEST_PATTERN = 1_000_000


class _GuardedFile(io.BufferedReader):
    """Stops bioread where a damaged count or length would have it read without end."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.size = path.stat().st_size
        self.reads_left = 20_000 + self.size // 100

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0:
            raise RuntimeError("its headers never end")
        return super().read(size if size is None else max(min(size, self.size), -1))


def is_biopac(head: bytes) -> bool:
    """Tell whether a file starts with a revision of AcqKnowledge, in either byte order."""
    revisions = int.from_bytes(head[2:6], "little"), int.from_bytes(head[2:6], "big")
    return head[:2] == b"\0\0" and len(head) > 24 and min(revisions) in _REVISIONS


def read_biopac(path: Path, options: Options) -> ECG:
    """Read the ECG channels, at their own rate."""
    from bioread.reader import Reader

    with as_damage(_KIND), _unlogged(), _GuardedFile(path) as file:
        count = file.read(12)[10:]
        if not 0 < min(int.from_bytes(count, "little"), int.from_bytes(count, "big")) < 256:
            raise ValueError("its number of channels is absurd")
        reader = Reader.read_headers(file)
        _check_size(reader, file.size)
        names = [channel.name for channel in reader.datafile.channels]
        rates = [channel.samples_per_second for channel in reader.datafile.channels]
    found = at_one_rate(ecg_channels(names, options.chosen), names, rates, options.chosen)
    fs = options.rate(rates[found[0]])
    with as_damage(_KIND), _unlogged(), quietly(), _GuardedFile(path) as file:
        channels = Reader.read(file, channel_indexes=found).datafile.channels
        leads = [channels[i].data for i in found]
        if any(len(channels[i].data) != channels[i].point_count for i in found):
            raise ValueError("a channel is not as long as its header says")
        # A recording may stop between two channels' samples.
        length = min(map(len, leads))
        signal = np.column_stack([lead[:length] for lead in leads]).astype(np.float64, copy=False)
    if not length:
        raise ValueError("its ECG channel holds no samples.")
    return ECG(seal(signal), fs, leads=[names[i] for i in found])


def _check_size(reader: Any, size: int) -> None:
    if reader.datafile is None:
        raise ValueError("its headers are unreadable")
    channels = reader.datafile.channels
    check_declared(sum(channel.point_count for channel in channels))
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or min(channel.point_count for channel in channels) < 0:
        raise ValueError("a channel's length or rate is negative")
    if math.lcm(*dividers) * len(dividers) > _LONGEST_PATTERN:
        raise ValueError("its channels' rates do not fit together")
    if reader.is_compressed:
        blocks = reader.channel_compression_headers
        ends = [block.compressed_data_offset + block.compressed_data_len for block in blocks]
    else:
        ends = [reader.data_start_offset + sum(channel.data_length for channel in channels)]
    if not ends or max(ends) > size:
        raise ValueError(f"its header implies more than its {size} bytes")


@contextmanager
def _unlogged() -> Iterator[None]:
    """Keep bioread from printing the errors that are raised here anyway."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("bioread")
    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)
