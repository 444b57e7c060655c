"""Zero-phase filters from ECG to ECG."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import ECGStage
from skhrv._checks import check_choice, check_integer, check_number, check_range
from skhrv._typing import Floats
from skhrv.ecg._faults import bridge, flat_stretches, runs
from skhrv.records import ECG
from skhrv.records._record import seal

_DEFAULT_CUTOFFS: dict[str, Any] = {"bandpass": (0.5, 40.0), "lowpass": 40.0, "highpass": 0.5}


def butterworth_filter(
    signal: ArrayLike,
    fs: float,
    kind: str = "bandpass",
    cutoff: float | tuple[float, float] | None = None,
    *,
    order: int = 2,
) -> Floats:
    """Filter forwards and backwards, so that no wave moves.

    An upper edge at or above half of `fs` is skipped, since nothing lies above it. A lower edge
    there is refused, since nothing would be left.

    Parameters
    ----------
    signal : array-like of shape (n_samples,) or (n_samples, n_leads)
        Samples in any unit, NaN where they are missing.
    fs : float
        The sampling rate in Hz.
    kind : {"bandpass", "lowpass", "highpass"}, default="bandpass"
        What to keep.
    cutoff : float or (float, float), optional
        The edge in Hz, or both edges of a band. By default 0.5 Hz below and 40 Hz above.
        The two passes halve the amplitude at an edge.
    order : int, default=2
        The order of one pass.

    Returns
    -------
    ndarray of the shape of `signal`
        NaN exactly where samples were missing.
    """
    from scipy.signal import butter

    low, high = _edges(kind, cutoff, order)
    leads = ECG(signal, fs).signal
    if low is not None and low >= fs / 2:
        raise ValueError(
            f"a high-pass edge of {low:g} Hz leaves nothing of a signal sampled at {fs:g} Hz. "
            f"Lower cutoff to under {fs / 2:g} Hz, or check fs."
        )
    if high is not None and high >= fs / 2:
        high = None
    edges = [edge for edge in (low, high) if edge is not None]
    if not edges:
        return _each_lead(leads, np.copy).reshape(np.shape(signal))
    if len(edges) == 2:
        sections = butter(order, edges, "bandpass", fs=fs, output="sos")
    else:
        sections = butter(order, edges[0], "lowpass" if high else "highpass", fs=fs, output="sos")
    settling = round(order * fs / edges[0])
    filtered = _each_lead(leads, lambda lead: _both_ways(sections, lead, settling))
    return filtered.reshape(np.shape(signal))


def notch_filter(
    signal: ArrayLike,
    fs: float,
    frequency: float | Sequence[float] = 50.0,
    *,
    quality: float = 30.0,
) -> Floats:
    """Remove mains hum, forwards and backwards.

    A frequency at or above half of `fs` is skipped.

    Parameters
    ----------
    signal : array-like of shape (n_samples,) or (n_samples, n_leads)
        Samples in any unit, NaN where they are missing.
    fs : float
        The sampling rate in Hz.
    frequency : float or sequence of float, default=50
        What to remove, in Hz: ``(50, 60)`` if the country is unknown, ``(50, 100)`` for a harmonic.
    quality : float, default=30
        The frequency over the width of its notch.

    Returns
    -------
    ndarray of the shape of `signal`
        NaN exactly where samples were missing.
    """
    from scipy.signal import iirnotch

    hums = _hums(frequency, quality)
    leads = ECG(signal, fs).signal
    hums = [hum for hum in hums if hum < fs / 2]
    if not hums:
        return _each_lead(leads, np.copy).reshape(np.shape(signal))
    sections = np.array([np.concatenate(iirnotch(hum, quality, fs)) for hum in hums])
    settling = round(2 * quality * fs / min(hums))
    filtered = _each_lead(leads, lambda lead: _both_ways(sections, lead, settling))
    return filtered.reshape(np.shape(signal))


def remove_median_baseline(
    signal: ArrayLike, fs: float, widths: Sequence[float] = (200.0, 600.0)
) -> Floats:
    """Subtract the baseline that running medians find.

    Parameters
    ----------
    signal : array-like of shape (n_samples,) or (n_samples, n_leads)
        Samples in any unit, NaN where they are missing.
    fs : float
        The sampling rate in Hz.
    widths : sequence of float, default=(200, 600)
        The window of each median in turn, in ms. The first removes QRS complexes and P waves
        from the baseline, the second T waves.

    Returns
    -------
    ndarray of the shape of `signal`
        NaN exactly where samples were missing.
    """
    from scipy.ndimage import median_filter

    _check_widths(widths)

    def level(lead: Floats) -> Floats:
        baseline = lead
        for width in widths:
            half = min(max(round(width / 2000 * fs), 1), (lead.size - 1) // 2)
            baseline = median_filter(baseline, 2 * half + 1, mode="reflect")
        return lead - baseline

    return _each_lead(ECG(signal, fs).signal, level).reshape(np.shape(signal))


def _edges(kind: str, cutoff: Any, order: int) -> tuple[float | None, float | None]:
    check_choice("kind", kind, _DEFAULT_CUTOFFS)
    check_integer("order", order)
    if cutoff is None:
        cutoff = _DEFAULT_CUTOFFS[kind]
    if kind == "bandpass":
        check_range("cutoff of a bandpass filter", cutoff)
        return cutoff[0] or None, cutoff[1]
    check_number(f"cutoff of a {kind} filter", cutoff, above=0)
    return (None, cutoff) if kind == "lowpass" else (cutoff, None)


def _hums(frequency: Any, quality: float) -> list[float]:
    check_number("quality", quality, at_least=1)
    hums = list(frequency) if np.ndim(frequency) == 1 and len(frequency) else [frequency]
    for hum in hums:
        check_number("frequency", hum, above=0)
    return hums


def _check_widths(widths: Any) -> None:
    if np.ndim(widths) != 1 or not len(widths):
        raise ValueError(f"widths must be a sequence in ms, such as (200, 600); got {widths!r}.")
    for width in widths:
        check_number("each of widths, in ms,", width, at_least=2)


def _both_ways(sections: Floats, lead: Floats, settling: int) -> Floats:
    from scipy.signal import sosfiltfilt

    return sosfiltfilt(sections, lead, padlen=min(settling, lead.size - 1))


def _each_lead(leads: Floats, apply: Callable[[Floats], Floats]) -> Floats:
    """Filter each lead with its holes bridged, and open them again."""
    filtered = np.full(leads.shape, np.nan, order="F")
    for lead, out in zip(leads.T, filtered.T, strict=True):
        missing = ~np.isfinite(lead)
        if not missing.all():
            out[:] = apply(bridge(lead, runs(missing)))
            out[missing] = np.nan
    return filtered


class _Filter(ECGStage):
    """A stage from ECG to ECG. A subclass writes `_filter`."""

    _most_files_held: ClassVar[float] = 0

    def _filter(self, signal: Floats, fs: float) -> Floats:
        raise NotImplementedError

    def _apply_to_ecg(self, ecg: ECG) -> tuple[ECG, None]:
        # Filtering blurs flat stretches, so the record remembers them for the detector.
        flat = flat_stretches(ecg)
        return ecg._with(signal=seal(self._filter(ecg.signal, ecg.fs)), _flat=flat), None


class ButterworthFilter(_Filter):
    """A zero-phase low-pass, high-pass or band-pass filter for every lead.

    An upper edge at or above half the sampling rate is skipped; a lower edge there is refused.

    Parameters
    ----------
    kind : {"bandpass", "lowpass", "highpass"}, default="bandpass"
        What to keep.
    cutoff : float or (float, float), optional
        The edge in Hz, or both edges of a band. By default 0.5 Hz below and 40 Hz above.
    order : int, default=2
        The order of one pass. The filter runs forwards and backwards.

    See Also
    --------
    butterworth_filter : The same for an array.
    """

    kind: str = "bandpass"
    cutoff: float | tuple[float, float] | None = None
    _: KW_ONLY
    order: int = 2

    def _check_settings(self) -> None:
        _edges(self.kind, self.cutoff, self.order)

    def _filter(self, signal: Floats, fs: float) -> Floats:
        return butterworth_filter(signal, fs, self.kind, self.cutoff, order=self.order)


class NotchFilter(_Filter):
    """A zero-phase filter that removes mains hum from every lead.

    A frequency at or above half the sampling rate is skipped.

    Parameters
    ----------
    frequency : float or sequence of float, default=50
        What to remove, in Hz: ``(50, 60)`` if the country is unknown, ``(50, 100)`` for a harmonic.
    quality : float, default=30
        The frequency over the width of its notch.

    See Also
    --------
    notch_filter : The same for an array.
    """

    frequency: float | Sequence[float] = 50.0
    _: KW_ONLY
    quality: float = 30.0

    def _check_settings(self) -> None:
        _hums(self.frequency, self.quality)

    def _filter(self, signal: Floats, fs: float) -> Floats:
        return notch_filter(signal, fs, self.frequency, quality=self.quality)


class MedianBaselineRemover(_Filter):
    """Subtracts baseline wander, found by running medians, from every lead.

    Parameters
    ----------
    widths : sequence of float, default=(200, 600)
        The window of each median in turn, in ms.

    See Also
    --------
    remove_median_baseline : The same for an array.
    """

    widths: Sequence[float] = (200.0, 600.0)

    def _check_settings(self) -> None:
        _check_widths(self.widths)

    def _filter(self, signal: Floats, fs: float) -> Floats:
        return remove_median_baseline(signal, fs, self.widths)
