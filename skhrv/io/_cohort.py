"""A cohort from a list of files, labels and subjects."""

import math
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from skhrv.io._cohort_list import Row, read_rows
from skhrv.io._file import RecordFile
from skhrv.io._options import Channels
from skhrv.io._read import checked_options, existing, naming
from skhrv.io._wfdb import OWN_SUFFIXES
from skhrv.records import Cohort
from skhrv.records._problems import list_some, warn_record

_EVENTS = ("exercise_start", "exercise_end")
_SHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")


def read_cohort(
    path: str | os.PathLike[str],
    *,
    one_per_subject: bool = False,
    fs: float | None = None,
    unit: str | None = None,
    channel: Channels = None,
    column: Channels = None,
    format: str | None = None,
    positive: str | None = None,
) -> Cohort:
    """Read a list of recordings, each with its label and subject.

    The list is a CSV or .xlsx file with the columns ``path``, ``label`` and ``subject``. Paths
    are relative to the list. It may also have ``exercise_start`` and ``exercise_end`` (in s),
    and ``fs``, ``unit``, ``channel``, ``column`` and ``format`` for single rows. Every file must
    exist, but none is read until it is needed.

    Parameters
    ----------
    path : str or path-like
        The list.
    one_per_subject : bool, default=False
        Whether each file is of a different person. Only then may the subject column be absent.
    fs : float, optional
        The sampling rate in Hz; see `read`. A row's own value comes first, here and below.
    unit : {"ms", "s"}, optional
        The unit of intervals or beat times; see `read`.
    channel : str, int or a list of them, optional
        The channels to read; see `read`.
    column : str, int or a list of them, optional
        The column to read; see `read`.
    format : str, optional
        The format of the recordings; see `read`.
    positive : str, optional
        The label that counts as positive; see `Cohort`.

    Returns
    -------
    Cohort
        Labels and subjects are text, so subject 007 is not subject 7. Those that differ only in
        case or spaces are merged, with a warning.

    Raises
    ------
    ValueError
        If a column or a value is missing or wrong, or one file stands under two subjects.
    FileNotFoundError
        If the list is missing, or files that it names.
    """
    listed = Path(path).expanduser()
    shared = {"fs": fs, "unit": unit, "channel": channel, "column": column, "format": format}
    with naming(listed):
        checked_options(format, fs, unit, channel, column)
        rows = read_rows(existing(listed))
        if "subject" not in rows[0].cells and not one_per_subject:
            raise ValueError(
                "it has no subject column, and without one a person's recordings could fall on "
                "both sides of a split. Add the column, or pass one_per_subject=True if each "
                "file is of a different person."
            )
        paths = _required(rows, "path")
        labels = _merged(_required(rows, "label"), "labels", listed.name)
        subjects = paths
        if "subject" in rows[0].cells:
            subjects = _merged(_required(rows, "subject"), "subjects", listed.name)
        files = _located(rows, listed.absolute().parent)
        repeated = Counter(file.name for file in files)
        records = [
            RecordFile(
                file,
                name=file.name if repeated[file.name] == 1 else text.replace("\\", "/"),
                subject=subject,
                events=_events(row),
                options=_options(row, shared),
            )
            for row, file, text, subject in zip(rows, files, paths, subjects, strict=True)
        ]
        _check_repeats(rows, records, labels, listed.name)
        if positive is not None:
            spelt = {_plain(label): label for label in labels}
            positive = spelt.get(_plain(str(positive)), positive)
        return Cohort(records, labels, subjects, name=listed.name, positive=positive)


def _required(rows: list[Row], column: str) -> list[str]:
    blank = [
        row.line
        for row in rows
        if not row.cells[column] or _SHEET_ERROR.fullmatch(row.cells[column])
    ]
    if blank:
        raise ValueError(
            f"the {column} is missing on line {list_some(blank)}. Fill it in, or remove the row."
        )
    return [row.cells[column] for row in rows]


