"""What is known of a published method."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from imblearn.pipeline import Pipeline
from optuna import Trial
from optuna.distributions import BaseDistribution

SearchSpace = Mapping[str, BaseDistribution] | Callable[[Trial], dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A published method.

    Parameters
    ----------
    name : str
        Its key in `PAPERS`.
    citation : str
        The reference to cite.
    method : str
        One sentence on what the pipeline does, for a methods paragraph.
    make_pipeline : callable
        Returns a fresh, unfitted pipeline. `compare` passes it ``random_state``.
    search_space : mapping or callable
        Optuna distributions by parameter name, or a function of a trial that returns
        parameters for ``set_params``.
    why_unsuitable : callable, optional
        Takes a cohort's records, which may be lazy, and returns why the method cannot run on
        them, or None.
    """

    name: str
    citation: str
    method: str
    make_pipeline: Callable[..., Pipeline]
    search_space: SearchSpace
    why_unsuitable: Callable[[Sequence[Any]], str | None] | None = None
