"""Nested cross-validation: each outer fold tunes on its own training subjects."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skhrv.model_selection._contenders import Contender
from skhrv.model_selection._fitting import Dataset, Failure, forecast
from skhrv.model_selection._folds import Fold, derive_seed, make_folds, subjects_by_class
from skhrv.model_selection._front import Front
from skhrv.model_selection._rounds import Job
from skhrv.model_selection._saving import plain_numbers
from skhrv.model_selection._space import readable
from skhrv.model_selection._storage import FoldLedger
from skhrv.model_selection._tuning import Tuning, configure, new_study


@dataclass(frozen=True)
class Pass:
    """One cross-validation of the whole cohort: a repeat, a permutation or the leaky one."""

    name: str
    y: NDArray[Any]
    groups: NDArray[Any]
    folds: list[Fold]
    seed: int

    def fold_of_rows(self) -> list[int]:
        """Return the fold in which each row is tested."""
        tested = np.concatenate([test for _, test in self.folds])
        if not np.array_equal(np.sort(tested), np.arange(len(self.y))):
            raise ValueError("cv must test each record exactly once. For repeats, use n_repeats.")
        numbers = np.repeat(np.arange(len(self.folds)), [len(test) for _, test in self.folds])
        return numbers[np.argsort(tested)].tolist()

    def check_training_sides(self, searching: bool) -> None:
        """Require each class in each fold's training side, twice if that is split again."""
        everyone = subjects_by_class(self.y, self.groups)
        for train, _ in self.folds:
            counts = subjects_by_class(self.y[train], self.groups[train])
            for label in everyone:
                if counts.get(label, 0) < 1 + searching:
                    raise ValueError(
                        f"A fold leaves {counts.get(label, 0)} subjects of class {label!r} to "
                        f"train on, but needs at least {1 + searching}. Subjects by class: "
                        f"{everyone}. Add subjects, use more folds, or turn the search off with "
                        "n_trials=0."
                    )


def shuffle_by_subject(y: NDArray[Any], groups: NDArray[Any], seed: int) -> NDArray[Any]:
    """Shuffle labels among subjects. One who has several labels has those swapped about."""
    rng, shuffled = np.random.default_rng(seed), y.copy()
    subject = np.unique(groups, return_inverse=True)[1]
    members = np.split(np.argsort(subject, kind="stable"), np.bincount(subject).cumsum()[:-1])
    single = []
    for rows in members:
        labels, codes = np.unique(y[rows], return_inverse=True)
        if labels.size == 1:
            single.append(rows)
        else:
            shuffled[rows] = rng.permutation(labels)[codes]
    for rows, donor in zip(single, rng.permutation(len(single)), strict=True):
        shuffled[rows] = y[single[donor][0]]
    return shuffled


@dataclass
class NestedRun:
    """Makes the job of each outer fold, and keeps what the jobs find."""

    front: Front
    storage: Any
    n_calls: int
    advance: Callable[[int], None]

    def __post_init__(self) -> None:
        self.results: dict[tuple[str, str, int], dict[str, Any] | Failure] = {}

    def job(self, model: Contender, over: Pass, number: int) -> Job[None]:
        """Tune, fit and predict one fold, unless the storage already holds it."""
        ledger = FoldLedger(self.storage, f"{model.name}/{over.name}/fold {number}")
        result: dict[str, Any] | Failure | None = ledger.result()
        if result is None:
            result = yield from self._fold(model, over, number, ledger)
            if not isinstance(result, Failure):
                ledger.keep_result(result)
        else:
            self.advance(model.n_trials)
        self.results[model.name, over.name, number] = result
        self.advance(1)

    def _fold(
        self, model: Contender, over: Pass, number: int, ledger: FoldLedger
    ) -> Job[dict[str, Any] | Failure]:
        train, test = over.folds[number]
        seed = derive_seed(over.seed, number)
        tuning = None
        if model.search is not None:
            tuning = self._tuning(model, over, train, seed, ledger)
            yield from tuning.run()
        try:
            best = tuning and tuning.best()
            parameters = tuning.space.replay(best) if tuning and best else {}
            _, computed, learner = configure(model.estimator, parameters, self.front)
        except Exception as error:
            return Failure(error)
        dataset = Dataset(computed.data, over.y, over.groups)
        (answer,) = yield [(forecast, (learner, dataset, (train, test), seed))]
        if isinstance(answer, Failure):
            return answer
        trials = tuning.study.get_trials(deepcopy=False) if tuning else []
        errors = [trial.user_attrs["error"] for trial in trials if "error" in trial.user_attrs]
        empty = set(computed.empty_rows())
        return {
            "predicted": np.searchsorted(np.unique(over.y), answer.predicted).tolist(),
            "scores": plain_numbers(answer.scores),
            "settings": {name: readable(value) for name, value in parameters.items()},
            "inner_score": best.value if best else None,
            "n_trials": len(trials),
            "n_failed_trials": len(errors),
            "warnings": [
                *(f"A trial failed: {error}" for error in errors[:1]),
                *answer.warnings[:5],
            ],
            "troubled": [
                {"row": row, "cause": computed.causes.get(row, ""), "empty": row in empty}
                for row in test.tolist()
                if row in computed.causes or row in empty
            ],
        }

    def _tuning(
        self, model: Contender, over: Pass, train: NDArray[Any], seed: int, ledger: FoldLedger
    ) -> Tuning:
        assert model.search is not None
        y, groups, cv = over.y[train], over.groups[train], model.search.cv
        if isinstance(cv, Integral):
            # No more folds than the smallest class can fill.
            cv = max(min(int(cv), *subjects_by_class(y, groups).values()), 2)
        study = new_study()
        study.add_trials(earlier := ledger.trials())
        self.advance(len(earlier))

        def keep(trial: Any) -> None:
            ledger.keep_trial(trial)
            self.advance(1 if model.n_trials else 0)

        folds = make_folds(cv, y, groups, seed)
        return Tuning(
            model.search,
            study,
            self.front,
            over.y,
            over.groups,
            train,
            folds,
            seed,
            self.n_calls,
            keep,
        )
