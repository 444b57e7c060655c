"""What every record shares: immutability, and the facts that stages hand on."""

import math
from collections.abc import Hashable, Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from skhrv._typing import Floats

_FASTEST_BREATHING_HZ = 5.0


def seal(array: NDArray[Any]) -> NDArray[Any]:
    """Make a fresh array read-only in place, so that a record takes it without a copy."""
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner.flags.writeable = False
        owner = owner.base
    return array


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return the values as an array that nobody can change, copying only if somebody could."""
    if isinstance(values, np.ma.MaskedArray) and np.dtype(dtype).kind == "f":
        values = np.ma.filled(values.astype(dtype), np.nan)
    owner: Any = values
    while type(owner) is np.ndarray and not owner.flags.writeable:
        owner = owner.base
    if owner is None:
        return seal(np.asarray(values, dtype=dtype))
    return seal(np.array(values, dtype=dtype))


class Immutable:
    """Refuses assignment, and stays read-only through pickling."""

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable: make a changed copy instead.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                seal(value)
        self.__dict__.update(state)

    def _with(self, **fields: object) -> Self:
        """Copy with other fields, unchecked."""
        twin = object.__new__(type(self))
        twin.__setstate__(self.__dict__ | fields)
        return twin


class Respiration(Immutable):
    """A respiratory rate over time.

    Parameters
    ----------
    times : array-like of shape (n,)
        Rising times in s, on the clock of the record that carries it.
    rate : array-like of shape (n,)
        The rate in Hz, NaN where it is unknown.
    """

    times: Floats
    rate: Floats

    def __init__(self, times: ArrayLike, rate: ArrayLike) -> None:
        self._set(times=frozen(times), rate=frozen(rate))
        if self.times.ndim != 1 or self.times.shape != self.rate.shape:
            raise ValueError(
                "Respiration needs 1-D times and rate of one length; "
                f"got shapes {self.times.shape} and {self.rate.shape}."
            )
        if not (np.isfinite(self.times).all() and (np.diff(self.times) > 0).all()):
            raise ValueError("Respiration times must be finite and rise.")
        known = self.rate[~np.isnan(self.rate)]
        if known.size and (known.min() < 0 or np.median(known) > _FASTEST_BREATHING_HZ):
            raise ValueError(
                f"Respiration rate must be in Hz, but runs from {known.min():g} to "
                f"{known.max():g}. Divide breaths a minute by 60."
            )

    def __repr__(self) -> str:
        return f"Respiration({self.times.size} values)"


RespirationLike = Respiration | tuple[ArrayLike, ArrayLike] | None


def checked_events(events: Mapping[str, float] | None, name: str | None) -> dict[str, float]:
    """Copy events, requiring a finite time for each."""
    for event, time in (events or {}).items():
        if not isinstance(time, Real) or not math.isfinite(time):
            raise ValueError(f"{prefix(name)}event {event!r} needs a time in s; got {time!r}.")
    return {event: float(time) for event, time in (events or {}).items()}


def prefix(name: str | None) -> str:
    """Start a message with the record's name, if it has one."""
    return f"{name}: " if name else ""


class Record(Immutable):
    """A recording of one subject."""

    name: str | None
    subject: Hashable | None
    respiration: Respiration | None
    span: tuple[float, float]
    _events: dict[str, float]

    @property
    def events(self) -> Mapping[str, float]:
        """Named moments, in s on the record's clock."""
        return MappingProxyType(self._events)

    @property
    def duration(self) -> float:
        """The time that the recording covers, in s."""
        return self.span[1] - self.span[0]

    def _describe(
        self,
        name: str | None,
        subject: Hashable | None,
        events: Mapping[str, float] | None,
        respiration: RespirationLike,
    ) -> None:
        if respiration is not None and not isinstance(respiration, Respiration):
            respiration = Respiration(*respiration)
        self._set(
            name=None if name is None else str(name),
            subject=subject,
            _events=checked_events(events, name),
            respiration=respiration,
        )

    def _metadata(self) -> dict[str, Any]:
        """What a stage hands on, as keywords for either record's constructor."""
        return {
            "name": self.name,
            "subject": self.subject,
            "events": self._events,
            "respiration": self.respiration,
        }

    def with_metadata(
        self,
        *,
        name: str | None = None,
        subject: Hashable | None = None,
        events: Mapping[str, float] | None = None,
        respiration: RespirationLike = None,
    ) -> Self:
        """Return a copy that shares the data. What is not given stays as it is.

        Parameters
        ----------
        name : str, optional
            What messages call the record.
        subject : hashable, optional
            The person recorded.
        events : mapping of str to float, optional
            Named moments, in s. They replace the record's own.
        respiration : Respiration or (times, rate), optional
            A respiratory rate in Hz, such as a breathing belt's.

        Returns
        -------
        ECG or RRSeries
            The copy.
        """
        given = {"name": name, "subject": subject, "events": events, "respiration": respiration}
        twin = self._with()
        metadata = self._metadata()
        metadata.update({key: value for key, value in given.items() if value is not None})
        twin._describe(**metadata)
        return twin

    def _events_within(self, start: float, end: float) -> dict[str, float]:
        return {event: time for event, time in self._events.items() if start <= time <= end}

    def _repr_tail(self) -> str:
        known = {"name": self.name, "subject": self.subject}
        return "".join(f", {key}={value!r}" for key, value in known.items() if value is not None)
