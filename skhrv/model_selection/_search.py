"""An Optuna search that keeps each subject on one side of every split."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import optuna
from joblib import effective_n_jobs
from scipy.stats import rankdata
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_regressor
from sklearn.exceptions import FitFailedWarning
from sklearn.metrics import check_scoring
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from skhrv._base._settings import settings_key
from skhrv._base._threads import one_thread
from skhrv._checks import check_integer, check_number
from skhrv._progress import progress_bar
from skhrv.model_selection._fitting import Dataset, fit, score, seeded
from skhrv.model_selection._folds import as_seed, check_classes, make_folds
from skhrv.model_selection._front import Front
from skhrv.model_selection._rounds import run_jobs
from skhrv.model_selection._space import Space
from skhrv.model_selection._storage import (
    claim,
    data_key,
    open_storage,
    open_study,
    remembered_seed,
)
from skhrv.model_selection._tuning import FINISHED, Tuning, configure, new_study
from skhrv.records import Cohort
from skhrv.records._cohort import label_array, subjects_of
from skhrv.records._duplicates import warn_of_shared_recordings
from skhrv.records._problems import warn_user


def _model_has(method: str) -> Callable[[Any], bool]:
    return lambda search: hasattr(getattr(search, "best_estimator_", search.estimator), method)


class GroupedOptunaSearchCV(MetaEstimatorMixin, BaseEstimator):
    """Tune an estimator with Optuna, on folds that never split a subject.

    Subjects come from ``fit(groups=)``, or else from the records, so the search nests inside
    ``cross_val_score`` with or without metadata routing. A pipeline's leading stateless stages
    run once for each distinct setting of theirs; whatever learns is fitted inside the fold.

    Parameters
    ----------
    estimator : estimator
        Usually a pipeline. Any part of it with ``random_state=None`` gets the search's seed.
    param_distributions : mapping or callable
        Optuna distributions, or lists of choices, by parameter name. For a conditional space,
        a function that takes a trial and returns parameters for ``set_params``.
    cv : int, splitter or list of (train, test), default=5
        A number deals shuffled subjects into folds, class by class. A split with a subject on
        both sides is refused.
    n_trials : int or None, default=50
        The trials that the study holds when it ends, counting those already in `storage`. With
        None, only `timeout` ends it. While every trial has failed, it goes on to ten.
    scoring : str, callable or None, default="balanced_accuracy"
        As in scikit-learn. The mean over folds is maximised.
    random_state : int or None, default=0
        Seeds the folds and the sampler.
    sampler : optuna.samplers.BaseSampler, optional
        By default, seeded TPE. It is copied, so each fit starts afresh.
    pruner : optuna.pruners.BasePruner, optional
        Sees the running mean after each fold.
    timeout : float, optional
        Start no new trial after this many seconds.
    refit : bool, default=True
        Fit the best settings on all the data, for `predict`.
    n_jobs : int, optional
        Workers for records and folds, as joblib counts. It changes no result.
    memory : path or joblib.Memory, optional
        A folder that keeps features between runs.
    storage : path, URL or optuna.storages.BaseStorage, optional
        Where to keep the study, so that it can be resumed, or shared by several processes. A
        path is an SQLite file. Other data or settings than it began with are refused.
    study_name : str, default="skhrv-search"
        The study's name in `storage`.
    progress : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    best_params_ : dict
        The parameters of the best trial.
    best_score_ : float
        Its mean score. It is the best of many, so it flatters: nest the search to report a score.
    best_index_ : int
        Its row in `cv_results_`.
    best_estimator_ : estimator
        The estimator with those parameters, fitted on all the data.
    cv_results_ : dict of columns
        For each trial: ``params``, ``param_<name>``, ``split<k>_test_score``,
        ``mean_test_score``, ``std_test_score``, ``rank_test_score``, ``state`` and ``error``.
    study_ : optuna.Study
        The study.
    n_splits_ : int
        The number of folds.
    """

    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    def __init__(
        self,
        estimator: Any,
        param_distributions: Any,
        cv: Any = 5,
        *,
        n_trials: int | None = 50,
        scoring: Any = "balanced_accuracy",
        random_state: int | None = 0,
        sampler: optuna.samplers.BaseSampler | None = None,
        pruner: optuna.pruners.BasePruner | None = None,
        timeout: float | None = None,
        refit: bool = True,
        n_jobs: int | None = None,
        memory: Any = None,
        storage: Any = None,
        study_name: str = "skhrv-search",
        progress: bool = False,
    ) -> None:
        self.estimator = estimator
        self.param_distributions = param_distributions
        self.cv = cv
        self.n_trials = n_trials
        self.scoring = scoring
        self.random_state = random_state
        self.sampler = sampler
        self.pruner = pruner
        self.timeout = timeout
        self.refit = refit
        self.n_jobs = n_jobs
        self.memory = memory
        self.storage = storage
        self.study_name = study_name
        self.progress = progress

    def _validate(self) -> None:
        check_number("timeout", self.timeout, above=0, optional=True)
        check_integer("n_trials", self.n_trials, optional=self.timeout is not None)
        if isinstance(self.scoring, list | tuple | set | dict):
            raise ValueError(f"scoring must be one score to maximise; got {self.scoring!r}.")
        check_scoring(self.estimator, self.scoring)
        Space(self.param_distributions)
        kinds = {"sampler": optuna.samplers.BaseSampler, "pruner": optuna.pruners.BasePruner}
        for name, kind in kinds.items():
            if not isinstance(getattr(self, name), kind | None):
                raise ValueError(f"{name} must be an Optuna {name}; got {getattr(self, name)!r}.")

    def _facts(self) -> dict[str, str]:
        """What must stay the same for the study's trials to be comparable."""
        return {
            "estimator settings": settings_key(self.estimator),
            "search space": Space(self.param_distributions).key(),
            "scoring": settings_key(self.scoring),
        }

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Run the search.

        Parameters
        ----------
        X : sequence of records, or table
            The records.
        y : array-like of shape (n_records,)
            Their labels.
        groups : array-like of shape (n_records,), optional
            Their subjects. By default, each record's own.

        Returns
        -------
        self
            The search. If every trial fails, the first one's error is raised.
        """
        self._validate()
        if isinstance(X, Cohort):
            raise TypeError("X is a Cohort: pass cohort.records.")
        y = label_array(y, "label", len(X))
        groups = label_array(subjects_of(X) if groups is None else groups, "subject", len(X))
        classifying = not is_regressor(self.estimator)
        if classifying:
            check_classes(y, groups)
        seed = as_seed(self.random_state)
        folds = make_folds(self.cv, y, groups, seed, classifying)
        if getattr(X, "ndim", 1) == 1:
            warn_of_shared_recordings(X, groups.tolist())
        study = new_study()
        if self.storage is not None:
            study = open_study(open_storage(self.storage), self.study_name)
            if self.random_state is None and isinstance(self.cv, int):
                seed = remembered_seed(study, seed)
                folds = make_folds(self.cv, y, groups, seed, classifying)
            splits = settings_key([[rows.tolist() for rows in fold] for fold in folds])
            facts = {"data": data_key(X, y, groups), "folds": splits, **self._facts()}
            claim(study, facts, "Use another storage or study_name.")

        front = Front(X, self.n_jobs, self.memory)
        with progress_bar("Trials", self.n_trials, self.progress) as advance, one_thread():
            advance(len(study.get_trials(deepcopy=False, states=FINISHED)))
            tuning = Tuning(self, study, front, y, groups, np.arange(len(y)), folds, seed)
            tuning.n_calls = 1 if effective_n_jobs(self.n_jobs) == 1 else len(folds)
            tuning.on_trial = lambda trial: advance(1)
            run_jobs([tuning.run()], self.n_jobs)
        self._record(tuning)
        self.__dict__.pop("best_estimator_", None)
        if self.refit:
            self.best_estimator_ = self._refit(tuning)
        front.warn(type(self).__name__)
        return self

    def _refit(self, tuning: Tuning) -> Any:
        model, computed, learner = configure(self.estimator, self.best_params_, tuning.front)
        with one_thread():
            dataset = Dataset(computed.data, tuning.y, tuning.groups)
            fitted = fit(seeded(learner, tuning.seed), dataset)
        if not isinstance(model, Pipeline):
            return fitted
        model.steps = [*model.steps[: len(model) - len(fitted)], *fitted.steps]
        return model

    def _record(self, tuning: Tuning) -> None:
        best = tuning.best()
        trials = tuning.study.get_trials(deepcopy=False, states=FINISHED)
        self.study_, self.n_splits_ = tuning.study, len(tuning.folds)
        self.best_index_ = [trial.number for trial in trials].index(best.number)
        self.best_score_ = best.value
        self.cv_results_ = _results_table(trials, tuning.space, self.n_splits_)
        self.best_params_ = self.cv_results_["params"][self.best_index_]
        errors = [error for error in self.cv_results_["error"] if error]
        if errors:
            warn_user(
                f"{len(errors)} of {len(trials)} trials failed; cv_results_['error'] has each "
                f"cause. The first: {errors[0]}",
                FitFailedWarning,
            )

    def _fitted_model(self) -> Any:
        check_is_fitted(self, "best_estimator_", msg="Fit this %(name)s, with refit=True, first.")
        return self.best_estimator_

    @property
    def classes_(self) -> Any:
        """The labels, in the order of the columns of `predict_proba`."""
        return self._fitted_model().classes_

    def predict(self, X: Any) -> Any:
        """Predict a label for each record in X with the best estimator."""
        return self._fitted_model().predict(X)

    @available_if(_model_has("predict_proba"))
    def predict_proba(self, X: Any) -> Any:
        """Return the best estimator's probabilities, of shape (n_records, n_classes)."""
        return self._fitted_model().predict_proba(X)

    @available_if(_model_has("predict_log_proba"))
    def predict_log_proba(self, X: Any) -> Any:
        """Return the logs of the best estimator's probabilities."""
        return self._fitted_model().predict_log_proba(X)

    @available_if(_model_has("decision_function"))
    def decision_function(self, X: Any) -> Any:
        """Return the best estimator's decision values."""
        return self._fitted_model().decision_function(X)

    def score(self, X: Any, y: Any) -> float:
        """Score the best estimator on records X with labels y, by `scoring`."""
        return score(self._fitted_model(), X, y, self.scoring)

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator)
        tags.estimator_type = inner.estimator_type
        tags.classifier_tags, tags.regressor_tags = inner.classifier_tags, inner.regressor_tags
        tags.target_tags.required = True
        return tags


def _results_table(trials: list[Any], space: Space, n_splits: int) -> dict[str, Any]:
    def parameters(trial: Any) -> dict[str, Any]:
        try:
            return space.replay(trial)
        except Exception:
            return dict(trial.params)  # The space itself was what failed.

    params = [parameters(trial) for trial in trials]
    splits = np.full((len(trials), n_splits), np.nan)
    for row, trial in zip(splits, trials, strict=True):
        scores = trial.user_attrs.get("scores", [])
        row[: len(scores)] = scores
    mean = splits.mean(axis=1)
    names = dict.fromkeys(name for each in params for name in each)
    return {
        "params": params,
        **{f"param_{name}": [each.get(name) for each in params] for name in names},
        **{f"split{k}_test_score": splits[:, k] for k in range(n_splits)},
        "mean_test_score": mean,
        "std_test_score": splits.std(axis=1),
        "rank_test_score": rankdata(-np.nan_to_num(mean, nan=-np.inf), "min").astype(int),
        "state": [trial.state.name.lower() for trial in trials],
        "error": [trial.user_attrs.get("error") for trial in trials],
    }
