"""Each format's reader, and telling a file's format: by content first, by extension last."""

from collections.abc import Callable
from pathlib import Path

from skhrv.io import _devices
from skhrv.io._biopac import is_biopac, read_biopac
from skhrv.io._edf import is_edf, read_edf
from skhrv.io._fit import is_fit, read_fit
from skhrv.io._options import Options
from skhrv.io._plain import read_table
from skhrv.io._text import is_text, load_text, not_text
from skhrv.io._wfdb import BEAT_SUFFIXES, belongs_to_record, read_wfdb
from skhrv.records import ECG, RRSeries

_FILE_READERS: dict[str, Callable[[Path, Options], ECG | RRSeries]] = {
    "wfdb": read_wfdb,
    "edf": read_edf,
    "biopac": read_biopac,
    "fit": read_fit,
}
_TEXT_READERS: dict[str, Callable[[bytes, Options], ECG | RRSeries]] = {
    "polar-hrm": _devices.read_polar_hrm,
    "kubios": _devices.read_kubios,
    "empatica": _devices.read_empatica,
    "apple-watch": _devices.read_apple_watch,
    "opensignals": _devices.read_opensignals,
    "polar-logger": read_table,
    "elite-hrv": read_table,
    "hrv-logger": read_table,
    "movesense": read_table,
    "table": read_table,
}
_BY_SUFFIX = {".edf": "edf", ".bdf": "edf", ".acq": "biopac", ".fit": "fit"}

FORMATS = (*_FILE_READERS, *_TEXT_READERS)


def read_file(path: Path, format: str | None, options: Options) -> ECG | RRSeries:
    """Read a file that exists, in the given format or the one that it shows."""
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise ValueError("the file is empty.")
    format = format or _file_format(path, head)
    if format in _FILE_READERS:
        return _FILE_READERS[format](path, options)
    data = load_text(path)
    return _TEXT_READERS[format or _devices.device_of(data)](data, options)


def _file_format(path: Path, head: bytes) -> str | None:
    """Name a format that is not a table or other text, or return None for text."""
    suffix = path.suffix.lower()
    if is_edf(head):
        return "edf"
    if is_fit(head):
        return "fit"
    if suffix == ".hea" or belongs_to_record(path, is_text(head)):
        return "wfdb"
    if is_biopac(head):
        return "biopac"
    if is_text(head) and not (
        suffix in _BY_SUFFIX and head.startswith(b"0       ") and b"\n" not in head
    ):
        return None
    if suffix in BEAT_SUFFIXES:
        return "wfdb"
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    raise not_text(head)
