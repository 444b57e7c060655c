"""Running a pipeline's leading stateless stages once for each distinct setting."""

import copy
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import get_tags

from skhrv._base import Featurizer, RecordTransformer
from skhrv._base._loop import Outcome, collect_passes, run, warn_once
from skhrv._base._settings import settings_key
from skhrv._base._stream import RecordStream, staged_rows
from skhrv._memory import return_freed_memory

Steps = list[tuple[str, Any]]


def _is_blank(step: Any) -> bool:
    return step is None or isinstance(step, str)


def _parts(step: Any) -> list[Any]:
    """Return the estimators inside a nested pipeline or union, or else the step itself."""
    if not isinstance(step, Pipeline | FeatureUnion):
        return [] if _is_blank(step) else [step]
    members = step.steps if isinstance(step, Pipeline) else step.transformer_list
    return [part for _, member in members for part in _parts(member)]


def _is_stateless(step: Any) -> bool:
    return all(
        hasattr(part, "transform")
        and hasattr(part, "__sklearn_tags__")
        and not get_tags(part).requires_fit
        for part in _parts(step)
    )


def _may_mix_rows(step: Any, data: Any) -> bool:
    """A plain function of a table may scale by its columns, which must happen in the fold."""
    return _is_table(data) and any(isinstance(part, FunctionTransformer) for part in _parts(step))


def _is_table(data: Any) -> bool:
    return getattr(data, "ndim", 0) == 2


def _stacked(X: Any) -> Any:
    """Join a cohort's rows of one length into a table, which any estimator can take."""
    if not isinstance(X, np.ndarray) or X.ndim != 1:
        return X
    shapes = {row.shape if isinstance(row, np.ndarray) else None for row in X}
    return np.stack(list(X)) if len(shapes) == 1 and None not in shapes else X


def _can_fuse(step: Any) -> bool:
    """Whether the loop may call the stage directly: a subclass's own `transform` must run."""
    plain = (RecordTransformer.transform, Featurizer.transform)
    return isinstance(step, RecordTransformer) and type(step).transform in plain


@dataclass
class Computed:
    """The output of some leading stages for every record."""

    data: Any
    # Why each troubled row, by number, is missing in whole or in part.
    causes: dict[int, str] = field(default_factory=dict)

    def empty_rows(self) -> list[int]:
        """Return the rows that hold no feature at all."""
        if not _is_table(self.data) or not self.causes:
            return []
        return np.flatnonzero(np.isnan(np.asarray(self.data, dtype=float)).all(axis=1)).tolist()


class Front:
    """The records of one study, and what leading stages have made of them so far."""

    def __init__(self, X: Any, n_jobs: int | None, memory: Any) -> None:
        self._start = Computed(_stacked(X))
        self._n_jobs, self._memory = n_jobs, memory
        self._done: dict[tuple[str, ...], Computed | Exception] = {}
        # Keys name functions by identity, which holds only while the functions live.
        self._alive: list[Steps] = []
        self._troubled: dict[tuple[str, str | None, tuple[str, ...]], Outcome] = {}

    def split(self, model: Any, searched: Collection[str] = ()) -> tuple[Computed, Any]:
        """Return the output of the model's stateless stages, and the rest of the model.

        The input of each step named in `searched` is kept too, for that step's other settings.
        """
        if not isinstance(model, Pipeline):
            return self._start, model
        computed, key, used = self._start, tuple[str, ...](), 0
        pending: Steps = []
        for name, step in model.steps[:-1]:
            if not _is_stateless(step):
                break
            if pending and (
                name in searched or not (_can_fuse(step) and _can_fuse(pending[-1][1]))
            ):
                computed, key = self._through(computed, key, pending)
                pending = []
            if not _is_blank(step):
                if not pending and _may_mix_rows(step, computed.data):
                    break
                pending.append((name, step))
                if isinstance(step, Featurizer):
                    computed, key = self._through(computed, key, pending)
                    pending = []
            used += 1
        if pending:
            computed, key = self._through(computed, key, pending)
        return computed, model[used:]

    def _through(
        self, source: Computed, key: tuple[str, ...], steps: Steps
    ) -> tuple[Computed, tuple[str, ...]]:
        stages = [step for _, step in steps]
        container = repr(getattr(stages[-1], "_sklearn_output_config", {}))
        key = (*key, *(settings_key(stage, lasting=False) for stage in stages), container)
        if key not in self._done:
            self._alive.append(steps)
            return_freed_memory()
            try:
                self._done[key] = self._compute(source, stages)
            except Exception as error:
                self._done[key] = error
        result = self._done[key]
        if isinstance(result, Exception):
            raise result
        return result, key

    def _compute(self, source: Computed, stages: list[Any]) -> Computed:
        with collect_passes() as passes:
            if _can_fuse(stages[0]):
                data = self._fused(source.data, stages)
            else:
                stage = self._with_our_resources(clone(stages[0]))
                data = getattr(stage, "fit_transform", stage.transform)(source.data)
        causes: dict[int, str] = {}
        for outcomes in passes:
            if len(outcomes) == len(data):
                self._note(outcomes, source.causes, causes)
        return Computed(data, causes | source.causes)

    def _note(
        self, outcomes: Sequence[Outcome], known: dict[int, str], new: dict[int, str]
    ) -> None:
        for row, outcome in enumerate(outcomes):
            if row not in known and (outcome.cause or outcome.notes):
                told = Outcome(outcome.name, None, outcome.cause, outcome.notes)
                self._troubled[outcome.name, outcome.cause, tuple(outcome.notes)] = told
                if outcome.cause:
                    new.setdefault(row, outcome.cause)

    def _with_our_resources(self, stage: Any) -> Any:
        if isinstance(stage, RecordTransformer) and stage.n_jobs is None:
            stage.n_jobs = self._n_jobs
        if isinstance(stage, Featurizer) and stage.memory is None:
            stage.memory = self._memory
        return stage

    def _fused(self, data: Any, stages: list[Any]) -> Any:
        """Take each record through all the stages, so that no filtered ECG is ever kept."""
        for stage in stages:
            stage._validate()
        last = self._with_our_resources(copy.copy(stages[-1]))
        if isinstance(last, Featurizer):
            return last.transform(RecordStream(staged_rows(data, tuple(stages[:-1]))))
        rows = staged_rows(data, tuple(stages))
        if last._streams(rows) and last._most_files_held == 0:
            return RecordStream(rows)
        outcomes = list(run(rows, last.n_jobs, self._memory))
        warn_once(type(last).__name__, outcomes)
        return last._assemble([outcome.value for outcome in outcomes])

    def warn(self, who: str) -> None:
        """Tell all the trouble with records in one warning."""
        warn_once(who, list(self._troubled.values()), of=len(self._start.data))
