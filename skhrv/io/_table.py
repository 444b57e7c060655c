"""Delimited text as columns of numbers."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from skhrv._typing import Floats
from skhrv.io._cells import hides_thousands, is_missing, is_number, parse_numbers, parse_times
from skhrv.io._layout import COMMENT, Layout, find_layout
from skhrv.io._names import Name, parse_name, unit_of
from skhrv.io._separators import split
from skhrv.records._problems import warn_record

_UNREADABLE_ROW = b"?"
_SUMMARY_ROW = re.compile(
    rb"(?i)(?<![a-z])(totals?|sum|summe|gesamt|mean|average|mittelwert|median|sd|std)(?![a-z])"
)
_NO_QUOTE_OR_LINE_END = bytes(set(range(256)) - set(b'"\n'))
_NAN = ("nan", "NaN", "NA")
_CHUNK_ROWS = 65_536
_MOST_UNREADABLE = 0.3
SAMPLE_ROWS = 2000


@dataclass(eq=False)
class Column:
    """One column. Its text is read as numbers only if they are asked for."""

    position: int
    title: str
    cells: pd.Series
    decimal: str
    # Whether the cells are dates or clock times, whose values are then in s.
    is_clock: bool
    # Parses the table again, leaving its cells as text.
    spellings: Callable[[], pd.DataFrame]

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
        values = self._parse(self.cells)
        if self.cells.dtype.kind in "iu" or self.is_clock or not hides_thousands(values):
            return values
        warn_record(f"in {self}, a mark as in 1,114 or 1.114 was read as one between thousands")
        texts = self.spellings()[self.position].loc[self.cells.index].to_numpy(object)
        return parse_numbers(texts, self.decimal, whole=True)

    @cached_property
    def sample(self) -> Floats:
        """The finite numbers among the first rows: enough to tell what kind of column it is."""
        short = len(self.cells) <= SAMPLE_ROWS
        values = self.values if short else self._parse(self.cells.iloc[:SAMPLE_ROWS])
        return values[np.isfinite(values)]

    def _parse(self, cells: pd.Series) -> Floats:
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(np.float64)
        texts = cells.to_numpy(object)
        return parse_times(texts) if self.is_clock else parse_numbers(texts, self.decimal)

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
        if not self.sample.size and not np.isfinite(self.values).any():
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
    body = _without_comments(data[start:end])
    try:
        frame = _read_csv(body, layout)
    except pd.errors.ParserError:
        body = b"\n".join(_fitted(line, layout) for line in body.split(b"\n"))
        frame = _read_csv(body, layout)
    if len(layout.names) > 1 and all(frame[j].hasnans for j in frame):
        frame = frame.drop(index=_blank_rows(frame, body, layout))
    if frame.empty:
        raise ValueError("it holds no rows of numbers, so no recording.")
    spellings = partial(_read_csv, body, layout, as_text=True)
    columns = [
        Column(j, title, frame[j], layout.decimal, j in layout.clocks, spellings)
        for j, title in enumerate(layout.names)
    ]
    return Table(layout.preamble, columns, end == len(data) and not data.endswith(b"\n"))


def _blank_rows(frame: pd.DataFrame, body: bytes, layout: Layout) -> pd.Index:
    """Find the rows of bare separators. A row of NaN is no blank: it stands for lost data."""
    empty = frame.isna().all(axis=1)
    if empty.any() and any(mark.encode() in body for mark in _NAN):
        empty = _read_csv(body, layout, as_text=True).isna().all(axis=1)
    return frame.index[empty]


def _read_csv(body: bytes, layout: Layout, *, as_text: bool = False) -> pd.DataFrame:
    settings = {
        "sep": r"\s+" if layout.separator == " " else layout.separator,
        "decimal": layout.decimal,
        "header": None,
        "names": range(len(layout.names)),
        "dtype": object if as_text else None,
        "skipinitialspace": True,
        "keep_default_na": False,
        "na_values": [""] if as_text else ["", *_NAN],
        "low_memory": False,
    }
    # In chunks the time stays linear, but a column must be text in all of them or in none.
    with pd.read_csv(io.BytesIO(body), chunksize=_CHUNK_ROWS, **settings) as reader:
        chunks = list(reader)
    if len({tuple(dtype.kind in "iuf" for dtype in chunk.dtypes) for chunk in chunks}) == 1:
        return pd.concat(chunks)
    return pd.read_csv(io.BytesIO(body), **settings)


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
    if any(mark in body for mark in b"#%`") or (b"/" in body and b"//" in body):
        body = re.sub(rb"(?m)^" + COMMENT.encode() + rb".*", b"", body)
    if b'"' not in body:
        return body
    marks = np.frombuffer(body.translate(None, _NO_QUOTE_OR_LINE_END) + b"\n", np.uint8)
    quotes_in_rows = np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1) - 1
    if not (quotes_in_rows % 2).any():
        return body
    # An unclosed quote would swallow the rows after it.
    return b"\n".join(_UNREADABLE_ROW if row.count(b'"') % 2 else row for row in body.split(b"\n"))


def _fitted(line: bytes, layout: Layout) -> bytes:
    """Make a row with too many cells unreadable, since nobody knows which of them is which."""
    separator, width = layout.separator, len(layout.names)
    if separator != " " and line.count(separator.encode()) < width and b'"' not in line:
        return line
    line = line.rstrip(separator.encode() + b" ")
    cells = split(line.decode("utf-8", "replace"), separator)
    fits = len(cells) <= width and not any('"' in cell for cell in cells)
    return line if fits else _UNREADABLE_ROW
