"""What the two detectors share: settings, the choice of leads, and the series they return."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY
from numbers import Integral
from typing import NamedTuple

import numpy as np

from skhrv._base import ECGStage
from skhrv._checks import check_number
from skhrv._typing import Floats, Mask
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._faults import find_flat
from skhrv.ecg._fusion import beats_of_leads
from skhrv.ecg._trace import Trace, decimation, make_trace
from skhrv.records import ECG, RecordError, RRSeries

# The width in ms of a QRS complex on the nominal clock, and the fewest samples that resolve it.
_NOMINAL_WIDTH = 100.0
_FEWEST_SAMPLES = 5
# In nominal s: too short for two whole complexes.
_SHORTEST_RECORD = 0.6


class Beats(NamedTuple):
    """Detected beats.

    Attributes
    ----------
    times : ndarray of shape (n,)
        The time of each beat, in s after the first sample.
    usable : ndarray of bool, shape (n - 1,)
        False for each interval that lies in noise or crosses a stretch with no signal.
    """

    times: Floats
    usable: Mask


def check_timing(refractory: float, qrs_width: float) -> None:
    """Require two durations in ms that one heart could have."""
    check_number("qrs_width, in ms,", qrs_width, at_least=1)
    check_number("refractory, in ms and no less than qrs_width,", refractory, at_least=qrs_width)


def check_lead(name: str, lead: object) -> None:
    """Require the number or the name of a lead."""
    if isinstance(lead, bool) or not isinstance(lead, Integral | str):
        raise ValueError(f"{name} must be a lead's number, from 0, or its name; got {lead!r}.")


def lead_number(ecg: ECG, lead: int | str) -> int:
    """Return the column of a lead. Names match whatever their case."""
    names = [name.casefold() for name in ecg.leads or ()]
    if isinstance(lead, str) and lead.casefold() in names:
        return names.index(lead.casefold())
    if not isinstance(lead, str) and -ecg.n_leads <= lead < ecg.n_leads:
        return int(lead) % ecg.n_leads
    named = f"named {', '.join(ecg.leads)}" if ecg.leads else "unnamed"
    raise ValueError(
        f"there is no lead {lead!r}. The leads are {named}, and numbered 0 to {ecg.n_leads - 1}."
    )


def detect(
    ecg: ECG,
    leads: Sequence[int],
    make_envelope: Callable[[Trace, float], Envelope],
    refractory: float,
    qrs_width: float,
) -> Beats:
    """Find the beats that some leads show together."""
    pace = _NOMINAL_WIDTH / qrs_width
    nominal_fs = ecg.fs / pace
    if ecg.fs * qrs_width < 1000 * _FEWEST_SAMPLES:
        raise RecordError(
            f"the sampling rate is too low to show a QRS complex of {qrs_width:g} ms, which "
            f"takes {1000 * _FEWEST_SAMPLES / qrs_width:g} Hz. Check that fs is in Hz"
        )
    if len(ecg) < _SHORTEST_RECORD * nominal_fs:
        return Beats(np.empty(0), np.empty(0, bool))
    rate = nominal_fs / decimation(nominal_fs)
    envelopes = (make_envelope(_trace(ecg, lead, nominal_fs), rate) for lead in leads)
    times, usable = beats_of_leads(envelopes, float(refractory / 1000 * pace))
    return Beats(times / pace, usable)


def _trace(ecg: ECG, lead: int, nominal_fs: float) -> Trace:
    samples = np.ascontiguousarray(ecg.signal[:, lead])
    if remembered := ecg._flat:
        flat = np.rint((remembered[lead] - ecg.start) * ecg.fs).astype(np.int64).clip(0, len(ecg))
        flat = flat[flat[:, 0] < flat[:, 1]]
    else:
        flat = find_flat(samples, nominal_fs)
    return make_trace(samples, nominal_fs, flat)


class Detector(ECGStage):
    """A stage from ECG to beats. A subclass writes `_detect`."""

    _: KW_ONLY
    refractory: float = 200.0
    qrs_width: float = 100.0

    def _detect(self, ecg: ECG) -> Beats:
        raise NotImplementedError

    def _apply_to_ecg(self, ecg: ECG) -> tuple[RRSeries, None]:
        times, usable = self._detect(ecg)
        if not usable.any():
            raise RecordError(
                "no heartbeats were found: the ECG is flat, missing, noise or too short. Check "
                "the lead and the sampling rate, and for an animal the detector's qrs_width"
            )
        beats = ecg.start + times
        return RRSeries.from_beats(beats, usable=usable, span=ecg.span, **ecg._metadata()), None
