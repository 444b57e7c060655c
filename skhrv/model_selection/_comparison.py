"""The result of a comparison."""

import math
import os
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from skhrv._checks import check_choice
from skhrv._files import check_writable, whole_file
from skhrv.metrics._positive import describe_positive
from skhrv.metrics._weighted import Predictions
from skhrv.model_selection._portrait import portray
from skhrv.model_selection._saving import read_study, write_study
from skhrv.model_selection._uncertainty import ALL_METRICS, Bootstrap, Estimate
from skhrv.records import Cohort
from skhrv.stats._tests import adjusted

_HEADLINES = ("balanced_accuracy", "subject_balanced_accuracy")


class Comparison:
    """Out-of-fold predictions of several models, and what follows from them.

    Get one from `compare` or `Comparison.load`. Scores run from 0 to 1, count each record once
    in each repeat, and are the mean over repeats.
    """

    def __init__(
        self,
        _study: dict[str, Any],
        _cohort: Cohort | None = None,
        _n_jobs: int | None = None,
        _memory: Any = None,
    ) -> None:
        # Plain data, exactly as it is saved.
        self._study = _study
        self._cohort, self._n_jobs, self._memory = _cohort, _n_jobs, _memory
        cohort = _study["cohort"]
        self._truth, self._positive = np.array(cohort["labels"]), np.array(cohort["positive"])
        self._scored = {m["name"]: m for m in _study["models"] if m["status"] == "scored"}

    def __repr__(self) -> str:
        kind = "simulated records" if self._study["cohort"]["simulated"] else "records"
        names = [model["name"] for model in self._study["models"]]
        return f"Comparison({names}, on {self._truth.size} {kind})"

    @property
    def classes(self) -> list[Any]:
        """The labels, sorted."""
        return list(self._study["cohort"]["classes"])

    @property
    def positive(self) -> list[Any]:
        """The classes that count as positive. If none, each does in turn."""
        return [label for label, chosen in zip(self.classes, self._positive, strict=True) if chosen]

    @property
    def settings(self) -> dict[str, Any]:
        """The folds, trials, repeats and seed of the run."""
        return dict(self._study["settings"])

    @property
    def versions(self) -> dict[str, str]:
        """The versions of Python and of the packages that made it."""
        return dict(self._study["versions"])

    @property
    def failures(self) -> dict[str, str]:
        """Why each model without a score failed or was skipped."""
        unscored = (m for m in self._study["models"] if m["status"] != "scored")
        return {model["name"]: f"{model['status']}: {model['cause']}" for model in unscored}

    def _repeats(self, model: str) -> list[Predictions]:
        check_choice("model", model, self._scored)
        repeats = []
        for folds, numbers in zip(
            self._scored[model]["repeats"], self._study["folds"], strict=True
        ):
            order = np.argsort([row for fold in folds for row in fold["rows"]])
            predicted = np.array([code for fold in folds for code in fold["predicted"]])
            scores = np.array([row for fold in folds for row in fold["scores"]], dtype=float)
            repeats.append(
                Predictions(self._truth, predicted[order], scores[order], np.array(numbers))
            )
        return repeats

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        subjects = np.array(self._study["cohort"]["subjects"])
        return Bootstrap(self._truth, subjects, self.settings["random_state"])

    @cached_property
    def _estimates(self) -> dict[str, dict[str, Estimate]]:
        return {m: self._bootstrap.estimate(self._repeats(m), self._positive) for m in self._scored}

    def _records(self) -> pd.DataFrame:
        cohort = self._study["cohort"]
        labels = np.array(self.classes)[self._truth]
        return pd.DataFrame(
            {"record": cohort["names"], "subject": cohort["subjects"], "label": labels}
        )

    def summary(self) -> pd.DataFrame:
        """Score each model.

        Returns
        -------
        DataFrame, indexed by model
            ``balanced_accuracy`` (of records, which are usually windows) and
            ``subject_balanced_accuracy``, each with a 95% interval as ``_low`` and ``_high``;
            the other scores of `diagnostic_scores`; ``n_no_features``; if asked for,
            ``permutation_p`` and ``leaky_balanced_accuracy``; ``positive``; and a ``note`` that
            says why a score is missing, or that the data is simulated.
        """
        intervals, empty = self.intervals(), self.no_features().sum(axis=1)
        order = [f"{name}{end}" for name in _HEADLINES for end in ("", "_low", "_high")]
        order += [*(name for name in ALL_METRICS if name not in _HEADLINES), "n_no_features"]
        order += ["permutation_p"] * bool(self.settings["n_permutations"])
        order += ["leaky_balanced_accuracy"] * self.settings["leaky"]
        rows: dict[str, dict[str, float]] = {model["name"]: {} for model in self._study["models"]}
        for (model, metric), (score, low, high) in intervals.iterrows():
            rows[model] |= {metric: score, f"{metric}_low": low, f"{metric}_high": high}
        for name, model in self._scored.items():
            rows[name] |= {
                "n_no_features": empty[name],
                "permutation_p": self._permutation_p(name),
                "leaky_balanced_accuracy": model["leaky"],
            }
        index = pd.Index(list(rows), name="model")
        table = pd.DataFrame(list(rows.values()), index=index, columns=order, dtype=float)
        notes = ["simulated data"] * self._study["cohort"]["simulated"]
        if table["subject_accuracy"].isna().all():
            notes.append("no score for subjects, since some have more than one label")
        table["positive"] = describe_positive(self.positive)
        table["note"] = [self.failures.get(name, "; ".join(notes)) for name in rows]
        return table

    def _permutation_p(self, model: str) -> float:
        shuffled = [score for score in self._scored[model]["permutations"] if score is not None]
        score = self._estimates[model]["balanced_accuracy"].value
        reached = sum(other >= score - 1e-12 for other in shuffled)
        return (1 + reached) / (1 + len(shuffled)) if shuffled else math.nan

    def intervals(self) -> pd.DataFrame:
        """Give every score a 95% confidence interval, by resampling subjects.

        Returns
        -------
        DataFrame, indexed by model and metric
            ``score``, ``low`` and ``high``.
        """
        rows = [
            (
                model,
                name,
                each[name].value,
                *self._bootstrap.interval(name, each[name], self._positive),
            )
            for model, each in self._estimates.items()
            for name in ALL_METRICS
        ]
        table = pd.DataFrame(rows, columns=["model", "metric", "score", "low", "high"])
        return table.set_index(["model", "metric"])

    def differences(self, metric: str = "balanced_accuracy") -> pd.DataFrame:
        """Test each pair of models, on the same resampled subjects.

        Parameters
        ----------
        metric : str, default="balanced_accuracy"
            A score of `diagnostic_scores`, with or without ``subject_``.

        Returns
        -------
        DataFrame, indexed by model and other
            ``difference`` (model minus other), its 95% interval ``low`` and ``high``, ``p``,
            ``p_adjusted`` by Holm's method for the number of pairs, and ``different``, which is
            True where that is under 0.05.
        """

        check_choice("metric", metric, ALL_METRICS)
        rows = [
            (one, other, *self._bootstrap.difference(first[metric], second[metric]))
            for (one, first), (other, second) in combinations(self._estimates.items(), 2)
        ]
        table = pd.DataFrame(rows, columns=["model", "other", "difference", "low", "high", "p"])
        table = table.set_index(["model", "other"]).astype(float)
        table["p_adjusted"] = adjusted(table["p"].to_numpy(), "holm")
        table["different"] = table["p_adjusted"] < 0.05
        return table

    @property
    def predictions(self) -> pd.DataFrame:
        """Each out-of-fold prediction.

        The columns are ``model``, ``repeat``, ``fold``, ``row`` (in the cohort), ``record``,
        ``subject``, ``label``, ``predicted`` and ``score_<class>``: a probability, or a decision
        value that compares only within its fold.
        """
        records, parts = self._records().rename_axis("row").reset_index(), []
        for model in self._scored:
            for repeat, rows in enumerate(self._repeats(model)):
                lead = pd.DataFrame({"model": model, "repeat": repeat, "fold": rows.fold})
                scores = pd.DataFrame(rows.scores, columns=[f"score_{c}" for c in self.classes])
                answers = records.assign(predicted=np.array(self.classes)[rows.predicted])
                parts.append(pd.concat([lead, answers, scores], axis=1))
        return pd.concat(parts, ignore_index=True)

    def chosen_settings(self) -> pd.DataFrame:
        """List what each fold's search chose.

        Returns
        -------
        DataFrame, indexed by model, repeat and fold
            ``inner_score``, ``n_trials``, ``n_failed_trials``, and a column for each parameter.
        """
        counts = ("inner_score", "n_trials", "n_failed_trials")
        rows = [
            {"model": name, "repeat": repeat, "fold": number}
            | {key: fold[key] for key in counts}
            | fold["settings"]
            for name, model in self._scored.items()
            for repeat, folds in enumerate(model["repeats"])
            for number, fold in enumerate(folds)
        ]
        return pd.DataFrame(rows).set_index(["model", "repeat", "fold"])

    def troubled_records(self) -> pd.DataFrame:
        """List the records that lack features, which a pipeline then imputes.

        Returns
        -------
        DataFrame
            ``model``, ``record``, ``subject``, ``label``, ``cause``, and ``no_features``, which
            is True where the whole row is missing.
        """
        records = self._records().to_numpy(dtype=object)
        rows = [
            (name, *records[trouble["row"]], trouble["cause"], trouble["empty"])
            for name, model in self._scored.items()
            for fold in model["repeats"][0]
            for trouble in fold["troubled"]
        ]
        columns = ["model", "record", "subject", "label", "cause", "no_features"]
        return pd.DataFrame(rows, columns=columns).astype({"no_features": bool})

    def no_features(self) -> pd.DataFrame:
        """Count the records that gave no feature at all. They are imputed, and still scored.

        Returns
        -------
        DataFrame, indexed by model
            A column for each class.
        """
        counts = pd.DataFrame(0, pd.Index(list(self._scored), name="model"), self.classes)
        empty = self.troubled_records().query("no_features")
        for (model, label), count in empty.groupby(["model", "label"]).size().items():
            counts.iloc[list(self._scored).index(model), self.classes.index(label)] = count
        return counts

    def _whole_study(self) -> dict[str, Any]:
        """Add the cohort's features and typical records, which only reports need."""
        if self._study["portrait"] is None and self._cohort is not None:
            self._study["portrait"] = portray(self._cohort, self._n_jobs, self._memory)
        return self._study

    def report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one HTML file that works offline.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, default=False
            Replace a file that exists, which is otherwise refused.
        """
        from skhrv._report import comparison_report

        check_writable(path, overwrite)
        page = comparison_report(self, self._whole_study())
        with whole_file(path, overwrite) as stream:
            stream.write(page)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one versioned JSON file, with all that the tables and the report need.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, default=False
            Replace a file that exists, which is otherwise refused.
        """
        check_writable(path, overwrite)
        write_study(self._whole_study(), path, overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Comparison":
        """Open a saved comparison.

        Parameters
        ----------
        path : path
            A file from `save`, of this release or an earlier one.

        Returns
        -------
        Comparison
            The comparison. A file that is damaged, or from a newer format, raises ValueError.
        """
        return cls(read_study(path))
