"""WFDB records: signals through the wfdb package, or beat annotations."""

import glob
from collections import Counter
from pathlib import Path

import numpy as np

from skhrv._typing import Floats
from skhrv.io._channels import at_one_rate, ecg_channels
from skhrv.io._foreign import as_damage, quietly
from skhrv.io._limits import check_declared, check_gaps
from skhrv.io._options import Options
from skhrv.io._wfdb_annotations import beats_of, read_annotations
from skhrv.io._wfdb_header import Header, header_beside, read_header
from skhrv.records import ECG, RRSeries
from skhrv.records._problems import list_some
from skhrv.records._record import seal

# The usual annotators of beats, the audited ones first.
BEAT_SUFFIXES = (".atr", ".ecg", ".qrsc", ".qrs", ".ari", ".wqrs", ".gqrs", ".sqrs", ".xqrs")
# A file of these kinds is a recording of its own, even beside a header of the same name.
OWN_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".ibi",
    ".rr",
    ".hrm",
    ".edf",
    ".bdf",
    ".acq",
    ".fit",
)
_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 32 / 3, 311: 32 / 3}
_FLAC_FORMATS = (508, 516, 524)
_FLAC_SAMPLES_PER_BYTE = 1000


def belongs_to_record(path: Path, is_text: bool) -> bool:
    """Tell whether a file is the signals or the annotations of a header beside it."""
    if path.suffix.lower() in OWN_SUFFIXES or not path.with_suffix(".hea").is_file():
        return False
    # Samples can pass for text, but annotations cannot.
    return not is_text or path in read_header(path.with_suffix(".hea")).files


def read_wfdb(path: Path, options: Options) -> ECG | RRSeries:
    """Read a record by its header, one of its signal files or one of its annotation files."""
    header = read_header(path) if path.suffix.lower() == ".hea" else header_beside(path)
    if header is not None and (path == header.path or path in header.files):
        if header.signals or header.segments:
            return _read_signals(header, options)
        found = beat_file(header)
        if found is None:
            raise ValueError(
                "the header declares no signals, and no annotation file with beats lies beside "
                f"it. Put {path.stem}.atr, .ecg or .qrs in the same folder."
            )
        path = found
    annotations = read_annotations(path)
    stated = annotations.fs
    return beats_of(annotations, options.fs if stated is None else options.rate(stated))


def beat_file(header: Header) -> Path | None:
    """Find the record's annotation file of beats: a usual one, or else the only other."""

    def has_beats(path: Path) -> bool:
        return int(read_annotations(path).is_beat.sum()) > 1

    for path in map(header.path.with_suffix, BEAT_SUFFIXES):
        if path.is_file() and has_beats(path):
            return path
    others = []
    for path in sorted(header.path.parent.glob(f"{glob.escape(header.path.stem)}.*")):
        try:
            others += [path] if path not in header.files and has_beats(path) else []
        except (ValueError, OSError):
            continue
    return others[0] if len(others) == 1 else None


def _read_signals(header: Header, options: Options) -> ECG:
    _check_files(header)
    parts = _segments(header) if header.segments else [(header, header.frames)]
    layout = next((part for part, _ in parts if part is not None), None)
    if layout is None:
        raise ValueError("all its segments are gaps.")
    names = [signal.name for signal in layout.signals]
    rates = [header.fs * signal.per_frame for signal in layout.signals]
    found = at_one_rate(ecg_channels(names, options.chosen), names, rates, options.chosen)
    fs, leads = options.rate(rates[found[0]]), [names[i] for i in found]
    if not header.segments:
        return ECG(seal(_samples(header, found)), fs, leads=leads)

    per_frame = layout.signals[found[0]].per_frame
    lengths = [frames * per_frame for _, frames in parts]
    stored = sum(length for length, (part, _) in zip(lengths, parts, strict=True) if part)
    check_gaps(stored * len(found), sum(lengths) * len(found), fs)
    signal = np.full((sum(lengths), len(found)), np.nan)
    for (part, _), length, end in zip(parts, lengths, np.cumsum(lengths), strict=True):
        if part is None or not length:
            continue
        # Segments may hold different signals, in any order.
        own = [signal.name for signal in part.signals]
        where = {
            lead: found[lead] if own == names else own.index(name)
            for lead, name in enumerate(leads)
            if name in own
        }
        if where:
            signal[end - length : end, list(where)] = _samples(part, list(where.values()))
    return ECG(seal(signal), fs, leads=leads)


def _segments(header: Header) -> list[tuple[Header | None, int]]:
    check_declared(sum(frames for _, frames in header.segments))
    parts: list[tuple[Header | None, int]] = []
    for name, frames in header.segments:
        part = None if name == "~" else read_header(header.path.with_name(f"{name}.hea"))
        if part is not None:
            if part.segments or part.frames != frames:
                raise ValueError(f"its segment {name} does not match the header, so it is damaged.")
            _check_files(part)
        parts.append((part, frames))
    return parts


def _check_files(header: Header) -> None:
    """Require every file, at the size that the header implies."""
    check_declared(header.frames * sum(signal.per_frame for signal in header.signals))
    missing = [path.name for path in header.files if not path.is_file()]
    if missing:
        beats = beat_file(header)
        instead = f", or read {beats.name} for its annotated beats" if beats else ""
        raise FileNotFoundError(
            f"its signal file {list_some(missing)} is missing. Put it beside the header{instead}."
        )
    needed: Counter[str] = Counter()
    for signal in header.signals:
        if signal.file == "~":
            continue
        if signal.format not in (*_BITS, *_FLAC_FORMATS):
            raise ValueError(f"WFDB has no signal format {signal.format}: the header is damaged.")
        sample_bytes = _BITS.get(signal.format, 8 / _FLAC_SAMPLES_PER_BYTE) / 8
        frames = max(header.frames, signal.skew, 1)
        needed[signal.file] += int(frames * signal.per_frame * sample_bytes)
    for name, size in needed.items():
        actual = (header.path.parent / name).stat().st_size
        if actual < size:
            raise ValueError(
                f"its signal file {name} is cut off: it has {actual} bytes, and the header implies "
                f"{size}. Copy or download it again."
            )


def _samples(header: Header, channels: list[int]) -> Floats:
    with as_damage("a WFDB record"), quietly():
        import wfdb

        record = wfdb.rdrecord(
            str(header.path.absolute().with_suffix("")), channels=channels, smooth_frames=False
        )
        return np.column_stack(record.e_p_signal)
