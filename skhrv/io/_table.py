"""Delimited text as columns of numbers."""

import io
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skhrv._typing import Floats
from skhrv.io._cells import is_missing, is_number, parse_numbers, parse_times, restore_thousands
from skhrv.io._layout import COMMENT, find_layout, split
from skhrv.io._names import Name, parse_name, unit_of
from skhrv.records._problems import warn_record

_UNREADABLE_ROW = b"?"
_SUMMARY_ROW = re.compile(
    rb"(?i)(?<![a-z])(totals?|sum|summe|gesamt|mean|average|mittelwert|median|sd|std)(?![a-z])"
)
_MOST_UNREADABLE = 0.3
_SAMPLE_ROWS = 2000


@dataclass(eq=False)
class Column:
    """One column. Its text is read as numbers only if they are asked for."""

    position: int
    title: str
    cells: pd.Series
    decimal: str
    # Whether the cells are dates or clock times, whose values are then in s.
    is_clock: bool

    @cached_property
    def name(self) -> Name:
        name = parse_name(self.title)
        if self.is_clock:
            return name._replace(unit="s")
        typed = re.search(r"\d ?([a-zµμ]+)$", str(self.cells.iloc[0]), re.IGNORECASE)
        return name._replace(unit=unit_of(typed[1])) if typed and not name.unit else name

    @cached_property
    def values(self) -> Floats:
        """The numbers, with NaN for each cell that holds none."""
        return self._parse(self.cells)

    @cached_property
    def sample(self) -> Floats:
        """The finite numbers among the first rows: enough to tell what kind of column it is."""
        short = len(self.cells) <= _SAMPLE_ROWS
        values = self.values if short else self._parse(self.cells.iloc[:_SAMPLE_ROWS])
        return values[np.isfinite(values)]

    def _parse(self, cells: pd.Series) -> Floats:
        if cells.dtype.kind in "iu":
            return cells.to_numpy(np.float64)
        if cells.dtype.kind == "f":
            return restore_thousands(cells.to_numpy(np.float64))
        texts = cells.to_numpy(object)
        if self.is_clock:
            return parse_times(texts)
        return restore_thousands(parse_numbers(texts, self.decimal))

    def readable(self) -> Floats:
        """Return the values, unless so many cells are text that the column is misunderstood."""
        if self.cells.dtype.kind not in "iuf":
            failed = self.cells[np.isnan(self.values)].dropna().astype(str)
            texts = [cell for cell in failed if not is_missing(cell)]
            if len(texts) > max(_MOST_UNREADABLE * self.cells.count(), 1):
                raise ValueError(
                    f"{len(texts)} cells of {self} are not numbers, such as {texts[0][:40]!r}. "
                    "Give each row one number there, or pass column= with another column."
                )
        if not np.isfinite(self.values).any():
            raise ValueError(f"{self} holds no numbers. Pass column= with another column.")
        return self.values

    def __str__(self) -> str:
        return f"column {self.title[:40]!r}" if self.title else f"column {self.position}"


@dataclass
class Table:
    preamble: list[str]
    columns: list[Column]
    # Without a line end, the last number may have lost digits.
    ends_in_mid_line: bool


def parse_table(data: bytes, separator: str | None = None) -> Table:
    """Parse text that `load_text` gave. Blank rows and comments are dropped; bad rows are NaN."""
    data = _stood_upright(data)
    layout = find_layout(data, separator)
    start = 0
    for _ in layout.preamble:
        start = data.index(b"\n", start) + 1
    end = _end_of_data(data, start, layout.separator)
    if any(data.find(mark, start, end) >= 0 for mark in (b"#", b"%", b"`", b'"')) or (
        data.find(b"/", start, end) >= 0 and data.find(b"//", start, end) >= 0
    ):
        body = _without_comments(data[start:end])
    else:
        body = data[start:end]
    width = len(layout.names)
    try:
        frame = _read_csv(body, layout.separator, layout.decimal, width)
    except pd.errors.ParserError:
        body = b"\n".join(_fitted(line, layout.separator, width) for line in body.split(b"\n"))
        frame = _read_csv(body, layout.separator, layout.decimal, width)
    if width > 1 and all(frame[j].hasnans for j in frame):
        frame = frame.dropna(how="all")
    if frame.empty:
        raise ValueError("it holds no rows of numbers, so no recording.")
    columns = [
        Column(j, title, frame[j], layout.decimal, j in layout.clocks)
        for j, title in enumerate(layout.names)
    ]
    return Table(layout.preamble, columns, end == len(data) and not data.endswith(b"\n"))


def _read_csv(body: bytes, separator: str, decimal: str, width: int) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(body),
        sep=r"\s+" if separator == " " else separator,
        decimal=decimal,
        header=None,
        names=range(width),
        skipinitialspace=True,
        # Only a blank is missing here, so that a row of "NaN" is not taken for a blank row.
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )


def _stood_upright(data: bytes) -> bytes:
    """Turn a single row of numbers into a column."""
    if data.find(b"\n", 0, max(len(data) - 3, 0)) >= 0:
        return data
    row = data.strip().strip(b"[]")
    for separator in (b";", b"\t", b", ", b" ", b","):
        cells = row.split(separator, 20)[:20]
        if len(cells) > 2 and all(
            is_number(cell.decode("utf-8", "replace")) for cell in cells[:-1]
        ):
            return row.replace(separator, b"\n") + b"\n"
    return data


def _end_of_data(data: bytes, start: int, separator: str) -> int:
    """Leave out the rows of totals below the data, and a last row that was cut short."""
    tail = data[max(start, len(data) - 4096) :].split(b"\n")
    end = len(data)
    if len(tail) > 4 and tail[-1].strip():
        last, *others = (
            len(split(row.decode("utf-8", "replace"), separator)) for row in tail[:-5:-1]
        )
        if last < min(others):
            warn_record("the file is cut off in its last row, which was left out")
            end -= len(tail.pop())
            tail.append(b"")
    if len(tail) < 3 or _SUMMARY_ROW.search(tail[1]):
        return end
    at = end
    for row in tail[:1:-1]:
        at -= len(row) + 1
        if _SUMMARY_ROW.search(row):
            warn_record(f"the summary row {row.decode('utf-8', 'replace')[:40]!r} was left out")
            end = at + 1
        elif row.strip(b' \t,;"'):
            break
    return end


def _without_comments(body: bytes) -> bytes:
    body = re.sub(rb"(?m)^" + COMMENT.encode() + rb".*", b"", body)
    if b'"' not in body:
        return body
    # An unclosed quote would swallow the rows after it.
    marks = np.frombuffer(
        body.translate(None, bytes(set(range(256)) - set(b'"\n'))) + b"\n", np.uint8
    )
    if (np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1) % 2).all():
        return body
    return b"\n".join(_UNREADABLE_ROW if row.count(b'"') % 2 else row for row in body.split(b"\n"))


def _fitted(line: bytes, separator: str, width: int) -> bytes:
    """Make a row with too many cells unreadable, since nobody knows which of them is which."""
    if separator != " " and line.count(separator.encode()) < width and b'"' not in line:
        return line
    line = line.rstrip(separator.encode() + b" ")
    cells = split(line.decode("utf-8", "replace"), separator)
    return (
        line if len(cells) <= width and not any('"' in cell for cell in cells) else _UNREADABLE_ROW
    )
