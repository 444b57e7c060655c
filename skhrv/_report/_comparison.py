"""The report of a comparison."""

import warnings
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skhrv import plots
from skhrv._report import _words
from skhrv._report._page import (
    FEATURE_LABELS,
    Picture,
    Table,
    number,
    p_value,
    picture,
    render,
    score,
    with_interval,
)
from skhrv.records import RRSeries
from skhrv.records._problems import collect_notes
from skhrv.stats import compare_groups

_MOST_FEATURES_PLOTTED = 6
_MOST_RECORDS_LISTED = 200
_SCORES = {
    "balanced_accuracy": "Balanced accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "auc": "AUC",
}


def comparison_report(result: Any, study: dict[str, Any]) -> str:
    """Return the page for a `Comparison` and its plain data."""
    summary, differences, cohort = result.summary(), result.differences(), study["cohort"]
    order, positive = list(_words.ranked(summary).index), summary["positive"].iloc[0]
    by_subject = summary["subject_accuracy"].notna().any()
    one_each = len(set(cohort["subjects"])) == len(cohort["subjects"])
    intervals, subjects = result.intervals(), _words.subjects_by_class(cohort)
    rows = _words.row_word(study)
    counts = Counter(cohort["labels"])
    context = {
        "title": f"Comparison on {cohort['name']}" if cohort["name"] else "Comparison",
        "cohort": cohort,
        "rows": rows,
        "positive": positive,
        "headline": _words.headline(summary, study),
        "answer": _words.answer(summary, differences, study),
        "cautions": _words.cautions(summary, result.no_features(), study),
        "overview": _overview(summary, 1 / len(subjects), rows, by_subject and not one_each),
        "classes": Table(
            ["Class", "Subjects", rows.capitalize()],
            [[label, n, counts[code]] for code, (label, n) in enumerate(subjects.items())],
        ),
        "scores": _scores(intervals, order, ""),
        "subject_scores": _scores(intervals, order, "subject_") if by_subject else None,
        "one_each": one_each,
        "checks": _checks(summary.loc[order]),
        "score_pictures": _score_pictures(result, order[0], rows),
        "differences": _differences(differences, order),
        "methods": _words.methods(study, positive),
        "citations": [
            m["citation"] for m in study["models"] if m["citation"] and m["name"] in order
        ],
        "command": _words.command(study),
        "chosen": _chosen(study),
        "troubled": _troubled(result, cohort),
        "remarks": _remarks(study),
        "versions": study["versions"],
        **_portrait(study, result.positive),
    }
    return render("comparison.html", context)


def _overview(summary: pd.DataFrame, chance: float, rows: str, by_subject: bool) -> list[Picture]:
    height = 1.2 + 0.3 * summary["accuracy"].count()
    captions = {"balanced_accuracy": f"Scores on {rows}"}
    if by_subject:
        captions["subject_balanced_accuracy"] = "Scores on subjects"
    return [
        picture(partial(plots.model_scores, summary, metric, chance=chance), caption, height)
        for metric, caption in captions.items()
    ]


def _scores(intervals: pd.DataFrame, order: list[str], prefix: str) -> Table:
    cells = [[m, *(with_interval(*intervals.loc[m, prefix + s]) for s in _SCORES)] for m in order]
    return Table(["Model", *_SCORES.values()], cells)


def _checks(summary: pd.DataFrame) -> Table | None:
    columns = {
        "balanced_accuracy": ("Balanced accuracy", score),
        "leaky_balanced_accuracy": ("Leaky: folds that ignore subjects", score),
        "permutation_p": ("Permutation p", p_value),
    }
    shown = {name: column for name, column in columns.items() if name in summary}
    cells = [
        [m, *(write(row[name]) for name, (_, write) in shown.items())]
        for m, row in summary.iterrows()
    ]
    return (
        Table(["Model", *(title for title, _ in shown.values())], cells) if len(shown) > 1 else None
    )


def _score_pictures(result: Any, best: str, rows: str) -> list[Picture]:
    predictions = result.predictions
    own = predictions[(predictions["model"] == best) & (predictions["repeat"] == 0)]
    repeat = ", first repeat" if result.settings["n_repeats"] > 1 else ""
    return [
        picture(
            partial(plots.roc, predictions, positive=result.positive), f"ROC curves on {rows}", 3.4
        ),
        picture(
            partial(plots.confusion_matrix, own["label"], own["predicted"]),
            f"How {best} labelled the {rows}{repeat}",
            3.4,
        ),
    ]


