"""The few facts of a WFDB header that say which files make a record, and how large they must be.

Importing wfdb takes longer than reading a day of beats, so it is left for the signals.
"""

import re
from pathlib import Path
from typing import NamedTuple

_RECORD = re.compile(
    r"[-\w.]+(?P<segments>/\d+)?\s+(?P<signals>\d+)"
    r"(\s+(?P<fs>\d+\.?\d*(e[-+]?\d+)?)(/\S+)?(\s+(?P<frames>\d+)(\s.*)?)?)?",
    re.ASCII,
)
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(x(?P<per_frame>\d+))?(:(?P<skew>\d+))?(\+(?P<offset>\d+))?"
    r"(\s.*)?",
    re.ASCII,
)
_SEGMENT = re.compile(r"([-\w~]+)\s+(\d+)", re.ASCII)
_LARGEST_HEADER_BYTES = 10_000_000
# The format itself gives this rate to a header that states none.
_IMPLIED_FS = 250.0


class Signal(NamedTuple):
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    name: str


class Header(NamedTuple):
    path: Path
    fs: float
    frames: int
    signals: list[Signal]
    # The name and frames of each segment. "~" is a gap.
    segments: list[tuple[str, int]]

    @property
    def files(self) -> list[Path]:
        """The signal files or the segments' headers."""
        names = [signal.file for signal in self.signals if signal.file != "~"]
        names += [f"{name}.hea" for name, _ in self.segments if name != "~"]
        return [self.path.parent / name for name in dict.fromkeys(names)]


def read_header(path: Path) -> Header:
    """Parse a header."""
    with path.open("rb") as file:
        text = file.read(_LARGEST_HEADER_BYTES).decode("utf-8-sig", "replace")
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if record is None:
        raise ValueError(
            f"the WFDB header {path.name} does not start with a name, a number of signals and a "
            "sampling rate, so it is damaged."
        )
    count = int(record["segments"][1:] if record["segments"] else record["signals"])
    pattern = _SEGMENT if record["segments"] else _SIGNAL
    rows = [match for line in lines[1 : count + 1] if (match := pattern.fullmatch(line))]
    if len(rows) != count:
        raise ValueError(
            f"the WFDB header {path.name} declares {count} signals or segments but describes "
            f"{len(rows)}, so it is cut off or damaged."
        )
    fs, frames = float(record["fs"] or _IMPLIED_FS), int(record["frames"] or 0)
    if not 0 < fs < 1e9:
        raise ValueError(f"the WFDB header {path.name} gives a sampling rate of {fs:g} Hz.")
    if record["segments"]:
        return Header(path, fs, frames, [], [(row[1], int(row[2])) for row in rows])
    return Header(path, fs, frames, list(map(_signal, rows)), [])


def _signal(row: re.Match[str]) -> Signal:
    name = "".join(row[0].split(maxsplit=8)[8:]).strip(" ,")
    per_frame, skew, offset = (int(row[key] or 0) for key in ("per_frame", "skew", "offset"))
    return Signal(row["file"], int(row["format"]), per_frame or 1, skew, offset, name)


def header_beside(path: Path) -> Header | None:
    """Parse the header of the record that a file belongs to, if there is one."""
    header = path.with_suffix(".hea")
    return read_header(header) if header.is_file() else None