def _plain(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _merged(texts: list[str], what: str, name: str) -> list[str]:
    """Give all spellings of one word the commonest of them."""
    texts = [unicodedata.normalize("NFC", text) for text in texts]
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for text in texts:
        spellings[_plain(text)][text] += 1
    chosen = {key: counts.most_common(1)[0][0] for key, counts in spellings.items()}
    merges = [
        f"{' and '.join(map(repr, counts))} as {chosen[key]!r}"
        for key, counts in spellings.items()
        if len(counts) > 1
    ]
    if merges:
        warn_record(
            f"{what} that differ only in case or spaces were merged: {list_some(merges)}", name
        )
    return [chosen[_plain(text)] for text in texts]


def _located(rows: list[Row], folder: Path) -> list[Path]:
    files = [_locate(row.cells["path"], folder) for row in rows]
    missing = [
        f"{row.cells['path']} (line {row.line})"
        for row, file in zip(rows, files, strict=True)
        if file is None
    ]
    if missing:
        raise FileNotFoundError(
            f"{len(missing)} of its {len(rows)} files are missing: {list_some(missing, 20)}. "
            f"Paths are relative to {folder}."
        )
    return [file for file in files if file is not None]


def _locate(text: str, folder: Path) -> Path | None:
    """Find a file whose path may have been written on Windows or macOS."""
    slashed = text.replace("\\", "/")
    for form in (text, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))):
        try:
            path = folder / (Path(form).expanduser() if form.startswith("~/") else form)
            existing(path)
        except (ValueError, OSError):
            continue
        return path
    return None


def _events(row: Row) -> dict[str, float]:
    events = {
        name: _seconds(row, name)
        for name in _EVENTS
        if row.cells.get(name, "").upper() not in ("", "NA", "N/A", "NAN")
    }
    start, end = events.get("exercise_start", -math.inf), events.get("exercise_end", math.inf)
    if start >= end:
        raise ValueError(
            f"on line {row.line} ({row.cells['path']}), exercise_start ({start:g} s) is not "
            f"before exercise_end ({end:g} s). Correct or swap them."
        )
    return events


def _seconds(row: Row, column: str) -> float:
    text = row.cells[column]
    parts = [_number(part) for part in text.removesuffix("s").split(":")]
    seconds = sum(part * 60**power for power, part in enumerate(parts[:-4:-1]))
    # 1,200 is twenty minutes or about a second, depending on who wrote it.
    if len(parts) > 3 or not 0 <= seconds < math.inf or re.fullmatch(r"[1-9][.,]\d{3}|-.*", text):
        raise ValueError(
            f"on line {row.line} ({row.cells['path']}), {column} is {text!r}. Give the seconds "
            "from the start of the recording, as in 1200, or minutes and seconds, as in 20:00."
        )
    return seconds


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _options(row: Row, shared: dict[str, Any]) -> dict[str, Any]:
    own: dict[str, Any] = {name: row.cells[name] for name in shared if row.cells.get(name)}
    for name in own.keys() & {"unit", "format"}:
        own[name] = own[name].lower()
    if "fs" in own:
        rate = _number(own["fs"].lower().removesuffix("hz"))
        # No ECG is this slow: the mark in 1,000 or 1.000 stood between thousands.
        own["fs"] = rate if rate >= 10 else own["fs"]
    unchosen = {"channel": None, "column": None} if own.keys() & {"channel", "column"} else {}
    options = shared | unchosen | own
    try:
        checked_options(**options)
    except ValueError as error:
        raise ValueError(f"on line {row.line}, {str(error).replace('=', '')}") from None
    return options


def _check_repeats(
    rows: list[Row], records: list[RecordFile], labels: list[str], name: str
) -> None:
    first_seen: dict[Hashable, int] = {}
    repeats = []
    for i, record in enumerate(records):
        file = existing(record.path)
        if file.suffix.lower() not in OWN_SUFFIXES and file.with_suffix(".hea").is_file():
            # The signals and the annotations of a WFDB record are of one person.
            file = file.with_suffix(".hea")
        first = first_seen.setdefault((file.resolve(), record._identity_of_channels()), i)
        where = f"{rows[i].cells['path']} (lines {rows[first].line} and {rows[i].line})"
        if records[first].subject != record.subject:
            raise ValueError(
                f"one recording, {where}, is listed under two subjects, "
                f"{records[first].subject!r} and {record.subject!r}, which would leak across "
                "folds. Remove one row, or give both the same subject."
            )
        if first != i:
            repeats.append(where + " with different labels" * (labels[first] != labels[i]))
    if repeats:
        warn_record(f"recordings are listed twice, and count twice: {list_some(repeats)}", name)
