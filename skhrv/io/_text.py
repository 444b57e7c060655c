"""Any way of saving text or a sheet, turned into UTF-8 with plain line ends."""

import codecs
import csv
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from skhrv.io._foreign import as_damage, quietly
from skhrv.records._problems import warn_record

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
_MOST_CONTROLS = 0.03
# Bytes that are not UTF-8 are read one by one, since a file may have been edited on two systems.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or locked Office file. Save it as .xlsx or .csv.",
    b"\x1f\x8b": "compressed with gzip. Unpack it first.",
    b"%PDF": "a PDF. Export the data itself, as CSV or EDF.",
    b"MATLAB ": "a MATLAB file. Load it with scipy.io.loadmat, or export it as CSV.",
    b"\x89HDF": "an HDF5 file. Export it as text or EDF.",
    b"\x93NUMPY": "a NumPy file. Load it with numpy.load, and wrap it in ECG or RRSeries.",
}
_LARGEST_UNPACKING = 200
_ZIP = b"PK\x03\x04"


def is_text(head: bytes) -> bool:
    """Tell from its first bytes whether a file is text or a workbook."""
    if head.startswith(_ZIP):
        return True
    if head.startswith(tuple(_OTHER_FILES)):
        return False
    encoding = _wide_encoding(head)
    head = head.decode(encoding, "ignore").encode() if encoding else head.rstrip(b"\0")
    controls = len(head) - len(head.translate(None, _CONTROLS))
    return bool(head) and controls <= max(_MOST_CONTROLS * len(head), len(head) > 16)


def not_text(head: bytes) -> ValueError:
    """Say what a binary file is, as far as that is known."""
    for magic, what in _OTHER_FILES.items():
        if head.startswith(magic):
            return ValueError(f"this is {what}")
    return ValueError(
        "this is a binary file of no known format, or a damaged one. Export it as text or EDF; "
        "a WFDB file needs its header (.hea) beside it."
    )


def load_text(path: Path) -> bytes:
    """Return a file's text. A workbook's first sheet comes with tabs between its cells."""
    data = path.read_bytes()
    if not data:
        raise ValueError("the file is empty.")
    if not is_text(data[:4096]):
        raise not_text(data[:4096])
    if data.startswith(_ZIP):
        data = _sheet_text(data).encode()
    elif encoding := _wide_encoding(data[:4096]):
        data = data.decode(encoding, "replace").encode()
    if not data.isascii():
        text = data.decode("utf-8", "surrogateescape")
        try:
            data = text.encode()
        except UnicodeEncodeError:
            data = text.translate(_WINDOWS_1252).encode()
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = (
            data.translate(None, b"\r") if _only_pairs(data) else re.sub(rb"\r+\n|\r", b"\n", data)
        )
    # pandas would end a number at a NUL, and keep the digits before it.
    data = data.rstrip(b"\0\x1a").replace(b"\0", "\ufffd".encode())
    if not data or data.isspace():
        raise ValueError("the file is empty.")
    return data


def _only_pairs(data: bytes) -> bool:
    return data.count(b"\r") == data.count(b"\r\n")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for high, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if high.count(0) > 0.9 * len(high) and head.count(0) <= len(high):
            return encoding
    return None


def _sheet_text(data: bytes) -> str:
    with as_damage("a workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {member.filename: member.file_size for member in archive.infolist()}
    if "xl/workbook.xml" not in members:
        raise ValueError("this is a zip archive, but no .xlsx workbook. Unpack it, or save as CSV.")
    if sum(members.values()) > _LARGEST_UNPACKING * len(data):
        raise ValueError(
            f"the workbook unpacks to over {_LARGEST_UNPACKING} times its size. Save it as CSV."
        )
    import openpyxl

    with as_damage("a workbook"), quietly():
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            # Some writers declare a wrong size, and rows beyond it would be dropped.
            sheet.reset_dimensions()
        filled = [sheet for sheet in sheets if any(map(any, sheet.values))] or sheets[:1]
        rows = [[_cell_text(cell) for cell in row] for row in filled[0].rows]
    if len(filled) > 1:
        warn_record(f"only the first of {len(filled)} sheets, {filled[0].title!r}, was read")
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return text.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int) and not cell.number_format.strip("0"):
        # The subject that a sheet shows as 007.
        return str(value).zfill(len(cell.number_format))
    return " ".join(str(value).splitlines())
