"""Several families as one table."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import clone

from skhrv._base import Featurizer, SeriesFeaturizer, as_intervals
from skhrv._typing import Floats
from skhrv.records import RecordError

# Named one by one, so that a new family never changes the default columns.
_DEFAULT_FAMILIES = (
    *("time", "frequency", "poincare", "entropy", "dfa", "correlation_dimension", "rqa"),
    *("bispectrum", "cumulant", "emd", "fragmentation", "capacity"),
)


def _known_families(base: type[Featurizer] = Featurizer) -> dict[str, type[Featurizer]]:
    known: dict[str, type[Featurizer]] = {}
    for kind in base.__subclasses__():
        known |= _known_families(kind)
        if name := vars(kind).get("_family"):
            known[name] = kind
    return known


def _as_featurizer(family: str | Featurizer, known: dict[str, type[Featurizer]]) -> Featurizer:
    if isinstance(family, Featurizer):
        return family
    if not isinstance(family, str) or family not in known:
        raise ValueError(f"families holds {family!r}; use featurizers, or {sorted(known)}.")
    return known[family]()


class _Part(NamedTuple):
    """The columns that one family gives, and where they go in the row."""

    featurizer: Featurizer
    names: list[str]
    positions: list[int]


class HRVFeatures(Featurizer):
    """The columns of several families, side by side, from one pass over the records.

    A family's settings are parameters too, as in ``set_params(frequency__method="ar")``, so a
    search can tune them. A family that cannot be computed leaves the others' columns intact.

    Parameters
    ----------
    families : str, or sequence of str or featurizers, optional
        "time", "frequency", "poincare", "entropy", "dfa", "correlation_dimension", "rqa",
        "bispectrum", "cumulant", "emd", "fragmentation", "capacity", "irregularity" or
        "exercise"; or a featurizer with settings of your own. By default, all but the last two,
        which look at more than normal beats.
    """

    families: str | Sequence[str | Featurizer] | None = None

    def _listed(self) -> list[str | Featurizer]:
        families = _DEFAULT_FAMILIES if self.families is None else self.families
        return list(families) if isinstance(families, list | tuple | np.ndarray) else [families]  # type: ignore[list-item]

    def _members(self) -> list[Featurizer]:
        known = _known_families()
        return [_as_featurizer(family, known) for family in self._listed()]

    def _by_name(self) -> dict[str, Featurizer]:
        """Name each family. A second of one kind is ``frequency_2``."""
        named, seen = {}, Counter[str]()
        for member in self._members():
            name = member._family or type(member).__name__.lower()
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name}_{seen[name]}"] = member
        return named

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the settings.

        Parameters
        ----------
        deep : bool, default=True
            Add each family's, as ``family__setting``.

        Returns
        -------
        dict
            Settings by name.
        """
        params = super().get_params(deep=False)
        try:
            members = self._by_name() if deep else {}
        except ValueError:
            members = {}  # `fit` reports a wrong family.
        for name, member in members.items():
            own = member.get_params().items()
            params |= {
                f"{name}__{key}": v for key, v in own if key not in ("n_jobs", "memory", "on_error")
            }
        return params

    def set_params(self, **params: Any) -> Self:
        """Change settings.

        Parameters
        ----------
        **params
            Settings by name. A family's are ``family__setting``.

        Returns
        -------
        self
            The estimator.
        """
        super().set_params(**{key: value for key, value in params.items() if "__" not in key})
        nested = {key: value for key, value in params.items() if "__" in key}
        if not nested:
            return self
        members, families = self._by_name(), self._listed()
        for key, value in nested.items():
            name, setting = key.split("__", 1)
            if name not in members:
                raise ValueError(f"Invalid parameter {key!r}: the families are {list(members)}.")
            if members[name].get_params().get(setting, self) is not value:
                members[name] = clone(members[name]).set_params(**{setting: value})
                families[list(members).index(name)] = members[name]
                self.families = families
        return self

    def _check_settings(self) -> None:
        members = self._members()
        if not members:
            raise ValueError("families is empty; name at least one.")
        for member in members:
            member._validate()
        repeated = [name for name, count in Counter(self._column_names()).items() if count > 1]
        if repeated:
            raise ValueError(
                f"Two families give the columns {repeated[:5]}. List each family once, or give "
                "one of them prefix= or columns=."
            )

    def _column_names(self) -> Sequence[str]:
        return [name for member in self._members() for name in member._names()]

    def _parts(self) -> list[_Part]:
        members = [(member, member._names()) for member in self._members()]
        every = [name for _, names in members for name in names]
        columns = every if self.columns is None else self.columns
        position = {name: index for index, name in enumerate(columns)}
        wanted = [(m, [name for name in names if name in position]) for m, names in members]
        return [_Part(m, names, [position[n] for n in names]) for m, names in wanted if names]

    def _apply(self, item: Any) -> tuple[Floats, str | None]:
        parts = self._parts()
        if not all(isinstance(part.featurizer, SeriesFeaturizer) for part in parts):
            item = as_intervals(item)
        row = np.full(sum(len(part.names) for part in parts), np.nan)
        causes = []
        for featurizer, names, positions in parts:
            try:
                row[positions], cause = featurizer._row(item, names)
            except RecordError as error:
                cause = str(error)
            causes.append(cause)
        return row, "; ".join(dict.fromkeys(filter(None, causes))) or None

    def _row(self, item: Any, names: Sequence[str]) -> tuple[Floats, str | None]:
        row, cause = self._apply(item)
        own = list(self._names())
        return row[[own.index(name) for name in names]], cause
