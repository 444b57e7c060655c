"""Options that both commands take."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

Fs = Annotated[float | None, typer.Option(help="Sampling rate in Hz, for files that give none.")]
Unit = Annotated[str | None, typer.Option(help="Unit of intervals, s or ms, if it is unclear.")]
Channel = Annotated[
    list[str] | None, typer.Option(help="Channel to read, by name or from 0. May be repeated.")
]
Column = Annotated[
    list[str] | None, typer.Option(help="Column to read, by name or from 0. May be repeated.")
]
Format = Annotated[str | None, typer.Option(help="File format, to overrule what the content says.")]
Beats = Annotated[int | None, typer.Option(min=1, help="Cut windows of this many beats.")]
Seconds = Annotated[float | None, typer.Option(help="Cut windows of this many seconds.")]
Cache = Annotated[Path | None, typer.Option(help="Folder that keeps features between runs.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace output files that exist.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def read_options(
    fs: float | None,
    unit: str | None,
    channel: list[str] | None,
    column: list[str] | None,
    format: str | None,
) -> dict[str, Any]:
    """Return the keywords for `skhrv.io.read`, refusing wrong ones before any file is opened."""
    from skhrv._checks import check_choice, check_number
    from skhrv.io import FORMATS

    check_number("--fs", fs, above=0, optional=True)
    for flag, value, choices in (("--unit", unit, ["ms", "s"]), ("--format", format, FORMATS)):
        if value is not None:
            check_choice(flag, value, choices)
    picks = {"channel": channel, "column": column}
    chosen = {key: value[0] if len(value) == 1 else value for key, value in picks.items() if value}
    return {"fs": fs, "unit": unit, "format": format, **chosen}


def names_in(values: Sequence[str] | None) -> list[str]:
    """Split options that may be repeated, or hold several names with commas between."""
    return [name.strip() for value in values or () for name in value.split(",") if name.strip()]


def check_jobs(jobs: int | None) -> None:
    """Refuse the one number that joblib does not take."""
    if jobs == 0:
        raise ValueError("--jobs must be a number of workers, or -1 for every core; got 0.")


def check_outputs(paths: Sequence[Path | None], overwrite: bool) -> None:
    """Refuse, before any work, outputs that could not be written at the end of it."""
    from skhrv._files import check_writable

    given = [check_writable(path, overwrite).resolve() for path in paths if path is not None]
    if len(set(given)) < len(given):
        raise ValueError(
            f"Two outputs would both be written to {given[0]}. Give each its own name."
        )


def command_line(name: str, arguments: Sequence[object], options: dict[str, Any]) -> str:
    """Write the command that gives the same result."""
    words = ["skhrv", name, *map(str, arguments)]
    for key, value in options.items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None and each is not False:
                words += [f"--{key.replace('_', '-')}", *([] if each is True else [str(each)])]
    return shlex.join(words)
