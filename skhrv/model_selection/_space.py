"""Search spaces: Optuna distributions by name, or a function of a trial."""

import random
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FixedTrial

from skhrv._base._settings import settings_key

_PROBES = 24


def _is_simple(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float)


def readable(value: Any) -> Any:
    """Return a setting as a number or as text."""
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    return value if _is_simple(value) else " ".join(repr(value).split())


class Space:
    """Turns a trial into parameters for ``set_params``."""

    def __init__(self, definition: Any) -> None:
        self._function: Callable[[Any], Any] | None = definition if callable(definition) else None
        self.distributions: dict[str, BaseDistribution] = {}
        # Optuna stores only numbers and text, so other choices go by a label.
        self._objects: dict[str, dict[str, Any]] = {}
        if self._function is not None:
            return
        if not isinstance(definition, Mapping):
            raise ValueError(
                "param_distributions must map parameter names to Optuna distributions, or be a "
                f"function of a trial; got {definition!r}."
            )
        for name, values in definition.items():
            self.distributions[name] = self._distribution(name, values)

    def _distribution(self, name: str, values: Any) -> BaseDistribution:
        if isinstance(values, CategoricalDistribution):
            values = list(values.choices)
        if isinstance(values, BaseDistribution):
            return values
        if not isinstance(values, list):
            raise ValueError(
                f"param_distributions[{name!r}] must be an Optuna distribution or a list of "
                f"choices; got {values!r}."
            )
        if all(map(_is_simple, values)):
            return CategoricalDistribution(values)
        self._objects[name] = {f"{i}: {type(v).__name__}": v for i, v in enumerate(values)}
        return CategoricalDistribution(list(self._objects[name]))

    def parameters(self, trial: Any) -> dict[str, Any]:
        """Return the parameters of a trial that was asked for with `distributions`."""
        if self._function is None:
            return self.replay(trial)
        parameters = self._function(trial)
        if not isinstance(parameters, Mapping):
            raise TypeError(f"A search space must return a dict of parameters; got {parameters!r}.")
        return dict(parameters)

    def replay(self, trial: Any) -> dict[str, Any]:
        """Return the parameters of a finished trial, from the values that it drew."""
        drawn = trial.params
        if self._function is not None:
            return self.parameters(FixedTrial(drawn, trial.number))
        return {k: self._objects[k][v] if k in self._objects else v for k, v in drawn.items()}

    def key(self) -> str:
        """Describe the space by what it offers, so that rewording a function changes nothing."""
        if self._function is None:
            bounds = {name: _bounds(each) for name, each in sorted(self.distributions.items())}
            return settings_key([bounds, self._objects])
        seen: list[Any] = []
        for number in range(_PROBES):
            probe = _Probe(number)
            try:
                seen.append([self.parameters(probe), probe.asked])
            except Exception:
                seen.append([None, probe.asked])
        return settings_key(seen)


def _bounds(distribution: BaseDistribution) -> list[Any]:
    return [getattr(distribution, part, None) for part in ("low", "high", "step", "log", "choices")]


class _Probe(FixedTrial):
    """A stand-in trial that notes what a function asks for, and answers repeatably."""

    def __init__(self, number: int) -> None:
        super().__init__({}, number)
        self._random = random.Random(number)
        self.asked: list[Any] = []

    def _pick(self, name: str, choices: Sequence[Any], *more: Any) -> Any:
        self.asked.append([name, choices, *more])
        return choices[int(self._random.random() * len(choices))]

    def suggest_categorical(self, name: str, choices: Sequence[Any]) -> Any:
        return self._pick(name, list(choices))

    def suggest_int(
        self, name: str, low: int, high: int, *, step: int = 1, log: bool = False
    ) -> int:
        return self._pick(name, [low, high], step, log)

    def suggest_float(
        self, name: str, low: float, high: float, *, step: float | None = None, log: bool = False
    ) -> float:
        return self._pick(name, [low, high], step, log)
