"""The ``skhrv`` command: arguments and printing.

Numerical libraries are imported inside the commands, so that ``--help`` answers at once.
"""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Annotated

import typer

from skhrv import __version__
from skhrv.cli._compare import compare as _compare_command
from skhrv.cli._features import features as _features_command
from skhrv.cli._messages import show_warning, tell

__all__ = ["main"]

_app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
_app.command("compare")(_compare_command)
_app.command("features")(_features_command)


@_app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Heart rate variability: features of recordings, and honest comparisons of methods.

    A research tool, not a medical device.
    """
    if version or context.invoked_subcommand is None:
        typer.echo(f"skhrv {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after ``skhrv``. By default, the process's own.

    Returns
    -------
    int
        The exit status: 0 for success, 1 for bad input, 2 for wrong usage, 130 if interrupted.
    """
    if arguments is None:
        # The process is ours. Collecting among the libraries' many objects, while they load and
        # again on exit, would take longer than a short file does.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        try:
            return int(_app(arguments, prog_name="skhrv", standalone_mode=False) or 0)
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would fail again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (KeyboardInterrupt, typer.Abort):
            return 130
        except (ValueError, OSError) as error:
            tell("Error", str(error))
            return 1
        except (BrokenExecutor, MemoryError):
            tell("Error", "A worker died or memory ran out. Try fewer --jobs, or shorter windows.")
            return 1
        except Exception as error:
            # Typer does not export the class of its usage errors.
            if not hasattr(error, "format_message"):
                raise
            tell("Error", f"{error.format_message()} See --help.")
            return 2
