"""A sampled electrocardiogram."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from skhrv._checks import check_number
from skhrv._typing import Floats
from skhrv.records._record import Record, RespirationLike, frozen, prefix


class ECG(Record):
    """An immutable ECG of one or more leads.

    Parameters
    ----------
    signal : array-like of shape (n_samples,) or (n_samples, n_leads)
        Samples in any unit, NaN where they are missing.
    fs : float
        The sampling rate in Hz.
    leads : sequence of str, optional
        A name for each lead.
    start : float, default=0
        The time of the first sample, in s.
    name : str, optional
        What messages call the record.
    subject : hashable, optional
        The person recorded. Cross-validation keeps a subject on one side of each split.
    events : mapping of str to float, optional
        Named moments in s, such as ``exercise_start`` and ``exercise_end``.
    respiration : Respiration or (times, rate), optional
        A measured respiratory rate in Hz, which the beats inherit.

    Attributes
    ----------
    signal : ndarray of shape (n_samples, n_leads)
        Always two-dimensional, and read-only.
    span : (float, float)
        The start and end of the recording, in s.
    """

    signal: Floats
    fs: float
    leads: tuple[str, ...] | None
    # For each lead, the stretches (s) that were flat or saturated before a filter hid that.
    _flat: tuple[Floats, ...] | None = None

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        *,
        leads: Sequence[str] | None = None,
        start: float = 0.0,
        name: str | None = None,
        subject: Hashable | None = None,
        events: Mapping[str, float] | None = None,
        respiration: RespirationLike = None,
    ) -> None:
        check_number(f"{prefix(name)}fs, the sampling rate in Hz,", fs, above=0)
        check_number("start", start)
        samples = frozen(signal)
        if samples.ndim == 1:
            samples = samples[:, np.newaxis]
        if samples.ndim != 2 or not 0 < samples.shape[1] <= max(samples.shape[0], 1):
            raise ValueError(
                f"{prefix(name)}an ECG is samples by leads, but its shape is {samples.shape}. "
                "If it is leads by samples, pass signal.T."
            )
        names = None if leads is None else (leads,) if isinstance(leads, str) else tuple(leads)
        if names is not None and len(names) != samples.shape[1]:
            raise ValueError(f"{prefix(name)}{len(names)} lead names for {samples.shape[1]} leads.")
        span = (float(start), float(start + len(samples) / fs))
        self._set(signal=samples, fs=float(fs), leads=names, span=span)
        self._describe(name, subject, events, respiration)

    @property
    def start(self) -> float:
        """The time of the first sample, in s."""
        return self.span[0]

    @property
    def n_leads(self) -> int:
        """The number of leads."""
        return self.signal.shape[1]

    def __len__(self) -> int:
        return len(self.signal)

    def __repr__(self) -> str:
        size = f"{self.duration:g} s, {self.n_leads} lead{'s' * (self.n_leads != 1)}"
        return f"ECG({size}, fs={self.fs:g}{self._repr_tail()})"

    def _cut(self, first: int, stop: int, name: str | None) -> "ECG":
        span = (self.start + first / self.fs, self.start + stop / self.fs)
        signal = self.signal[first:stop]
        return self._with(signal=signal, span=span, name=name, _events=self._events_within(*span))
