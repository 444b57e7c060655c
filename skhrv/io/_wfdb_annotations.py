"""WFDB annotation files in the MIT format, parsed with array operations.

The file is a stream of 16-bit words: a 6-bit code over a 10-bit number, which for an annotation
is the time since the last one. A few codes modify a neighbour instead, and two carry a payload.
"""

import os
import re
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skhrv._typing import Integers, Mask
from skhrv.io._limits import check_duration
from skhrv.io._wfdb_header import header_beside
from skhrv.records import RRSeries

# Each symbol stands at the position of its code.
_SYMBOLS = np.array(list(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)))
_IS_BEAT = np.isin(_SYMBOLS, list("NLRBaVFJASEj/Q?enfr"))
_IS_SINUS = np.isin(_SYMBOLS, list("NLRB"))
_NOISE, _COMMENT, _FLUTTER_WAVE, _FLUTTER_START, _FLUTTER_END = 14, 22, 31, 32, 33
_LAST_CODE, _SKIP, _SUBTYPE, _NOTE = 49, 59, 61, 63
# The bits of a noise mark's subtype that call the first two signals unreadable.
_UNREADABLE = 0x30
_RESOLUTION = re.compile(r"## time resolution: *(\d+\.?\d*)")


@dataclass(frozen=True, eq=False)
class Annotations:
    """The marks of one file. Each array has one value for each mark."""

    samples: Integers
    codes: NDArray[np.uint8]
    subtypes: NDArray[np.int8]
    # Text, and "" where there is none. A rhythm mark's is "(AFIB", "(N" and so on.
    notes: NDArray[Any]
    # From the file itself, else from the header beside it.
    fs: float | None

    @property
    def symbols(self) -> NDArray[np.str_]:
        return _SYMBOLS[self.codes]

    @property
    def is_beat(self) -> Mask:
        return _IS_BEAT[self.codes]


def read_annotations(path: str | os.PathLike[str]) -> Annotations:
    """Read an annotation file, given with its extension."""
    path = Path(path)
    words = np.frombuffer(data := path.read_bytes(), "<u2", len(data) // 2)
    is_word, skips, texts = _payloads(words, data)
    words = words[: is_word.size]
    codes = np.where(is_word, words >> 10, _SKIP).astype(np.uint8)
    if ((codes > _LAST_CODE) & (codes < _SKIP)).any():
        raise ValueError("it holds codes that WFDB annotations never have, so it is damaged.")
    is_mark = codes < _SKIP
    steps = np.where(is_mark, words & 0x3FF, 0).astype(np.int64)
    steps[list(skips)] = list(skips.values())
    marks = np.flatnonzero(is_mark)
    samples = np.cumsum(steps)[marks]

    # One place more, at -1, takes the modifiers that come before any mark.
    subtypes = np.zeros(marks.size + 1, np.int8)
    modifiers = np.flatnonzero(codes == _SUBTYPE)
    subtypes[np.searchsorted(marks, modifiers) - 1] = words[modifiers].astype(np.int8)
    notes = np.full(marks.size + 1, "", dtype=object)
    notes[np.searchsorted(marks, list(texts)) - 1] = list(texts.values())

    codes = codes[marks]
    is_preamble = (samples == 0) & (codes == _COMMENT)
    stated = _RESOLUTION.search("\n".join(notes[:-1][is_preamble]))
    header = None if stated else header_beside(path)
    fs = float(stated[1]) if stated else header.fs if header else None
    keep = (codes > 0) & ~is_preamble
    return Annotations(samples[keep], codes[keep], subtypes[:-1][keep], notes[:-1][keep], fs)


def _payloads(
    words: NDArray[np.uint16], data: bytes
) -> tuple[Mask, dict[int, int], dict[int, str]]:
    """Walk the few words that may start a payload or end the file, to tell words from payload."""
    is_word = np.ones(words.size, dtype=bool)
    skips: dict[int, int] = {}
    texts: dict[int, str] = {}
    codes = words >> 10
    resume = 0
    for at in np.flatnonzero((codes == _SKIP) | (codes == _NOTE) | (words == 0)).tolist():
        if at < resume:
            continue
        word, body = int(words[at]), 2 * at + 2
        if word == 0:
            if any(data[body:].strip(b"\0\x1a")):
                raise ValueError("data follows the end of its WFDB annotations, so it is damaged.")
            return is_word[:at], skips, texts
        if word >> 10 == _SKIP:
            high, low = data[body : body + 2], data[body + 2 : body + 4]
            skips[at] = int.from_bytes(low + high, "little", signed=True)
            resume = at + 3
        else:
            length = word & 0xFF
            texts[at] = data[body : body + length].partition(b"\0")[0].decode("latin-1")
            resume = at + 1 + (length + 1) // 2
        is_word[at + 1 : resume] = False
    raise ValueError(
        "its WFDB annotations have no end mark, so the file is cut off or of another kind. "
        "Copy or download it again."
    )


def beats_of(
    annotations: Annotations,
    fs: float | None = None,
    *,
    name: str | None = None,
    subject: Hashable | None = None,
) -> RRSeries:
    """Return the intervals between annotated beats, on the record's clock.

    Intervals between sinus beats are normal. Those that touch ventricular flutter or an
    unreadable stretch are not usable. `fs` defaults to the annotations' own.
    """
    fs = annotations.fs if fs is None else fs
    if fs is None:
        raise ValueError("no header (.hea) beside it gives the sampling rate. Pass fs=, in Hz.")
    is_beat = annotations.is_beat
    samples, sinus = annotations.samples[is_beat], _IS_SINUS[annotations.codes[is_beat]]
    if samples.size < 2:
        raise ValueError(
            f"its {is_beat.size} annotations mark {samples.size} beats, so it holds no intervals. "
            "Read the record's header, or the annotation file that has its beats."
        )
    steps = np.diff(samples)
    if steps.min() < 0:
        raise ValueError("its beats are out of order in time, so it is damaged.")
    if steps.min() == 0:
        # One beat marked twice, as on two leads.
        firsts = np.flatnonzero(np.r_[True, steps > 0])
        samples, sinus = samples[firsts], np.logical_and.reduceat(sinus, firsts)
    check_duration(float(samples[-1] - samples[0]) / fs)
    usable = np.ones(samples.size - 1, dtype=bool)
    for start, end in _unusable_stretches(annotations):
        first = max(int(np.searchsorted(samples, start, "right")) - 1, 0)
        usable[first : np.searchsorted(samples, max(end, start + 1))] = False
    return RRSeries.from_beats(
        samples / fs, normal=sinus, usable=usable, name=name, subject=subject
    )


def _unusable_stretches(annotations: Annotations) -> list[tuple[int, int]]:
    samples, codes = annotations.samples, annotations.codes
    stretches = [(at, at) for at in samples[codes == _FLUTTER_WAVE].tolist()]
    ends = np.append(samples[codes == _FLUTTER_END], samples[-1])
    starts = samples[codes == _FLUTTER_START]
    closing = np.searchsorted(ends[:-1], starts)
    stretches += zip(starts.tolist(), ends[closing].tolist(), strict=True)
    # A stretch is unreadable until the next noise mark. Without one, the mark stands alone.
    noise = samples[codes == _NOISE]
    unreadable = annotations.subtypes[codes == _NOISE] & _UNREADABLE == _UNREADABLE
    following = np.append(noise[1:], noise[-1:])
    stretches += zip(noise[unreadable].tolist(), following[unreadable].tolist(), strict=True)
    return stretches
