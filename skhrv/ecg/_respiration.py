"""The respiratory rate from the ECG, after Lázaro et al. (Ann Biomed Eng 42(10), 2014)."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Any

import numpy as np
from scipy import ndimage

from skhrv._base import ECGStage, RecordTransformer
from skhrv._checks import check_number, check_range
from skhrv._typing import Mask
from skhrv.ecg._respiration_series import qrs_series
from skhrv.ecg._respiration_track import BeatSeries, step_times, track_rate
from skhrv.ecg._wavelet import WaveletDetector
from skhrv.records import ECG, RecordError, Respiration, RRSeries

_FEWEST_BEATS = 16
_LOWEST_FS = 50.0
# Below this the intervals follow blood pressure, which would pass for slow breathing.
_LOWEST_IN_INTERVALS_HZ = 0.15
# An interval that departs from the local median by this share does not join two sinus beats.
_IRREGULAR = 0.2


def _check_band(band: tuple[float, float]) -> None:
    check_range("band, in Hz,", band, at_least=0.05)
    check_number("The top of band, in Hz,", band[1], at_least=band[0] + 0.2, at_most=3)


def respiratory_rate(
    ecg: ECG, beats: RRSeries, *, band: tuple[float, float] = (0.075, 1.0)
) -> Respiration:
    """Estimate the respiratory rate every 5 s, from how breathing changes each QRS complex.

    The two steepest slopes, the height, the area and the shape of the complex in every lead,
    and the intervals, each give a spectrum over 40 s. The spectra are averaged, the more peaked
    ones counting for more, and the rate is the smoothest strong path through them.

    Parameters
    ----------
    ecg : ECG
        Any number of leads of a human ECG, raw or filtered.
    beats : RRSeries
        Its beats, on the same clock. Ectopic ones need not be marked.
    band : (float, float), default=(0.075, 1.0)
        The slowest and fastest breathing to look for, in Hz. Nothing above half the heart rate
        can be seen.

    Returns
    -------
    Respiration
        ``times`` in s and ``rate`` in Hz, NaN where no rhythm stands out.
    """
    _check_band(band)
    if not (isinstance(ecg, ECG) and isinstance(beats, RRSeries)):
        raise TypeError(
            "respiratory_rate takes an ECG and an RRSeries. Wrap samples as ECG(signal, fs), and "
            "beat times as RRSeries.from_beats(times)."
        )
    if ecg.fs < _LOWEST_FS:
        raise RecordError(f"the shape of a QRS complex takes at least {_LOWEST_FS:g} Hz to show")
    first, stop = np.searchsorted(beats.times, ecg.span).tolist()
    if len(beats) and first == stop:
        raise ValueError(
            f"The beats span {beats.span} s and the ECG {ecg.span} s. Put them on one clock."
        )
    if stop - first < _FEWEST_BEATS:
        times = step_times(ecg.duration)
        return Respiration(ecg.start + times, np.full(times.size, np.nan))
    beats = beats._cut(first, stop, beats.name)
    times, rate = track_rate(beats.times - ecg.start, _series(ecg, beats), ecg.duration, band)
    return Respiration(ecg.start + times, rate)


def _series(ecg: ECG, beats: RRSeries) -> Iterator[BeatSeries]:
    """Yield the series one lead at a time, with a value for the beat that ends each interval."""
    regular = _regular(beats)
    for samples in ecg.signal.T:
        for values in qrs_series(samples, ecg.fs, beats.times - ecg.start):
            yield BeatSeries(np.where(regular, values, np.nan))
    log_intervals = np.log(beats.intervals, out=np.full(len(beats), np.nan), where=regular)
    # A detector's error repeats with the sample grid, at up to about a tenth of a sample.
    resolution = 0.1 / ecg.fs / np.median(np.diff(beats.times))
    yield BeatSeries(log_intervals, _LOWEST_IN_INTERVALS_HZ, resolution)


def _regular(beats: RRSeries) -> Mask:
    regular = beats.normal.copy()
    ms = beats.intervals[regular]
    if ms.size:
        typical = ndimage.median_filter(ms, 15, mode="mirror")
        regular[beats.normal] = np.abs(ms - typical) < _IRREGULAR * typical
    return regular


class RespirationEstimator(ECGStage):
    """Turns each ECG into beats that carry the respiratory rate, every 5 s.

    The rate is NaN where the ECG does not show it. An ECG that already carries a rate, such as
    a breathing belt's, hands that on instead. Beats pass untouched.

    Parameters
    ----------
    detector : transformer, optional
        Whatever turns a list of `ECG` into a list of `RRSeries` without being fitted. By
        default, ``WaveletDetector()``.
    band : (float, float), default=(0.075, 1.0)
        The slowest and fastest breathing to look for, in Hz.

    See Also
    --------
    respiratory_rate : The method, for an ECG whose beats are known.
    """

    detector: Any = None
    _: KW_ONLY
    band: tuple[float, float] = (0.075, 1.0)

    def _check_settings(self) -> None:
        _check_band(self.band)
        if isinstance(self.detector, RecordTransformer):
            self.detector._validate()
        elif isinstance(self.detector, type) or not (
            self.detector is None or hasattr(self.detector, "transform")
        ):
            raise ValueError(
                "detector must be None or a transformer such as PanTompkinsDetector(); "
                f"got {self.detector!r}."
            )

    def _detect(self, ecg: ECG) -> tuple[RRSeries, str | None]:
        detector = WaveletDetector() if self.detector is None else self.detector
        if isinstance(detector, ECGStage):
            beats, cause = detector._apply_to_ecg(ecg)
        else:
            beats, cause = detector.transform([ecg])[0], None
        if not isinstance(beats, RRSeries):
            raise TypeError(
                f"detector must turn an ECG into an RRSeries, but {type(detector).__name__} "
                f"gave {type(beats).__name__}."
            )
        # A detector from elsewhere may know nothing of names, events and spans.
        return beats.with_metadata(**ecg._metadata())._with(span=ecg.span), cause

    def _apply_to_ecg(self, ecg: ECG) -> tuple[RRSeries, str | None]:
        beats, cause = self._detect(ecg)
        if ecg.respiration is not None:
            return beats, cause
        respiration = respiratory_rate(ecg, beats, band=self.band)
        if np.isnan(respiration.rate).all():
            cause = cause or (
                "no respiratory rate: the ECG shows no steady breathing, or is under about 20 s"
            )
        return beats.with_metadata(respiration=respiration), cause
