"""Working out from a table's first lines how it is written, and where its data starts."""

import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

from skhrv.io._cells import is_missing, is_number, is_time, is_value
from skhrv.io._names import Role, parse_name, unit_of
from skhrv.io._separators import find_separator, most, split

# "#N/A" and its kin are cells, not comments.
COMMENT = r"[ \t\"]*(#(?!N/?A|NV|[A-Z/0]+[!?]|#+$)|%|//|```)"
_HEAD_BYTES = 1_000_000
_HEAD_LINES = 600
_BODY_LINES = 120
_MOST_COLUMNS = 2000
_RECOGNISED = (Role.INTERVALS, Role.BEATS, Role.ECG, Role.TIME)


class Layout(NamedTuple):
    separator: str
    decimal: str
    # The lines above the data, the header among them.
    preamble: list[str]
    names: list[str]
    # The columns that hold dates or clock times.
    clocks: frozenset[int]


def head_lines(data: bytes, count: int = _HEAD_LINES) -> list[str]:
    """Return the first lines of a text."""
    lines = data[:_HEAD_BYTES].split(b"\n", count)[:count]
    return [line.decode("utf-8", "replace") for line in lines]


def find_layout(data: bytes, separator: str | None = None) -> Layout:
    """Tell the separator, the decimal mark and the header from the rows that hold numbers."""
    lines = head_lines(data)
    filled = [
        i for i, line in enumerate(lines) if line.strip(' \t,;"') and not re.match(COMMENT, line)
    ]
    numbered = [i for i in filled if re.search(r"\d", lines[i])]
    # Titles and details of the export stand at the top, so the later lines are the data.
    body = [lines[i] for i in numbered[max(len(numbered) // 2, len(numbered) - _BODY_LINES) :]]
    separator = separator or find_separator(body, [lines[i] for i in filled])
    sample = [split(line, separator) for line in body]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    if width > _MOST_COLUMNS:
        raise ValueError(f"its rows have {width} values. Save the recording down a column.")
    columns = [[row[j] for row in sample if j < len(row) and row[j]] for j in range(width)]
    clocks = frozenset(j for j, cells in enumerate(columns) if most(map(is_time, cells)))
    valued = clocks | {j for j, cells in enumerate(columns) if most(map(is_number, cells))}
    start = _first_data_line(lines, filled, separator, valued)
    if start is None:
        shown = lines[filled[-1]].strip()[:60] if filled else ""
        raise ValueError(f"it holds no rows of numbers (a line reads {shown!r}), so no recording.")
    first = split(lines[start], separator)
    used = max([*valued, *(j for j, cells in enumerate(columns) if cells)]) + 1
    names = _names(lines[:start], separator, used, first[0])
    names += [""] * (max(width, len(first)) - len(names))
    numbers = [cell for j in valued - clocks for cell in columns[j]]
    commas, points = (sum(mark in cell for cell in numbers) for mark in ",.")
    decimal = "," if commas > points and separator != "," else "."
    return Layout(separator, decimal, lines[:start], names, clocks)


def _first_data_line(
    lines: list[str], filled: list[int], separator: str, valued: frozenset[int]
) -> int | None:
    start, below_header = None, False
    for i in filled:
        if start is not None and i > start + 8:
            break
        cells = [cell for j, cell in enumerate(split(lines[i], separator)) if j in valued]
        present = [cell for cell in cells if not is_missing(cell)]
        values = sum(map(is_value, present))
        is_header = not values and _recognises(present)
        if is_header:
            # What looked like data so far was a date or a count above the header.
            start = None
        elif start is None and values:
            mostly_values = values == len(present) or values > max(len(present) / 2, 1)
            start = i if mostly_values or below_header else None
        below_header = is_header and len(present) == len(valued)
    return start


def _recognises(names: list[str]) -> bool:
    return any(parse_name(name).role in _RECOGNISED for name in names)


def _names(above: list[str], separator: str, used: int, first_cell: str) -> list[str]:
    """Return the names in the nearest header line, with the units from a line below it."""
    units: list[str] = []
    for line in [line for line in reversed(above) if line.strip(' \t,;"')][:4]:
        comment = re.match(COMMENT, line)
        cells = _header_cells(line[comment.end() :] if comment else line, separator, used)
        given = [cell for cell in cells if cell]
        if all(map(is_missing, given)):
            continue
        if not units and (all(map(unit_of, given)) or all(cell[0] in "([" for cell in given)):
            units = cells
            continue
        if len(cells) == used - 1 and first_cell == "1" and line.startswith('"'):
            # R leaves the column of row numbers out of the header.
            cells = ["", *cells]
        if comment and (":" in line or not _recognises(cells)):
            break
        if len(cells) != used and (comment or separator == " " or len(cells) == 1):
            break
        if len(cells) < used and _recognises(cells):
            raise ValueError(
                f"its header names {len(cells)} columns, but its rows have {used}. If the numbers "
                "have decimal commas, save the file with semicolons between the columns."
            )
        return [
            f"{cell} ({unit.strip('()[]')})" if unit else cell
            for cell, unit in zip_longest(cells, units[: len(cells)])
        ]
    return units


def _header_cells(line: str, separator: str, used: int) -> list[str]:
    cells = split(line, separator)
    if separator != " " or len(cells) == used:
        return cells
    # Names with spaces in them, between columns that spaces divide.
    for pattern in (
        r"\s{2,}|\t",
        r"\s+(?![(\[])",
        r"(?i)\s+(?![(\[]|interval|timestamp|rate)",
        r"[,;]",
    ):
        if len(parts := re.split(pattern, line.strip())) == used:
            return parts
    return cells
