"""Records with their labels and subjects."""

import os
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skhrv._checks import check_integer
from skhrv.records._duplicates import warn_of_shared_recordings
from skhrv.records._ecg import ECG
from skhrv.records._lazy import LazyRecord, LazyWindow, lazy_if_path
from skhrv.records._problems import list_some, warn_user
from skhrv.records._record import Record, seal
from skhrv.records._rr_series import RRSeries
from skhrv.records._windows import check_window_size, window_bounds, window_name


class Cohort:
    """Records, each with a label and a subject.

    Parameters
    ----------
    records : sequence of ECG, RRSeries, paths or 1-D arrays
        Paths are read when needed. A 2-D array has a record in each row.
    target : array-like of shape (n_records,)
        The label of each record.
    groups : array-like of shape (n_records,), optional
        The subject of each record. By default, the records' own subjects. If given, the
        records and their windows take these as their subjects.
    name : str, optional
        What reports call the cohort.
    description : str, optional
        Its source, credit and confounds, which reports repeat.
    positive : label, optional
        The class that counts as positive. By default, of two classes, the one that does not
        look like a control (healthy, normal, control, sinus, no), else the last in sorted order.
    simulated : bool, default=False
        Whether the data is made up, in which case every output says so.

    Attributes
    ----------
    records : ndarray of object, shape (n_records,)
        Ready to pass as ``X``, and to index with a fold's rows.
    left_out : tuple of (name, label, cause)
        The records that gave no window.
    """

    def __init__(
        self,
        records: Iterable[Any],
        target: Iterable[Any],
        groups: Iterable[Any] | None = None,
        *,
        name: str | None = None,
        description: str | None = None,
        positive: Any = None,
        simulated: bool = False,
    ) -> None:
        if isinstance(records, str | os.PathLike):
            raise TypeError("records must be a sequence. To read a list of files, use read_cohort.")
        if getattr(records, "ndim", 1) == 2:
            records = np.asarray(records)
        items = [lazy_if_path(item) for item in records]
        self.target = label_array(target, "label", len(items))
        self.groups = label_array(
            subjects_of(items) if groups is None else groups, "subject", len(items)
        )
        self.records = seal(object_array(list(map(_as_subject, items, self.groups.tolist()))))
        if positive is not None and positive not in self.target.tolist():
            labels = list_some(sorted(set(map(repr, self.target.tolist()))))
            raise ValueError(f"The positive class {positive!r} is not among the labels: {labels}.")
        self.name, self.description = name, description
        self.positive, self.simulated = positive, simulated
        self.left_out: tuple[tuple[str, Any, str], ...] = ()
        self._window: str | None = None
        warn_of_shared_recordings(items, self.groups.tolist())

    def __len__(self) -> int:
        return len(self.records)

    def __repr__(self) -> str:
        subjects = len(set(self.groups.tolist()))
        labels = dict(Counter(self.target.tolist()))
        kind = "simulated records" if self.simulated else "records"
        return f"Cohort({len(self)} {kind} of {subjects} subjects, labels {labels})"

    def windows(
        self,
        *,
        beats: int | None = None,
        seconds: float | None = None,
        per_record: int | None = None,
    ) -> "Cohort":
        """Cut each record into windows, evenly spread and not overlapping.

        A window keeps its record's label, subject and clock, and the events that fall inside
        it. A record that is too short, or whose file cannot be read, is left out with a
        warning. Windows of files stay on disk.

        Parameters
        ----------
        beats : int, optional
            The intervals in a window, masked ones included. Not for ECG.
        seconds : float, optional
            The length of a window, in s. Give either this or `beats`.
        per_record : int, optional
            The most windows to take from a record. By default, all that fit.

        Returns
        -------
        Cohort
            One record for each window.
        """
        check_window_size(beats, seconds)
        check_integer("per_record", per_record, optional=True)
        size = f"{beats} beats" if beats else f"{seconds:g} s"
        windows: list[Any] = []
        rows: list[int] = []
        left_out = []
        for row, (item, label) in enumerate(zip(self.records, self.target.tolist(), strict=True)):
            name = getattr(item, "name", None) or f"record {row}"
            if not isinstance(item, Record | LazyRecord):
                item = RRSeries(item, name=name, subject=self.groups.item(row))
            try:
                record = item.load() if isinstance(item, LazyRecord) else item
            except (ValueError, OSError) as error:
                left_out.append((name, label, str(error)))
                continue
            assert isinstance(record, ECG | RRSeries)
            found = window_bounds(record, beats, seconds, most=per_record)
            if not found:
                left_out.append((name, label, f"shorter than {size}: {record!r}"))
            for index, bounds in enumerate(found):
                cut = record._cut(*bounds, window_name(name, index))
                windows.append(
                    LazyWindow(item, bounds, cut) if isinstance(item, LazyRecord) else cut
                )
                rows.append(row)
        if left_out:
            self._tell_left_out(left_out, size, any_left=bool(rows))
        cohort = object.__new__(Cohort)
        cohort.__dict__.update(
            self.__dict__,
            records=seal(object_array(windows)),
            target=seal(self.target[rows]),
            groups=seal(self.groups[rows]),
            left_out=(*self.left_out, *left_out),
            _window=size,
        )
        return cohort

    def _tell_left_out(
        self, left_out: list[tuple[str, Any, str]], size: str, any_left: bool
    ) -> None:
        causes = list_some([f"{name} ({cause})" for name, _, cause in left_out], 3)
        if not any_left:
            raise ValueError(f"No record holds a window of {size}: {causes}. Try a smaller size.")
        by_class = dict(Counter(label for _, label, _ in left_out))
        warn_user(
            f"{len(left_out)} of {len(self)} records give no window of {size} and are left out, "
            f"by class {by_class}: {causes}."
        )


