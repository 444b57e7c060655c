"""From files to rows of features, for ``skhrv features``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from skhrv._base._loop import Staged, run
from skhrv._checks import check_number
from skhrv._typing import Floats
from skhrv.ecg import RespirationEstimator, WaveletDetector
from skhrv.features import HRVFeatures
from skhrv.io._file import RecordFile
from skhrv.io._folders import recordings_in
from skhrv.records import ECG, RecordError, RRSeries
from skhrv.records._windows import check_window_size, window_bounds
from skhrv.rr import RRCleaner

_EXCERPT_SECONDS = 10
_RULES = {
    "lipponen": ", or abnormal by the thresholds of Lipponen and Tarvainen (2019),",
    "percent": ", or that changed by 20% or more,",
    "range": "",
}


class Row(NamedTuple):
    """The features of a recording, or of its window from `start` to `end` s."""

    start: float | None
    end: float | None
    usable_percent: float
    values: Floats


@dataclass
class FileResult:
    """What one file gave. With an `error` it gave no feature."""

    name: str = ""
    rows: list[Row] = field(default_factory=list)
    error: str | None = None
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    usable_share: float = 0.0
    abnormal_share: float = 0.0
    # Kept only for the files that a report will plot.
    beats: RRSeries | None = None
    excerpt: ECG | None = None


@dataclass
class Recipe:
    """Detects, cleans, cuts windows and computes features: a stage with many rows to a record."""

    features: HRVFeatures
    cleaner: RRCleaner | None
    beats: int | None = None
    seconds: float | None = None
    step: float | None = None
    keep_beats: bool = False
    on_error: str = "warn"

    def check(self) -> None:
        """Raise ValueError for a wrong setting."""
        self.features._validate()
        if self.cleaner is not None:
            self.cleaner._validate()
        if self.windowed or self.step is not None:
            check_window_size(self.beats, self.seconds)
            check_number("step", self.step, at_least=1 if self.beats else 0.1, optional=True)

    @property
    def windowed(self) -> bool:
        """Whether each record is cut into windows."""
        return self.beats is not None or self.seconds is not None

    def describe(self) -> str:
        """Say in a paragraph what is done."""
        text = "Beats in an ECG were found by a wavelet detector on all leads. "
        if self.cleaner is None:
            text += "The intervals were not cleaned. "
        else:
            low, high = self.cleaner.limits
            rule = _RULES[self.cleaner.method]
            fate = "masked" if self.cleaner.action == "mask" else "corrected, or else masked"
            text += f"Intervals outside {low:g}–{high:g} ms{rule} were {fate}. "
        return (
            text + "Features of the normal intervals were computed with skhrv's default settings."
        )

    def _placeholder(self, item: Any, cause: str) -> FileResult:
        return FileResult(error=cause)

    def _apply(self, item: ECG | RRSeries) -> tuple[FileResult, None]:
        try:
            return self._result(item), None
        except ValueError as error:
            # The settings are sound, so this file is at fault, and the others must go on.
            raise RecordError(str(error)) from error

    def _result(self, record: ECG | RRSeries) -> FileResult:
        breathing = "exercise" in self.features._listed()
        beats, cause = (RespirationEstimator() if breathing else WaveletDetector())._apply(record)
        if self.cleaner is not None:
            beats, _ = self.cleaner._apply(beats)
        result = FileResult(seconds=beats.duration, usable_share=beats.usable_share)
        if not beats.normal.any():
            blank = Row(None, None, np.nan, self.features._placeholder(beats, ""))
            result.rows, result.error = [blank], cause or beats._cause or "no normal beats"
            return result
        result.abnormal_share = float(np.mean(~beats.normal | beats.changed))
        causes = [cause]
        for part in self._windows(beats):
            values, cause = self.features._apply(part)
            start, end = part.span if self.windowed else (None, None)
            result.rows.append(Row(start, end, 100 * part.usable_share, values))
            causes.append(cause)
        result.notes = list(dict.fromkeys(filter(None, causes)))[:3]
        if self.keep_beats:
            result.beats = beats
            result.excerpt = _excerpt(record, beats) if isinstance(record, ECG) else None
        return result

    def _windows(self, beats: RRSeries) -> Iterator[RRSeries]:
        if not self.windowed:
            yield beats
            return
        step = self.step or self.beats or self.seconds
        found = window_bounds(beats, self.beats, self.seconds, step=step)
        if not found:
            raise RecordError(
                f"shorter than one window: {len(beats)} beats in {beats.duration:.0f} s"
            )
        for bounds in found:
            yield beats._cut(*bounds, beats.name)


def _excerpt(ecg: ECG, beats: RRSeries) -> ECG:
    first = max(int((beats.times[beats.normal][0] - ecg.start - 1.5) * ecg.fs), 0)
    cut = ecg._cut(first, min(first + round(_EXCERPT_SECONDS * ecg.fs), len(ecg)), ecg.name)
    return cut._with(signal=cut.signal.copy())


def list_files(paths: Sequence[Path]) -> list[Path]:
    """Replace each folder by the recordings in it."""
    files = []
    for path in paths:
        found = recordings_in(path) if path.is_dir() else [path]
        if not found:
            raise ValueError(f"The folder {path} holds no recordings.")
        files += found
    return files


def file_results(
    files: Sequence[Path],
    recipe: Recipe,
    read_options: dict[str, Any],
    n_plotted: int,
    n_jobs: int | None,
    memory: Any,
) -> Iterator[FileResult]:
    """Yield each file's result, in order, holding only the files in flight."""
    plain, keeping = (recipe,), (replace(recipe, keep_beats=True),)
    rows = [
        Staged(RecordFile(file, options=read_options), keeping if index < n_plotted else plain)
        for index, file in enumerate(files)
    ]
    for file, outcome in zip(files, run(rows, n_jobs, memory), strict=True):
        result: FileResult = outcome.value
        result.name = str(file)
        result.notes = [*outcome.notes, *result.notes]
        for mention in (f"{file.absolute()}: ", f"{file}: ", f"{file.name}: "):
            result.error = result.error and result.error.removeprefix(mention)
        yield result
