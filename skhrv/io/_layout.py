"""Working out from a table's first lines how it is written, and where its data starts."""

import csv
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from skhrv.io._cells import is_missing, is_number, is_time
from skhrv.io._names import Role, parse_name, unit_of

# The separator of a table with one column: a character that text does not hold.
NO_SEPARATOR = "\x1f"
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


def head_lines(data: bytes, most: int = _HEAD_LINES) -> list[str]:
    """Return the first lines of a text."""
    return [
        line.decode("utf-8", "replace") for line in data[:_HEAD_BYTES].split(b"\n", most)[:most]
    ]


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells, without quotes and stray spaces."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = re.split(" +", line) if separator == " " else line.split(separator)
    return [cell.strip().strip("'") for cell in cells]


def find_layout(data: bytes, separator: str | None = None) -> Layout:
    """Tell the separator, the decimal mark and the header from the rows that hold numbers."""
    lines = head_lines(data)
    filled = [
        i for i, line in enumerate(lines) if line.strip(' \t,;"') and not re.match(COMMENT, line)
    ]
    numbered = [i for i in filled if re.search(r"\d", lines[i])]
    # Titles and details of the export stand at the top, so the later lines are the data.
    body = [lines[i] for i in numbered[max(len(numbered) // 2, len(numbered) - _BODY_LINES) :]]
    separator = separator or _separator(body, [lines[i] for i in filled])
    sample = [split(line, separator) for line in body]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    if width > _MOST_COLUMNS:
        raise ValueError(f"its rows have {width} values. Save the recording down a column.")
    columns = [[row[j] for row in sample if j < len(row) and row[j]] for j in range(width)]
    clocks = frozenset(j for j, cells in enumerate(columns) if _most(map(is_time, cells)))
    valued = clocks | {j for j, cells in enumerate(columns) if _most(map(is_number, cells))}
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


def _most(flags: "map[bool] | list[bool]") -> bool:
    counts = Counter(flags)
    return counts[True] >= max(counts[False], 1)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def _separator(body: list[str], filled: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in body]
    for mark in ";|\t":
        if _most([mark in line for line in bare]) and not (
            mark == "\t"
            and _most(
                [",\t" in line or line.count(",") > 1 > line.strip().count("\t") for line in bare]
            )
        ):
            # A tab that only pads a line separates nothing.
            if mark != "\t" or any("\t" in line.strip() for line in bare + filled[:1]):
                return mark
    words = [line.split() if line.isascii() else [line] for line in bare]
    if _most([len(row) > 1 and all(map(is_number, row)) for row in words]):
        thousands = all(re.fullmatch(r"([12] )?\d{3}([.,]\d+)?", line) for line in bare)
        return NO_SEPARATOR if thousands and len(bare) > 1 else " "
    if _most(["," in line for line in bare]):
        spaced = _most(
            [
                len(row) > 1
                and is_time(" ".join(row[:-1]))
                and is_number(row[-1])
                and "," not in row[-2][-1]
                for row in words
            ]
        )
        return " " if spaced else NO_SEPARATOR if _commas_are_decimal(filled) else ","
    whole = _most(
        [
            is_number(line) or (is_time(line) and not is_number(row[-1]))
            for line, row in zip(bare, words, strict=True)
        ]
    )
    return NO_SEPARATOR if whole or not _most([len(row) > 1 for row in words]) else " "


def _commas_are_decimal(filled: list[str]) -> bool:
    """Tell one column of numbers such as 0,861 from two columns of whole numbers."""
    lines = [line.strip() for line in filled]
    pairs = [
        match
        for line in lines
        if (match := re.fullmatch(r"([-+−]?\d{1,18}),(\d+([eE][-+]?\d+)?)", line))
    ]
    others = [line for line in lines if re.match(r"[-+]?\d.*,", line)]
    if not pairs or len(pairs) < 0.95 * len(others):
        return False
    above = lines[: lines.index(pairs[0][0])]
    header = split(above[-1], ",") if above else []
    if len(header) == 2 and all(header) and not any(map(_is_value, header)):
        return False
    wholes = [int(pair[1].replace("−", "-")) for pair in pairs]
    if (
        any(re.match(r"0\d", pair[2]) for pair in pairs)
        or max(wholes) <= 2 > len(set(wholes)) - 1
        and min(wholes) >= 0
        and len(wholes) > len(set(wholes))
    ):
        return True
    rises = len(wholes) > 1 and all(a < b for a, b in pairwise(wholes))
    # Among many fractions of one length, some would start with a zero.
    lengths = {len(pair[2]) for pair in pairs}
    return not rises and not (len(pairs) > 50 and min(lengths) > 1)


def _first_data_line(
    lines: list[str], filled: list[int], separator: str, valued: frozenset[int]
) -> int | None:
    start = None
    for i in filled:
        cells = [cell for j, cell in enumerate(split(lines[i], separator)) if j in valued]
        present = [cell for cell in cells if not is_missing(cell)]
        values = sum(map(_is_value, present))
        if start is None:
            if values and (values == len(present) or values > max(len(present) / 2, 1)):
                start = i
        elif i > start + 8:
            break
        elif not values and any(parse_name(cell).role in _RECOGNISED for cell in present):
            # What looked like data was a date or a count above the header.
            start = None
    return start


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
        if (
            len(cells) == used - 1
            and first_cell == "1"
            and separator != NO_SEPARATOR
            and not comment
            and '"' in line
        ):
            # R leaves the column of row numbers out of the header.
            cells = ["", *cells]
        is_title = len(given) == 1 and len(cells) < used
        if comment or is_title or (separator == " " and len(cells) != used):
            if (
                len(cells) != used
                or all(parse_name(cell).role is Role.UNKNOWN for cell in cells)
                or ":" in line
            ):
                break
        elif len(cells) < used and any(parse_name(cell).role in _RECOGNISED for cell in cells):
            raise ValueError(
                f"its header names {len(cells)} columns, but its rows have {used}. If the numbers "
                "have decimal commas, save the file with semicolons between the columns."
            )
        units += [""] * (len(cells) - len(units))
        return [
            f"{cell} ({unit.strip('()[]')})" if unit else cell
            for cell, unit in zip(cells, units, strict=False)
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