def object_array(items: list[Any]) -> NDArray[Any]:
    """Hold any items in a 1-D array, even arrays of one length."""
    return np.fromiter(items, dtype=object, count=len(items))


def subjects_of(records: Iterable[Any]) -> list[Any]:
    """Return each record's subject, refusing to guess where one is missing."""
    subjects = [getattr(record, "subject", None) for record in records]
    missing = sum(subject is None for subject in subjects)
    if missing:
        raise ValueError(
            f"{missing} of {len(subjects)} records have no subject, and no groups were given. "
            "Pass groups=, or set subject= on each record. If each record is a different "
            f"person, say so with groups=range({len(subjects)})."
        )
    return subjects


def label_array(values: Iterable[Any], what: str, size: int) -> NDArray[Any]:
    """Hold labels or subjects in an array, one for each record, with none missing."""
    items = [value.item() if isinstance(value, np.generic) else value for value in values]
    if len(items) != size:
        raise ValueError(f"There are {size} records but {len(items)} {what}s.")
    missing = [row for row, item in enumerate(items) if _is_missing(item)]
    if missing:
        raise ValueError(f"The {what} is missing for these rows: {list_some(missing)}.")
    texts = sum(isinstance(item, str) for item in items)
    array = np.array(items)
    if 0 < texts < size or array.ndim != 1:
        raise ValueError(f"Each {what} must be one value, and all of them text or all numbers.")
    return seal(array)


def _is_missing(value: Any) -> bool:
    # NaN and pandas' NA and NaT are the values that do not equal themselves.
    return value is None or (np.ndim(value) == 0 and (value == value) is not True)


def _as_subject(item: Any, subject: Any) -> Any:
    """Make a record agree with its group, since a nested search reads groups from records."""
    if getattr(item, "subject", None) == subject:
        return item
    if isinstance(item, Record):
        return item.with_metadata(subject=subject)
    if isinstance(item, LazyRecord):
        twin = object.__new__(type(item))
        twin.__dict__.update(item.__dict__, subject=subject)
        return twin
    return item
