"""A comparison in sentences: the answer, the warnings and the methods."""

from collections import Counter
from typing import Any

import pandas as pd

from skhrv._report._page import score

_FEW_SUBJECTS = 15


def _listed(items: Any, joint: str = "and") -> str:
    words = list(map(str, items))
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def row_word(study: dict[str, Any]) -> str:
    """Return what the cohort's rows are."""
    return "windows" if study["cohort"]["window"] else "records"


def subjects_by_class(cohort: dict[str, Any]) -> dict[Any, int]:
    """Count the people who have each label."""
    counts = Counter(
        label for label, _ in set(zip(cohort["labels"], cohort["subjects"], strict=True))
    )
    return {label: counts[code] for code, label in enumerate(cohort["classes"])}


def ranked(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the scored models, best first."""
    scored = summary.dropna(subset="balanced_accuracy")
    return scored.sort_values("balanced_accuracy", ascending=False, kind="stable")


def _chance(study: dict[str, Any]) -> float:
    return 1 / len(study["cohort"]["classes"])


def headline(summary: pd.DataFrame, study: dict[str, Any]) -> str:
    """Answer "which is best?" in a line."""
    table = ranked(summary)
    if not (table["balanced_accuracy_low"] > _chance(study)).any():
        return "No model is clearly better than chance"
    return f"{table.index[0]} {'scores highest' if len(table) > 1 else 'is better than chance'}"


def answer(summary: pd.DataFrame, differences: pd.DataFrame, study: dict[str, Any]) -> list[str]:
    """Give the best score, and how far it can be trusted."""
    table = ranked(summary)
    name, best = table.index[0], table.iloc[0]

    def stated(metric: str) -> str:
        low, high = score(best[f"{metric}_low"]), score(best[f"{metric}_high"])
        return f"{score(best[metric])} (95% interval {low} to {high})"

    sentences = [
        f"On people it had never seen, {name} reached a balanced accuracy of "
        f"{stated('balanced_accuracy')} on {row_word(study)}. "
        f"Guessing gives {score(_chance(study))}."
    ]
    if pd.isna(best["subject_balanced_accuracy"]):
        sentences.append("There is no score for subjects, since some have more than one label.")
    elif len(set(study["cohort"]["subjects"])) < len(study["cohort"]["subjects"]):
        sentences.append(
            f"Judging each subject by a vote gave {stated('subject_balanced_accuracy')}."
        )
    apart = {frozenset(pair) for pair in differences.index[differences["different"]]}
    behind = [other for other in table.index[1:] if frozenset((name, other)) in apart]
    level = [other for other in table.index[1:] if other not in behind]
    if behind:
        sentences.append(f"It is clearly ahead of {_listed(behind)}.")
    if level:
        sentences.append(f"This cohort cannot tell it apart from {_listed(level, 'or')}.")
    return sentences


def cautions(summary: pd.DataFrame, no_features: pd.DataFrame, study: dict[str, Any]) -> list[str]:
    """List what a reader must know before quoting a score."""
    cohort, table, found = study["cohort"], ranked(summary), []
    weak = table.index[~(table["balanced_accuracy_low"] > _chance(study))]
    if len(weak):
        found.append(f"No better than chance, within the 95% interval: {_listed(weak)}.")
    few = [
        f"{n} for {label}" for label, n in subjects_by_class(cohort).items() if n < _FEW_SUBJECTS
    ]
    if few:
        found.append(f"There are few subjects ({_listed(few)}), so every score is uncertain.")
    for model in study["models"]:
        if model["status"] != "scored":
            verb = "was skipped" if model["status"] == "skipped" else "failed"
            found.append(f"{model['name']} {verb}: {model['cause'].rstrip('.')}.")
    totals = Counter(cohort["labels"])
    alike: dict[tuple[int, ...], list[str]] = {}
    for name, counts in no_features[no_features.sum(axis=1) > 0].iterrows():
        alike.setdefault(tuple(counts), []).append(name)
    for counts, names in alike.items():
        shares = [f"{n} of {totals[k]} {cohort['classes'][k]}" for k, n in enumerate(counts)]
        found.append(
            f"{_listed(names)} got no features from {_listed(shares)} {row_word(study)}. These "
            "were filled in with typical values and still scored."
        )
    if cohort["left_out"]:
        by_class = Counter(label for _, label, _ in cohort["left_out"])
        shares = [f"{count} {label}" for label, count in by_class.items()]
        found.append(f"Some recordings gave no window and were left out: {_listed(shares)}.")
    return found


def methods(study: dict[str, Any], positive: str) -> str:
    """Write a paragraph for a paper's methods section."""
    cohort, settings, versions = study["cohort"], study["settings"], study["versions"]
    scored = [model for model in study["models"] if model["status"] == "scored"]
    classes = _listed(f"{n} {label}" for label, n in subjects_by_class(cohort).items())
    rows = f"windows of {cohort['window']}" if cohort["window"] else "records"
    text = [
        f"We analysed {len(cohort['labels'])} {'simulated ' * cohort['simulated']}{rows} from "
        f"{len(set(cohort['subjects']))} subjects ({classes}) with skhrv {versions['skhrv']}, "
        f"scikit-learn {versions['scikit-learn']} and Optuna {versions['optuna']}.",
        *(f"{model['name']}: {model['method'].rstrip('.')}." for model in scored),
        f"All models were scored on the same {settings['cv']}-fold cross-validation, which kept "
        "each subject on one side of every split"
        + (f", repeated {settings['n_repeats']} times" if settings["n_repeats"] > 1 else "")
        + f" (seed {settings['random_state']}). Every step that learns was fitted on the training "
        "subjects alone.",
    ]
    trials = {model["name"]: model["repeats"][0][0]["n_trials"] for model in scored}
    tuned = [name for name, count in trials.items() if count]
    if tuned:
        whose = "Settings" if len(tuned) == len(trials) else f"The settings of {_listed(tuned)}"
        counts = _listed(sorted(set(trials.values()) - {0}), "or")
        text.append(
            f"{whose} were tuned within each training fold by {counts} Optuna trials, on inner "
            "folds that were also grouped by subject."
        )
    else:
        text.append("No setting was tuned.")
    text.append(
        f"Scores come from out-of-fold predictions, with {positive} as positive. Confidence "
        "intervals are Wilson intervals with the effective sample size from 1000 resamples of "
        "subjects within classes, widened near chance for the overlap of training sets."
    )
    if len(scored) > 1:
        text.append("Models were compared in pairs on the same resamples, with Holm's correction.")
    if settings["n_permutations"]:
        text.append(
            f"The whole procedure was repeated on {settings['n_permutations']} permutations of the "
            "labels among subjects."
        )
    return " ".join(text)


def command(study: dict[str, Any]) -> str:
    """Return the command line, or else the call, that repeats the comparison."""
    if study["command"]:
        return str(study["command"])
    settings = {key: repr(value) for key, value in study["settings"].items()}
    settings["cv"] = study["splitter"] or settings["cv"]
    # A model of the user's own is theirs to fill in.
    models = [
        f"{m['name']!r}: {m['paper']!r}" if m["paper"] else f"{m['name']!r}: ..."
        for m in study["models"]
    ]
    arguments = ", ".join(f"{key}={value}" for key, value in settings.items())
    return f"skhrv.model_selection.compare({{{', '.join(models)}}}, cohort, {arguments})"
