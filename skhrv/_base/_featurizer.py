"""Base classes of the estimators that turn records into a table."""

import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from skhrv._base._inputs import as_intervals, as_series, require_normal
from skhrv._base._transformer import RecordTransformer
from skhrv._typing import Floats
from skhrv.records import RRSeries
from skhrv.records._problems import list_some


class Featurizer(RecordTransformer):
    """A stage that gives one row of numbers for each record.

    A subclass writes `_column_names`, `_read` and `_features`, and states `_needs`.
    """

    _: KW_ONLY
    columns: Sequence[str] | None = None
    memory: Any = None

    # The name by which `HRVFeatures` knows the family.
    _family: ClassVar[str | None] = None
    # What a record must offer for every column to have a value, to explain a NaN.
    _needs: ClassVar[str] = "a longer series"
    _makes_table: ClassVar[bool] = True
    _most_files_held: ClassVar[float] = math.inf
    _shared_docs: ClassVar[str] = RecordTransformer._shared_docs + (
        "columns : sequence of str, optional\n"
        "    The columns to return, in this order. By default, all.\n"
        "memory : path or joblib.Memory, optional\n"
        "    A folder that keeps each record's features between runs, keyed by the record's\n"
        "    content and the settings.\n"
    )

    def _column_names(self) -> Sequence[str]:
        """Return every column that these settings give."""
        raise NotImplementedError

    def _read(self, item: Any) -> Any:
        """Return what `_features` takes, from a record or an array."""
        raise NotImplementedError

    def _features(self, data: Any) -> Mapping[str, float]:
        """Return the value of each column, NaN where it is undefined."""
        raise NotImplementedError

    def _optional_columns(self, data: Any) -> Collection[str]:
        """Return the columns that a sound record of this kind lacks. Their NaN is no trouble."""
        return ()

    def _explain(self, data: Any, missing: Sequence[str]) -> str:
        """Say why these columns are NaN."""
        values = data.intervals[data.normal] if isinstance(data, RRSeries) else data
        if values.size > 1 and np.ptp(values) <= 1e-9 * np.abs(values[0]):
            return "the series is constant"
        return f"needs {self._needs}"

    def _names(self) -> Sequence[str]:
        return self._column_names() if self.columns is None else self.columns

    def _row(self, item: Any, names: Sequence[str]) -> tuple[Floats, str | None]:
        data = self._read(item)
        with np.errstate(all="ignore"):
            features = self._features(data)
        row = np.array([features[name] for name in names], dtype=np.float64)
        undefined = ~np.isfinite(row)
        if not undefined.any():
            return row, None
        row[undefined] = np.nan
        optional = self._optional_columns(data)
        missing = [names[i] for i in np.flatnonzero(undefined).tolist() if names[i] not in optional]
        if not missing:
            return row, None
        return row, f"NaN for {list_some(missing, 4)} ({self._explain(data, missing)})"

    def _apply(self, item: Any) -> tuple[Floats, str | None]:
        return self._row(item, self._names())

    def _placeholder(self, item: Any, cause: str) -> Floats:
        return np.full(len(self._names()), np.nan)

    def _assemble(self, values: list[Any]) -> Floats:
        return np.array(values, dtype=np.float64).reshape(len(values), len(self._names()))

    def _validate(self) -> None:
        super()._validate()
        memory = self.memory
        if not (
            memory is None or isinstance(memory, str | os.PathLike) or hasattr(memory, "cache")
        ):
            raise ValueError(f"memory must be a folder or a joblib.Memory; got {memory!r}.")
        if self.columns is None:
            return
        known = self._column_names()
        listed = np.iterable(self.columns) and not isinstance(self.columns, str)
        wanted = list(self.columns) if listed else []
        if not wanted or len(set(wanted)) < len(wanted) or not set(wanted) <= set(known):
            wrong = [name for name in wanted if name not in known] or self.columns
            raise ValueError(
                f"columns must list different names from {list(known)}; got {wrong!r}."
            )

    def transform(self, X: Any) -> Floats:
        """Compute the features of each record.

        Parameters
        ----------
        X : sequence of records, 1-D arrays or paths, or a 2-D array with a record in each row
            The records.

        Returns
        -------
        ndarray of shape (n_records, n_features)
            NaN where a feature cannot be computed, and never infinite.
        """
        return self._transform(X, self.memory)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return the names of the columns.

        Parameters
        ----------
        input_features : None
            Ignored.

        Returns
        -------
        ndarray of str
            The names, which depend on the settings alone.
        """
        self._validate()
        return np.asarray(self._names(), dtype=object)


class IntervalFeaturizer(Featurizer):
    """A featurizer whose `_features` takes an `RRSeries`. A bare array is intervals."""

    def _read(self, item: Any) -> RRSeries:
        series = as_intervals(item)
        require_normal(series)
        return series


class SeriesFeaturizer(Featurizer):
    """A featurizer whose `_features` takes finite values: any series, or normal intervals."""

    def _read(self, item: Any) -> Floats:
        return as_series(item)