def _differences(differences: pd.DataFrame, order: list[str]) -> Table:
    cells = []
    for (one, other), row in differences.iterrows():
        size, low, high = row["difference"], row["low"], row["high"]
        if order.index(one) > order.index(other):
            one, other, size, low, high = other, one, -size, -high, -low
        verdict = "yes" if row["different"] else "no"
        span = f"{low:+.3f} to {high:+.3f}"
        cells.append([one, other, f"{abs(size):.3f}", span, p_value(row["p_adjusted"]), verdict])
    cells.sort(key=lambda row: (order.index(row[0]), order.index(row[1])))
    header = ["Model", "Ahead of", "By", "95% interval", "Adjusted p", "Clear?"]
    return Table(header, cells, n_text=2)


def _chosen(study: dict[str, Any]) -> Table:
    cells = [
        [
            model["name"],
            f"{repeat + 1}.{index + 1}" if len(model["repeats"]) > 1 else index + 1,
            ", ".join(f"{name}={number(value)}" for name, value in fold["settings"].items()),
            score(fold["inner_score"]),
            fold["n_failed_trials"],
        ]
        for model in study["models"]
        for repeat, folds in enumerate(model["repeats"])
        for index, fold in enumerate(folds)
        if fold["n_trials"]
    ]
    return Table(["Model", "Fold", "Settings", "Inner score", "Failed trials"], cells, n_text=3)


def _troubled(result: Any, cohort: dict[str, Any]) -> dict[str, Any]:
    found = result.troubled_records().sort_values("no_features", ascending=False, kind="stable")
    cells = [["all", *row] for row in cohort["left_out"]]
    cells += found[["model", "record", "label", "cause"]].to_numpy().tolist()
    table = Table(["Model", "Record", "Class", "Cause"], cells[:_MOST_RECORDS_LISTED], n_text=4)
    return {"table": table, "count": len(cells)}


def _remarks(study: dict[str, Any]) -> list[str]:
    said = (
        f"{model['name']}: {text}"
        for model in study["models"]
        for folds in model["repeats"]
        for fold in folds
        for text in fold["warnings"]
    )
    return list(dict.fromkeys(said))[:20]


def _portrait(study: dict[str, Any], positive: list[Any]) -> dict[str, Any]:
    portrait, cohort = study["portrait"], study["cohort"]
    if portrait is None:
        return {"features": None, "examples": []}
    table = pd.DataFrame(portrait["features"], columns=portrait["columns"], dtype=float)
    table, classes = table.dropna(axis=1, how="all"), cohort["classes"]
    if table.empty:
        return {"features": None, "examples": []}
    labels, subjects = np.array(classes)[cohort["labels"]], cohort["subjects"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        side = positive[0] if len(classes) == 2 and len(positive) == 1 else None
        tests = compare_groups(table, labels, subjects, positive=side).sort_values(
            "p", kind="stable"
        )
    cells = [
        [
            FEATURE_LABELS.get(name, name),
            *(f"{number(row[f'median_{c}'])} ± {number(row[f'mad_{c}'])}" for c in classes),
            score(row["auc"]),
            p_value(row["p_adjusted"]),
        ]
        for name, row in tests.iterrows()
    ]
    names = {name: FEATURE_LABELS.get(name, name) for name in tests.index[:_MOST_FEATURES_PLOTTED]}
    features = {
        "table": Table(["Feature", *classes, "AUC", "Adjusted p"], cells),
        "test": tests.attrs["test"],
        "remarks": [str(each.message) for each in caught],
        "pictures": [
            picture(
                partial(plots.feature_by_class, table[name], labels, subjects, label=label),
                label,
                2.6,
            )
            for name, label in names.items()
        ],
    }
    examples = [
        {"label": label, "name": cohort["names"][example["row"]], "pictures": _typical(example)}
        for label, example in zip(classes, portrait["examples"], strict=True)
        if example is not None
    ]
    return {"features": features, "examples": examples}


def _typical(example: dict[str, Any]) -> list[Picture]:
    ms = np.array(example["intervals"], dtype=float)
    with collect_notes():
        beats = RRSeries(ms, unit="ms", times=example["times"], normal=example["normal"])
    return [
        picture(partial(plots.tachogram, beats), "Intervals"),
        picture(partial(plots.psd, beats), "Spectrum"),
        picture(partial(plots.poincare, beats), "Poincaré plot"),
    ]
