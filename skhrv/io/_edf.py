"""EDF, EDF+ and BDF, through edfio."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skhrv.io._channels import at_one_rate, ecg_channels
from skhrv.io._foreign import as_damage, quietly
from skhrv.io._limits import check_declared
from skhrv.io._options import Options
from skhrv.io._sample_clock import with_gaps
from skhrv.records import ECG
from skhrv.records._record import seal

_BDF = b"\xffBIOSEMI"
_BLOCK = 256
_ONSET = re.compile(rb"([-+]\d+\.?\d*)[\x14\x15]")


class _Records(NamedTuple):
    """Where the data records lie in the file."""

    offset: int
    number: int
    size: int
    # The place in each record of the annotation that gives its time, if there is one.
    onset_at: int | None


def is_edf(head: bytes) -> bool:
    """Tell whether a file starts as EDF or BDF does."""
    dated = re.fullmatch(rb"([ \d]{2}\D){2}[ \dy]{4}\D[ \d]{2}\D[ \d]{2}", head[168:184])
    padded = head.startswith(b"0       ") and not re.search(rb"[\r\n]", head[:_BLOCK])
    return head.startswith(_BDF) or (padded and (bool(dated) or head[184:192].strip().isdigit()))


def read_edf(path: Path, options: Options) -> ECG:
    """Read the ECG channels, at their own rate."""
    import edfio

    records, is_bdf = _checked_records(path)
    with as_damage("EDF"), quietly():
        edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(path, header_encoding="latin-1")
        names = [signal.label for signal in edf.signals]
        rates = [signal.sampling_frequency for signal in edf.signals]
    found = at_one_rate(ecg_channels(names, options.chosen), names, rates, options.chosen)
    fs = options.rate(rates[found[0]])
    with as_damage("EDF"), quietly():
        per_record = edf.signals[found[0]].samples_per_data_record
        signal = np.empty((records.number * per_record, len(found)))
        for lead, channel in enumerate(found):
            signal[:, lead] = edf.signals[channel].data
    signal = with_gaps(signal, _missing(path, records, per_record, fs), fs)
    return ECG(seal(signal), fs, leads=[names[i] for i in found])


def _checked_records(path: Path) -> tuple[_Records, bool]:
    """Hold the header against the file's size, since edfio reads a cut-off file as a short one."""
    with path.open("rb") as file:
        head = file.read(_BLOCK)
        try:
            offset, declared, channels = int(head[184:192]), int(head[236:244]), int(head[252:256])
            fields = file.read(_BLOCK * max(channels, 0))
            lengths = [int(fields[216 * channels + 8 * i :][:8]) for i in range(channels)]
        except ValueError:
            lengths = []
    if not lengths or min(lengths) < 1 or offset != _BLOCK * (channels + 1):
        raise ValueError("its EDF header is cut off or damaged. Export or copy it again.")
    check_declared(max(declared, 0) * sum(lengths))
    width = 3 if head.startswith(_BDF) else 2
    size = width * sum(lengths)
    stored = max(path.stat().st_size - offset, 0) // size
    # A recorder that was stopped abruptly leaves the count at -1.
    if stored == 0 or (declared > 0 and stored != declared):
        raise ValueError(
            f"its header declares {declared} data records but the file holds {stored}, so it is "
            "cut off or damaged. Export or copy it again."
        )
    labels = [fields[16 * i : 16 * i + 16] for i in range(channels)]
    notes = [i for i, label in enumerate(labels) if label[1:].startswith(b"DF Annotations")]
    onset_at = width * sum(lengths[: notes[0]]) if notes else None
    return _Records(offset, stored, size, onset_at), width == 3


def _missing(path: Path, records: _Records, per_record: int, fs: float) -> dict[int, float]:
    """Count the samples missing before each data record of an interrupted recording."""
    if records.onset_at is None:
        return {}
    with path.open("rb") as file:

        def onset(record: int) -> float:
            file.seek(records.offset + record * records.size + (records.onset_at or 0))
            match = _ONSET.match(file.read(40))
            return float(match[1]) if match else np.nan

        last = records.number - 1
        error = abs((onset(last) - onset(0)) * fs - last * per_record)
        file.seek(192)
        if error < 0.5 or (np.isnan(error) and file.read(5)[4:] != b"D"):
            return {}
        lost = np.diff([onset(record) for record in range(records.number)]) * fs - per_record
    # Rounded onsets are off by less than a millisecond.
    slack = max(0.5, fs / 1000)
    if not (lost >= -slack).all():
        raise ValueError("the times of its data records overlap or are unreadable: it is damaged.")
    return {(int(i) + 1) * per_record: float(lost[i]) for i in np.flatnonzero(lost > slack)}
