"""The rows of a cohort list, as text."""

import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from skhrv.io._channels import squeezed
from skhrv.io._layout import COMMENT
from skhrv.io._separators import split
from skhrv.io._text import load_text
from skhrv.records._problems import collect_notes, list_some

# The first name of each is the documented one, and wins over the others.
_NAMES = {
    "path": ("path", "file", "filename", "filepath", "recording", "record"),
    "label": ("label", "class", "diagnosis", "condition", "group", "target"),
    "subject": ("subject", "subjectid", "participant", "participantid", "patient", "patientid"),
    "exercise_start": ("exercisestart",),
    "exercise_end": ("exerciseend",),
    **{option: (option,) for option in ("fs", "unit", "channel", "column", "format")},
}
_MOST_LINES_ABOVE = 50
_LARGEST_LIST_BYTES = 5_000_000


class Row(NamedTuple):
    line: int
    # By the documented name of each column that the list has.
    cells: dict[str, str]


def read_rows(path: Path) -> list[Row]:
    """Return the rows below the header, without blank ones and comments."""
    lines = load_text(path).decode().split("\n")
    header = _find_header(lines)
    if header is None:
        shown = next(line for line in lines if line.strip()) if any(map(str.strip, lines)) else ""
        raise ValueError(
            "a cohort list needs a header with the columns path, label and subject, but none of "
            f"its lines has both path and label. It starts with {shown[:80]!r}."
        )
    at, separator, titles = header
    positions = _positions(titles)
    width = max(i for i, title in enumerate(titles) if title) + 1
    below = [line.strip() if separator == " " else line for line in lines[at + 1 :]]
    reader = csv.reader(io.StringIO("\n".join(below)), delimiter=separator, skipinitialspace=True)
    rows, line = [], at + 2
    try:
        for raw in reader:
            cells = [cell.strip().strip("\ufffd\u200b") for cell in raw]
            filled = [i for i, cell in enumerate(cells) if cell]
            if filled and not _is_comment(cells, filled, positions["path"]):
                if filled[-1] >= max(width, len(titles)) or any(
                    "\n" in cells[i] for i in positions.values() if i < len(cells)
                ):
                    raise ValueError(
                        f"line {line} does not fit the {width} columns of the header. Put quotes "
                        f"around a value that holds {separator!r}, and close every quote."
                    )
                cells += [""] * (width - len(cells))
                rows.append(Row(line, {name: cells[i] for name, i in positions.items()}))
            line = at + 2 + reader.line_num
    except csv.Error as error:
        raise ValueError(f"line {line} cannot be read ({error}). Close every quote.") from None
    if not rows:
        raise ValueError("it lists no recordings below its header.")
    return rows


def _is_comment(cells: list[str], filled: list[int], path_at: int) -> bool:
    """A subject may be called "#1", but a path that starts so was commented out."""
    marked = bool(re.match(COMMENT, cells[0])) and not cells[0].startswith("//")
    return marked and (path_at == 0 or len(filled) == 1 or cells[0].startswith("# "))


def _key(title: str) -> str:
    return squeezed(re.split(r"[(\[]", unicodedata.normalize("NFKC", title))[0])


def _find_header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    found = []
    for at, line in enumerate(lines[:_MOST_LINES_ABOVE]):
        for rank, separator in enumerate(",;\t| "):
            titles = split(line[:20_000], separator)
            keys = set(map(_key, titles))
            if keys & set(_NAMES["path"]) and keys & set(_NAMES["label"]):
                # A title or a comment may mention the columns, too.
                doubt = (bool(re.match(COMMENT, line)), separator == " ", at, rank)
                found.append((doubt, (at, separator, titles)))
    return min(found)[1] if found else None


def _positions(titles: list[str]) -> dict[str, int]:
    keys = list(map(_key, titles))
    positions = {}
    for column, names in _NAMES.items():
        accepted = names[:1] if names[0] in keys else names
        matches = [i for i, key in enumerate(keys) if key in accepted]
        if len(matches) > 1:
            raise ValueError(
                f"the columns {list_some([repr(titles[i]) for i in matches])} could each be the "
                f"{column}. Call exactly one of them {column!r}."
            )
        if matches:
            positions[column] = matches[0]
    return positions


def is_cohort_list(path: Path) -> bool:
    """Tell whether a file has the header of a cohort list."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_LIST_BYTES:
            return False
        with collect_notes():
            lines = load_text(path)[:100_000].decode("utf-8", "replace").split("\n")
    except (ValueError, OSError):
        return False
    header = _find_header(lines)
    return header is not None and not re.match(COMMENT, lines[header[0]])
