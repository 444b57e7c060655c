"""``skhrv features``."""

import math
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, TextIO

from typer import Argument, Exit, Option

from skhrv.cli import _options as shared
from skhrv.cli._messages import as_flags, tell

# Starting workers takes longer than this many short files do.
_MOST_FILES_FOR_ONE_JOB = 100


def features(
    files: Annotated[list[Path], Argument(help="Recordings, or folders of them.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="The CSV file. By default, standard output.")
    ] = None,
    report: Annotated[Path | None, Option(help="Also write an HTML report with plots.")] = None,
    overwrite: shared.Overwrite = False,
    families: Annotated[
        list[str] | None,
        Option(
            help="Names with commas between: time, frequency, poincare, entropy, dfa, "
            "correlation_dimension, rqa, bispectrum, cumulant, emd, fragmentation, capacity, "
            "irregularity, exercise. By default, all but the last two."
        ),
    ] = None,
    clean: Annotated[
        str, Option(help="How to find abnormal intervals: lipponen, percent, range or none.")
    ] = "lipponen",
    correct: Annotated[
        bool, Option("--correct", help="Correct them, in place of masking.")
    ] = False,
    limits: Annotated[
        tuple[float, float], Option(help="The shortest and longest possible interval, in ms.")
    ] = (300, 2000),
    beats: shared.Beats = None,
    seconds: shared.Seconds = None,
    step: Annotated[
        float | None,
        Option(help="Slide windows by this many beats or seconds. By default, one window."),
    ] = None,
    fs: shared.Fs = None,
    unit: shared.Unit = None,
    channel: shared.Channel = None,
    column: shared.Column = None,
    format: shared.Format = None,
    jobs: Annotated[
        int | None, Option("--jobs", "-j", help="Workers. By default, every core for many files.")
    ] = None,
    cache: shared.Cache = None,
    quiet: shared.Quiet = False,
) -> None:
    """Write a row of features for each recording, as CSV.

    ECG goes through a beat detector, and intervals are cleaned unless --clean is none. A bad
    file is named on standard error, the rest are written, and the exit status is 1.
    """
    from skhrv._checks import check_choice
    from skhrv._file_features import Recipe, file_results, list_files
    from skhrv._files import whole_file
    from skhrv._progress import progress_bar
    from skhrv.features import HRVFeatures
    from skhrv.rr import RRCleaner

    reading = shared.read_options(fs, unit, channel, column, format)
    check_choice("--clean", clean, ["lipponen", "percent", "range", "none"])
    shared.check_jobs(jobs)
    shared.check_outputs([output, report], overwrite)
    cleaner = RRCleaner(clean, action="correct" if correct else "mask", limits=limits)
    featurizer = HRVFeatures(shared.names_in(families) or None)
    recipe = Recipe(featurizer, None if clean == "none" else cleaner, beats, seconds, step)
    recipe.check()
    found, columns = list_files(files), list(featurizer.get_feature_names_out())
    jobs = jobs or (1 if len(found) <= _MOST_FILES_FOR_ONE_JOB else -1)
    n_plotted = 0
    if report is not None:
        from skhrv._report import MOST_RECORDINGS_PLOTTED, recordings_report

        n_plotted = MOST_RECORDINGS_PLOTTED
    if output is None and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")

    kept, failed = [], 0
    # A bar would tangle with rows that go to the same terminal.
    shown = not quiet and len(found) > 1 and (output is not None or not sys.stdout.isatty())
    with (
        whole_file(output, overwrite) if output else nullcontext(sys.stdout) as stream,
        progress_bar("Files", len(found), shown) as advance,
    ):
        places = ["start", "end"] * recipe.windowed
        stream.write(",".join(["file", *places, "usable_percent", *columns]) + "\n")
        for result in file_results(found, recipe, reading, n_plotted, jobs, cache):
            _write_rows(stream, result, recipe.windowed)
            for note in result.notes:
                tell("Warning", f"{result.name}: {note}")
            if result.error:
                failed += 1
                result.error = as_flags(result.error)
                tell("Error", f"{result.name}: {result.error}")
            if report is not None:
                kept.append(result)
            advance(1)
        if failed == len(found):
            raise Exit(1)
    if report is not None:
        choices = {"families": families, "clean": clean, "correct": correct, **reading}
        command = shared.command_line(
            "features", files, choices | {"beats": beats, "seconds": seconds, "step": step}
        )
        command += f" --limits {limits[0]:g} {limits[1]:g}"
        with whole_file(report, overwrite) as stream:
            stream.write(recordings_report(kept, columns, recipe.describe(), command))
    if failed:
        tell("Error", f"{failed} of {len(found)} files gave no features.")
        raise Exit(1)


def _write_rows(stream: TextIO, result: Any, windowed: bool) -> None:
    for row in result.rows:
        numbers = [*[row.start, row.end] * windowed, row.usable_percent, *row.values]
        stream.write(",".join([_text_cell(result.name), *_number_cells(numbers)]) + "\n")


def _number_cells(numbers: Iterable[float | None]) -> list[str]:
    return ["" if value is None or math.isnan(value) else f"{value:.10g}" for value in numbers]


def _text_cell(text: str) -> str:
    """Write text that no spreadsheet will run as a formula, whichever separator it expects."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "\n")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\t\r\n') else text
