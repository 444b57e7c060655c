"""What stands between a table's cells, told from its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from skhrv.io._cells import is_number, is_time, is_value

# The separator of a table with one column: a character that text does not hold.
NO_SEPARATOR = "\x1f"
_TWO_PARTS = re.compile(r"([-+]?\d{1,18}),(\d+([eE][-+]?\d+)?)", re.ASCII)


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells, without quotes and stray spaces."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = re.split(" +", line) if separator == " " else line.split(separator)
    return [cell.strip().strip("'") for cell in cells]


def most(flags: Iterable[bool]) -> bool:
    """Tell whether at least half are true, and at least one."""
    counts = Counter(flags)
    return counts[True] >= max(counts[False], 1)


def find_separator(body: list[str], lines: list[str]) -> str:
    """Choose the separator from some rows of data, given all the first lines too."""
    rows = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in body]
    for mark in ";|":
        if most(mark in row for row in rows):
            return mark
    tabs_divide = any("\t" in row.strip() for row in rows + lines[:1])
    if tabs_divide and most("\t" in row and ",\t" not in row for row in rows):
        return "\t"
    if len(rows) > 1 and all(re.fullmatch(r"([12] )?\d{3}([.,]\d+)?", row) for row in rows):
        # Intervals such as 986 and 1 114, unless the commas divide columns.
        return "," if "," in rows[0] and not _commas_are_decimal(lines) else NO_SEPARATOR
    if most(map(_spaces_divide, rows)):
        return " "
    if most("," in row for row in rows):
        return NO_SEPARATOR if _commas_are_decimal(lines) else ","
    return " " if most(" " in row and not is_value(row) for row in rows) else NO_SEPARATOR


def _spaces_divide(row: str) -> bool:
    """Tell whether a row is numbers between spaces, perhaps after a date and a time."""
    words = re.split(r"[ \t]+", row.strip())
    if len(words) < 2 or not is_number(words[-1]) or words[-2].endswith(","):
        return False
    return all(map(is_number, words)) or any(map(is_time, words[:2]))


def _commas_are_decimal(lines: list[str]) -> bool:
    """Tell one column of numbers such as 0,861 from two columns of whole numbers."""
    lines = [line.strip().replace("−", "-") for line in lines]
    pairs = [match for line in lines if (match := _TWO_PARTS.fullmatch(line))]
    with_commas = sum(bool(re.match(r"[-+]?\d.*,", line)) for line in lines)
    if not pairs or len(pairs) < 0.95 * with_commas:
        return False
    above = lines[: lines.index(pairs[0][0])]
    header = split(above[-1], ",") if above else []
    if len(header) == 2 and all(header) and not any(map(is_value, header)):
        return False
    wholes, fractions = [int(pair[1]) for pair in pairs], [pair[2] for pair in pairs]
    if any(re.match(r"0\d", fraction) for fraction in fractions):
        return True
    if len(wholes) > 1 and all(earlier < later for earlier, later in pairwise(wholes)):
        return False
    # Among many fractions of several digits some would start with a zero, unless they are
    # intervals in s, which keep within a narrow range.
    return set(wholes) <= {0, 1, 2} or len(pairs) <= 50 or min(map(len, fractions)) == 1
