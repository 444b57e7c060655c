"""The models of a comparison, from the several ways to name one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sklearn.base import clone

from skhrv._base._settings import settings_key
from skhrv.model_selection._search import GroupedOptunaSearchCV
from skhrv.papers import PAPERS, Paper


@dataclass(frozen=True)
class Contender:
    """A model to score. Without a `search` it is fitted as it stands."""

    name: str
    estimator: Any
    search: GroupedOptunaSearchCV | None = None
    paper: Paper | None = None

    @property
    def n_trials(self) -> int:
        """The trials in each fold, or 0 if they are not counted."""
        return (self.search and self.search.n_trials) or 0

    def key(self) -> str:
        """Describe all that decides the model's predictions."""
        search = self.search
        if search is None:
            return settings_key([self.name, self.estimator])
        tools = [type(search.sampler), type(search.pruner)]
        return settings_key([self.name, search._facts(), repr(search.cv), search.timeout, tools])


def as_contenders(models: Any, n_trials: int, inner_cv: int, seed: int) -> list[Contender]:
    """Read `models`, refusing what is not one before any work."""
    if isinstance(models, str | Paper):
        models = [models]
    if not isinstance(models, Mapping):
        listed = list(models) if isinstance(models, Iterable) else [models]
        if not all(isinstance(model, str | Paper) for model in listed):
            raise ValueError(
                'models must list papers, or map names to estimators: {"mine": model}.'
            )
        models = {getattr(model, "name", model): model for model in listed}
    if not models or not all(isinstance(name, str) for name in models):
        raise ValueError(f"models must hold at least one model, named by text; got {list(models)}.")
    return [_contender(name, model, n_trials, inner_cv, seed) for name, model in models.items()]


def _contender(name: str, model: Any, n_trials: int, inner_cv: int, seed: int) -> Contender:
    paper, space = None, None
    if isinstance(model, GroupedOptunaSearchCV):
        model._validate()
        return Contender(name, model.estimator, model)
    if isinstance(model, str):
        if model not in PAPERS:
            raise ValueError(f"There is no paper {model!r}. Choose from {', '.join(PAPERS)}.")
        model = PAPERS[model]
    if isinstance(model, Paper):
        paper, space, model = model, model.search_space, model.make_pipeline(random_state=seed)
    elif isinstance(model, tuple) and len(model) == 2:
        model, space = model
    if not hasattr(model, "fit") or isinstance(model, type):
        raise ValueError(
            f"models[{name!r}] must be a paper's name, an estimator or (estimator, search space); "
            f"got {model!r}."
        )
    if space is None or n_trials == 0:
        return Contender(name, clone(model), None, paper)
    search = GroupedOptunaSearchCV(model, space, inner_cv, n_trials=n_trials)
    search._validate()
    return Contender(name, model, search, paper)
