"""Base classes of the estimators that take records."""

import inspect
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, ClassVar, Self, dataclass_transform

from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags

from skhrv._base._loop import Staged, run, warn_once
from skhrv._base._stream import RecordStream, staged_rows
from skhrv._base._threads import one_thread
from skhrv._checks import check_choice
from skhrv.records import ECG, RRSeries
from skhrv.records._lazy import LazyRecord


@dataclass_transform(eq_default=False)
class _SettingsAreFields(TransformerMixin, BaseEstimator):
    """Makes each subclass a dataclass, so that a setting is declared once and inherited."""

    _makes_table: ClassVar[bool] = False
    _shared_docs: ClassVar[str] = ""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        kwargs.setdefault("auto_wrap_output_keys", ("transform",) if cls._makes_table else None)
        super().__init_subclass__(**kwargs)
        if cls.__doc__:
            shared = f"Other Parameters\n----------------\n{cls._shared_docs}"
            cls.__doc__ = f"{inspect.cleandoc(cls.__doc__)}\n\n{shared}"
        if inspect.get_annotations(cls):
            dataclass(cls, repr=False, eq=False)


class RecordTransformer(_SettingsAreFields):
    """A stateless stage that turns each record into one thing.

    A subclass declares its settings as fields, and writes `_check_settings` and `_apply`.
    """

    _: KW_ONLY
    on_error: str = "warn"
    n_jobs: int | None = None

    _shared_docs: ClassVar[str] = (
        'on_error : {"warn", "raise"}, default="warn"\n'
        "    What cannot be computed for a record is NaN, or an empty record, with one warning\n"
        '    for all of them. "raise" raises `RecordError` instead.\n'
        "n_jobs : int, optional\n"
        "    How many records to work on at once, as joblib counts. It changes no result.\n"
    )
    # Given more files than this, the stage returns a stream in place of a list.
    _most_files_held: ClassVar[float] = 256

    def _check_settings(self) -> None:
        """Raise ValueError for a wrong setting."""

    def _apply(self, item: Any) -> tuple[Any, str | None]:
        """Return the output for one item, and why part of it is missing, if any is.

        Raise `RecordError` if there is no output. Any other exception ends the call.
        """
        raise NotImplementedError

    def _placeholder(self, item: Any, cause: str) -> Any:
        """Return what stands in for a record that gave no output."""
        empty = RRSeries(
            [],
            span=item.span if isinstance(item, ECG | RRSeries) else None,
            name=getattr(item, "name", None),
            subject=getattr(item, "subject", None),
            events=getattr(item, "events", None),
        )
        return empty._with(_cause=cause)

    def _assemble(self, values: list[Any]) -> Any:
        """Turn the records' outputs into what `transform` returns."""
        return values

    def _validate(self) -> None:
        check_choice("on_error", self.on_error, ["warn", "raise"])
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise ValueError(f"n_jobs must be a whole number other than 0; got {self.n_jobs!r}.")
        self._check_settings()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the settings. The stage learns nothing, and works unfitted too.

        Parameters
        ----------
        X : sequence of records, 1-D arrays or paths
            Not read.
        y : None
            Ignored.

        Returns
        -------
        self
            The estimator.
        """
        self._validate()
        return self

    def transform(self, X: Any) -> Any:
        """Transform each record.

        Parameters
        ----------
        X : sequence of records, 1-D arrays or paths, or a 2-D array with a record in each row
            The records.

        Returns
        -------
        sequence of length n_records
            One output for each record, in order. For many files it is computed on demand, so
            that a pipeline holds only the records in flight.
        """
        return self._transform(X)

    def _streams(self, rows: list[Staged]) -> bool:
        return sum(isinstance(row.source, LazyRecord) for row in rows) > self._most_files_held

    def _transform(self, X: Any, memory: Any = None) -> Any:
        self._validate()
        rows = staged_rows(X, (self,))
        if self._streams(rows):
            # A copy, so that a later `set_params` cannot change what the stream yields.
            chain = (*rows[0].stages[:-1], clone(self))
            return RecordStream([row._replace(stages=chain) for row in rows])
        outcomes = list(run(rows, self.n_jobs, memory))
        warn_once(type(self).__name__, outcomes)
        return self._assemble([outcome.value for outcome in outcomes])

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return `input_features`: records have no columns, but a pipeline asks each step.

        Parameters
        ----------
        input_features : None
            Handed on.

        Returns
        -------
        None
            `input_features`.
        """
        return input_features

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container of a table. A stage that returns records ignores it.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            The container.

        Returns
        -------
        self
            The estimator.
        """
        return super().set_output(transform=transform) if self._makes_table else self

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.allow_nan = True
        return tags


class ECGStage(RecordTransformer):
    """A stage that reads ECG, and lets beats pass untouched. A subclass writes `_apply_to_ecg`."""

    def _apply_to_ecg(self, ecg: ECG) -> tuple[ECG | RRSeries, str | None]:
        """Return the output for one ECG, as `_apply` does."""
        raise NotImplementedError

    def _apply(self, item: Any) -> tuple[Any, str | None]:
        if isinstance(item, RRSeries):
            return item, None
        if not isinstance(item, ECG):
            raise ValueError(
                f"{type(self).__name__} was given a bare array, which has no sampling rate. Wrap "
                "samples as ECG(signal, fs), or intervals as RRSeries(intervals)."
            )
        with one_thread():
            return self._apply_to_ecg(item)
