"""Reading one recording, and naming its file in whatever goes wrong."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from skhrv._checks import check_choice
from skhrv.io._formats import FORMATS, read_file
from skhrv.io._options import Channels, Options
from skhrv.records import ECG, RRSeries
from skhrv.records._problems import collect_notes, warn_record


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    fs: float | None = None,
    unit: str | None = None,
    channel: Channels = None,
    column: Channels = None,
) -> ECG | RRSeries:
    """Read one recording, as the file stores it.

    Nothing is cleaned. A gap in the file's clock becomes NaN samples in an ECG, and a break
    between intervals. The format is told from the content; docs/formats.md lists them all.

    Parameters
    ----------
    path : str or path-like
        The file. For WFDB: a header, an annotation file, or the record without an extension.
    format : str, optional
        One of `FORMATS`, to overrule what the content suggests.
    fs : float, optional
        The sampling rate in Hz, for a file that does not give it.
    unit : {"ms", "s"}, optional
        The unit of the intervals or beat times, for a file that does not give it.
    channel : str, int or a list of them, optional
        The channels to read, by name or by position from 0. By default, those named as ECG.
    column : str, int or a list of them, optional
        The same as `channel`, for tables: the column of intervals, beat times or ECG.

    Returns
    -------
    ECG or RRSeries
        The recording, named after the file. Samples keep the file's unit; intervals are in ms.

    Raises
    ------
    ValueError
        If the file is empty, damaged, ambiguous or no recording. The message names the fix.
    FileNotFoundError
        If the file is missing, or a file that it refers to.
    """
    given = Path(path).expanduser()
    # Absurd numbers in a damaged file overflow on their way to being refused.
    with naming(given), collect_notes() as notes, np.errstate(all="ignore"):
        options = checked_options(format, fs, unit, channel, column)
        record = read_file(existing(given), format, options)
    for note in dict.fromkeys(notes):
        warn_record(note, given.name)
    return record.with_metadata(name=given.name)


def checked_options(
    format: str | None, fs: float | None, unit: str | None, channel: Channels, column: Channels
) -> Options:
    """Check the arguments that `read` and `read_cohort` share."""
    if format is not None:
        check_choice("format=", format, FORMATS)
    return Options.checked(fs, unit, channel, column)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start each error's message with the file."""
    try:
        yield
    except OSError as error:
        raise type(error)(f"{path}: {error.strerror or error}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error.__cause__


def existing(path: Path) -> Path:
    """Return the file that a path stands for: itself, or the header of a WFDB record."""
    if path.is_file():
        return path
    header = Path(f"{path}.hea")
    if header.is_file():
        return header
    if path.is_dir():
        raise ValueError("this is a folder. Give the path of a file in it.")
    if path.exists():
        raise ValueError("this is not a regular file. Save the data to a file first.")
    raise FileNotFoundError("there is no such file.")
