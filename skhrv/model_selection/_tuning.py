"""One Optuna study over grouped folds."""

import copy
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import optuna
from numpy.typing import NDArray
from optuna.trial import FrozenTrial, TrialState
from sklearn.base import clone

from skhrv.model_selection._fitting import Dataset, Failure, score_folds
from skhrv.model_selection._folds import Fold, derive_seed
from skhrv.model_selection._front import Computed, Front
from skhrv.model_selection._rounds import Job
from skhrv.model_selection._space import Space

_LEAST_TRIES = 10
FINISHED = (TrialState.COMPLETE, TrialState.PRUNED, TrialState.FAIL)


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Silence Optuna's line for each new study."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(max(level, optuna.logging.WARNING))
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


class _RepeatableTPE(optuna.samplers.BaseSampler):
    """TPE, seeded afresh by each trial's number.

    So a resumed study draws what it would have drawn, and processes that share one draw apart.
    """

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._current: dict[int, optuna.samplers.TPESampler] = {}

    def _for(self, trial: FrozenTrial) -> optuna.samplers.TPESampler:
        if trial.number not in self._current:
            seed = derive_seed(self._seed, trial.number)
            self._current = {
                trial.number: optuna.samplers.TPESampler(seed=seed, constant_liar=False)
            }
        return self._current[trial.number]

    def infer_relative_search_space(self, study: optuna.Study, trial: FrozenTrial) -> Any:
        return self._for(trial).infer_relative_search_space(study, trial)

    def sample_relative(self, study: optuna.Study, trial: FrozenTrial, search_space: Any) -> Any:
        return self._for(trial).sample_relative(study, trial, search_space)

    def sample_independent(
        self, study: optuna.Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        return self._for(trial).sample_independent(study, trial, param_name, param_distribution)


def new_study() -> optuna.Study:
    """Start a study in memory."""
    with quiet_optuna():
        return optuna.create_study(direction="maximize")


def configure(
    estimator: Any, parameters: dict[str, Any], front: Front
) -> tuple[Any, Computed, Any]:
    """Return a copy with these parameters, its stateless stages' output, and its other steps."""
    model = clone(estimator).set_params(**clone(parameters, safe=False))
    computed, learner = front.split(model, {name.partition("__")[0] for name in parameters})
    if len(computed.empty_rows()) == len(computed.data):
        causes = list(computed.causes.values())
        raise ValueError(f"No record gave any feature: {max(causes[:50], key=causes[:50].count)}")
    return model, computed, learner


@dataclass
class Tuning:
    """A study, and all that its trials need. `search` holds the settings."""

    search: Any
    study: optuna.Study
    front: Front
    y: NDArray[Any]
    groups: NDArray[Any]
    # The rows of the whole cohort that this study may see. The folds count within them.
    rows: NDArray[Any]
    folds: list[Fold]
    seed: int
    # Into how many calls a trial's folds are divided.
    n_calls: int = 1
    on_trial: Callable[[FrozenTrial], None] = lambda trial: None
    _first_error: Exception | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.space = Space(self.search.param_distributions)
        self.study.sampler = copy.deepcopy(self.search.sampler) or _RepeatableTPE(self.seed)
        self.study.pruner = copy.deepcopy(self.search.pruner) or optuna.pruners.NopPruner()

    def run(self) -> Job[None]:
        """Run trials until the study has enough."""
        search, started = self.search, time.monotonic()
        while self._needs_a_trial():
            trial = self.study.ask(self.space.distributions)
            value, state = yield from self._evaluate(trial)
            exhausted = self._tell(trial, value, state)
            self.on_trial(self.study.get_trials(deepcopy=False)[trial.number])
            if exhausted or time.monotonic() - started >= (search.timeout or np.inf):
                break

    def _needs_a_trial(self) -> bool:
        finished = self.study.get_trials(deepcopy=False, states=FINISHED)
        if self.search.n_trials is None or len(finished) < self.search.n_trials:
            return True
        # One unlucky draw must not sink a short search.
        return len(finished) < _LEAST_TRIES and all(t.state == TrialState.FAIL for t in finished)

    def _evaluate(self, trial: optuna.Trial) -> Job[tuple[float | None, TrialState]]:
        try:
            parameters = self.space.parameters(trial)
            _, computed, learner = configure(self.search.estimator, parameters, self.front)
        except optuna.TrialPruned:
            return None, TrialState.PRUNED
        except Exception as error:
            return self._fail(trial, Failure(error))
        dataset = Dataset(computed.data, self.y, self.groups).take(self.rows)
        numbers = np.arange(len(self.folds))
        pruning = self.search.pruner is not None
        scores: list[float] = []
        for step in np.split(numbers, numbers.size if pruning else 1):
            parts = [
                [self.folds[k] for k in part]
                for part in np.array_split(step, min(self.n_calls, step.size))
            ]
            results = yield [
                (score_folds, (learner, dataset, part, self.search.scoring, self.seed))
                for part in parts
            ]
            for result in results:
                if isinstance(result, Failure):
                    return self._fail(trial, result)
                scores += result
            trial.set_user_attr("scores", list(scores))
            if pruning and len(scores) < numbers.size:
                trial.report(float(np.mean(scores)), len(scores) - 1)
                if trial.should_prune():
                    return None, TrialState.PRUNED
        return float(np.mean(scores)), TrialState.COMPLETE

    def _fail(self, trial: optuna.Trial, failure: Failure) -> tuple[None, TrialState]:
        self._first_error = self._first_error or failure.error
        trial.set_user_attr("error", str(failure))
        return None, TrialState.FAIL

    def _tell(self, trial: optuna.Trial, value: float | None, state: TrialState) -> bool:
        """End the trial, and return whether the sampler has nothing left to try."""
        try:
            self.study.tell(trial, value, state)
        except RuntimeError as error:
            # A grid's sampler calls `Study.stop`, which raises outside `Study.optimize`.
            if "stop" not in str(error):
                raise
            return True
        return False

    def best(self) -> FrozenTrial:
        """Return the first trial with the highest score, or raise why there is none."""
        complete = self.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        if complete:
            return max(complete, key=lambda trial: (trial.value, -trial.number))
        if self._first_error is not None:
            raise self._first_error
        causes = [trial.user_attrs.get("error") for trial in self.study.get_trials(deepcopy=False)]
        raise ValueError(f"No trial gave a score: {next(filter(None, causes), 'all were pruned')}")
