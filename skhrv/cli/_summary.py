"""A comparison's table, for the terminal."""

import sys
import textwrap
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from skhrv._report import _words
from skhrv._report._page import p_value, score, with_interval
from skhrv.cli._messages import printable


def print_summary(result: Any) -> None:
    """Print the cohort, the scores and the answer."""
    study, summary = result._study, result.summary()
    cohort, rows = study["cohort"], _words.row_word(study)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    console = Console(width=None if sys.stdout.isatty() else 200, highlight=False)

    def say(text: str) -> None:
        print(textwrap.fill(printable(text), min(console.width, 100), break_on_hyphens=False))

    if cohort["simulated"]:
        say("SIMULATED DATA: these scores show that the code runs, and nothing about patients.")
    classes = ", ".join(f"{n} {label}" for label, n in _words.subjects_by_class(cohort).items())
    size = f" of {cohort['window']}" if cohort["window"] else ""
    say(
        f"{cohort['name']}: {len(cohort['labels'])} {rows}{size} from "
        f"{len(set(cohort['subjects']))} subjects ({classes})."
    )
    say(f"Positive class: {summary['positive'].iloc[0]}. Brackets hold 95% intervals.")
    headlines = {"balanced_accuracy": rows, "subject_balanced_accuracy": "subjects"}
    others = {
        "sensitivity": ("sens.", score),
        "specificity": ("spec.", score),
        "auc": ("AUC", score),
        "permutation_p": ("perm. p", p_value),
        "leaky_balanced_accuracy": ("leaky", score),
    }
    others = {name: column for name, column in others.items() if name in summary}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("model", no_wrap=True)
    titles = [f"balanced accuracy\non {unit}" for unit in headlines.values()]
    for title in [*titles, *(title for title, _ in others.values())]:
        table.add_column(title, justify="right", overflow="fold")
    for model, row in _words.ranked(summary).iterrows():
        wide = [with_interval(row[m], row[f"{m}_low"], row[f"{m}_high"]) for m in headlines]
        narrow = [write(row[name]) for name, (_, write) in others.items()]
        table.add_row(Text(printable(model)), *wide, *narrow)
    console.print(table)
    say(" ".join(_words.answer(summary, result.differences(), study)))
    for caution in _words.cautions(summary, result.no_features(), study):
        say(f"Note: {caution}")
