"""Finding a database on disk, or getting it there, and reading its records."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from skhrv._checks import check_choice
from skhrv.datasets._databases import Database, listed_records
from skhrv.datasets._download import download_database, url_of, user_cache
from skhrv.io._wfdb_annotations import Annotations, beats_of, read_annotations
from skhrv.records import RRSeries
from skhrv.records._problems import list_some

DataHome = str | os.PathLike[str] | None


class Copy(NamedTuple):
    """A database, or part of one, in a folder."""

    database: Database
    folder: Path
    records: list[str]
    whole: bool

    @property
    def shortfall(self) -> str:
        name, size = self.database.name, self.database.n_records
        return f"Only {len(self.records)} of the {size} records of {name} were at hand."

    def annotations(self, record: str, suffix: str) -> Annotations:
        with _naming(path := self.folder / (record + suffix)):
            return read_annotations(path)

    def beats(self, record: str) -> RRSeries:
        with _naming(path := self.folder / (record + self.database.suffixes[0])):
            subject = self.database.subject(record)
            return beats_of(read_annotations(path), name=record, subject=subject)

    def header(self, record: str) -> str:
        return (self.folder / f"{record}.hea").read_text("latin-1")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def find_copies(databases: Sequence[Database], data_home: DataHome, download: bool) -> list[Copy]:
    """Look in `data_home`, then SKHRV_DATA, then without a `data_home` in the user's cache."""
    check_choice("download", download, [True, False])
    shared = os.environ.get("SKHRV_DATA")
    roots = [Path(root).expanduser() for root in (data_home, shared) if root]
    if not data_home:
        roots.append(user_cache())
    home = roots[0] if data_home else roots[-1]
    found = {database: _find(database, roots) for database in databases}
    for database in databases:
        if found[database] is not None:
            continue
        lacking = [other for other in databases if found[other] is None]
        if not download:
            raise FileNotFoundError(_advice(lacking, roots, home, "download=False"))
        try:
            download_database(database, home / database.name)
        except (OSError, ValueError) as error:
            cause = f"the download failed ({_briefly(error)})"
            raise OSError(_advice(lacking, roots, home, cause)) from error
        found[database] = _find(database, [home])
    copies = [copy for copy in found.values() if copy is not None]
    for copy in copies:
        if not copy.whole:
            warnings.warn(
                f"{copy.shortfall} For all of them, complete {copy.folder} from "
                f"{url_of(copy.database)}, or move it away so that the whole is downloaded.",
                stacklevel=3,
            )
    return copies


def _find(database: Database, roots: list[Path]) -> Copy | None:
    """Take the first folder that has all that its RECORDS lists, or has records and no list."""
    for folder in _folders(database, roots):
        if (folder / "RECORDS").exists():
            records = _listed(folder)
            if records and not _missing(database, folder, records):
                return Copy(database, folder, records, len(records) >= database.n_records)
            continue
        stems = sorted(path.stem for path in folder.glob("[!.]*.hea"))
        if records := [stem for stem in stems if not _missing(database, folder, [stem])]:
            return Copy(database, folder, records, len(records) >= database.n_records)
    return None


def _folders(database: Database, roots: list[Path]) -> list[Path]:
    # A mirror of the site keeps the files one level down.
    return [root / database.name / version for root in roots for version in ("", "1.0.0")]


def _listed(folder: Path) -> list[str]:
    return listed_records((folder / "RECORDS").read_text("latin-1"))


def _missing(database: Database, folder: Path, records: list[str]) -> list[str]:
    return [name for name in database.files(records) if not (folder / name).is_file()]


def _briefly(error: Exception) -> str:
    import requests

    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "the site cannot be reached"
    return str(error).split(". ")[0]


def _advice(databases: list[Database], roots: list[Path], home: Path, cause: str) -> str:
    """Say which files to put where."""
    names = ", ".join(database.name for database in databases)
    lines = [f"Cannot find {names} in {' or '.join(map(str, roots))}, and {cause}."]
    for database in databases:
        lines.append(
            f"Put the {', '.join(database.suffixes)} files of {url_of(database)} "
            f"in {home / database.name}."
        )
        for folder in _folders(database, roots):
            if (folder / "RECORDS").exists():
                lacks = list_some(_missing(database, folder, _listed(folder)), 3)
                fault = f"lists files that are missing ({lacks})" if lacks else "is damaged"
                lines.append(f"{folder / 'RECORDS'} {fault}: delete it to use what is there.")
    lines.append("To use another folder, set SKHRV_DATA or data_home to the one that holds these.")
    return " ".join(lines)
