"""The recordings in a folder."""

import os
import re
from pathlib import Path

from skhrv.io._cohort_list import is_cohort_list
from skhrv.io._wfdb import OWN_SUFFIXES, beat_file
from skhrv.io._wfdb_header import read_header

# Papers that come with data, and what systems and editors leave behind.
_NO_RECORDING = re.compile(
    r"[.].*|~\$.*|__MACOSX|__pycache__|RECORDS|ANNOTATORS|(SHA\d+|MD5)SUMS.*"
    r"|(?i:(readme|licen[cs]es?)(\..*)?|thumbs\.db|desktop\.ini)"
)


def recordings_in(folder: str | os.PathLike[str]) -> list[Path]:
    """List the files in and below a folder, sorted, with one file for each WFDB record.

    Hidden files, read-me files and cohort lists are left out. Any other file is listed, so that
    one that cannot be read is reported and not passed over.
    """
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=_raise):
        folders[:] = [name for name in folders if not _NO_RECORDING.fullmatch(name)]
        paths = [Path(parent, name) for name in names if not _NO_RECORDING.fullmatch(name)]
        found += [path for path in _one_for_each_record(paths) if not is_cohort_list(path)]
    return sorted(found)


def _raise(error: OSError) -> None:
    raise error


def _one_for_each_record(paths: list[Path]) -> list[Path]:
    headers = [path for path in paths if path.suffix.lower() == ".hea"]
    stems = {path.stem for path in headers}
    parts: set[Path] = set()
    records = {}
    for path in headers:
        records[path] = path
        try:
            header = read_header(path)
            parts.update(header.files)
            if header.signals and not any(file.exists() for file in header.files):
                # Databases are often fetched without their signals.
                records[path] = beat_file(header) or path
        except (ValueError, OSError):
            continue
    others = [
        path
        for path in paths
        if path not in parts and (path.stem not in stems or path.suffix.lower() in OWN_SUFFIXES)
    ]
    return [shown for path, shown in records.items() if path not in parts] + others
