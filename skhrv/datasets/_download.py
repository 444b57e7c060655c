"""Downloading a database from PhysioNet, checked against the site's own checksums."""

import logging
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from skhrv.datasets._databases import Database, listed_records

_BASE_URL = "https://physionet.org/files"
_RETRIES = 2
_CONNECTIONS = 4
_CHECKSUMS = "SHA256SUMS.txt"


def url_of(database: Database) -> str:
    return f"{_BASE_URL}/{database.name}/1.0.0/"


def user_cache() -> Path:
    import pooch

    return Path(pooch.os_cache("skhrv"))


def download_database(database: Database, folder: Path) -> None:
    """Fetch whatever is missing or damaged. A file appears only once its checksum is right.

    RECORDS is written first, so that an interrupted download shows as lacking what it lists.
    Failures are OSError, or ValueError if the site's answer is wrong.
    """
    import pooch
    from rich.console import Console
    from rich.progress import track

    url = url_of(database)
    with _quiet(pooch.get_logger()):
        with tempfile.TemporaryDirectory() as scratch:
            index = pooch.Pooch(scratch, url, {_CHECKSUMS: None}, retry_if_failed=_RETRIES)
            text = Path(index.fetch(_CHECKSUMS)).read_text("latin-1")
        sums = {name: sha for sha, name in re.findall(r"(?m)^([0-9a-f]{64}) [ *]?(\S+)", text)}
        site = pooch.Pooch(folder, url, sums, retry_if_failed=_RETRIES)

        def fetch(name: str) -> Path:
            if name not in sums:
                raise ValueError(f"{url}{_CHECKSUMS} gives no checksum for {name}")
            return Path(site.fetch(name))

        files = database.files(listed_records(fetch("RECORDS").read_text("latin-1")))
        if not files:
            raise ValueError(f"{url}RECORDS is not a list of records")
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            title, console = f"Downloading {database.name}", Console(stderr=True)
            try:
                list(track(pool.map(fetch, files), title, len(files), console=console))
            finally:
                pool.shutdown(cancel_futures=True)


@contextmanager
def _quiet(logger: logging.Logger) -> Iterator[None]:
    """Keep pooch from printing a line for each file."""
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
