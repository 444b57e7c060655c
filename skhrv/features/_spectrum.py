"""Power spectra of the intervals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from skhrv._base import as_intervals
from skhrv._checks import check_choice, check_integer, check_number
from skhrv._typing import Floats
from skhrv.features._numbers import ROUNDING_MS
from skhrv.records import RecordError, RRSeries
from skhrv.records._record import seal
from skhrv.rr._detrend import smoothness_priors
from skhrv.rr._resample import resample

# A hole longer than this many intervals is left out of the spectrum, and not bridged.
_LONGEST_BRIDGE = 10
# The record fades out before such a hole and in after it, over this many intervals.
_FADE = 6
_HIGHEST_FPE_ORDER = 30
_FEWEST_BEATS = 4


class Spectrum(NamedTuple):
    """A one-sided power spectral density.

    Attributes
    ----------
    frequencies : ndarray of shape (n,)
        Evenly spaced from 0, in Hz.
    density : ndarray of shape (n,)
        In ms²/Hz.
    """

    frequencies: Floats
    density: Floats


def check_spectrum_settings(
    method: str, fs: float, window: float, ar_order: int | str, detrend: float | None
) -> None:
    """Raise ValueError for a wrong setting."""
    check_choice("method", method, ["welch", "fft", "ar", "lomb"])
    check_number("fs", fs, above=0)
    check_number("window, in s,", window, at_least=8 / fs)
    if ar_order != "fpe":
        check_integer('ar_order, unless it is "fpe",', ar_order)
    check_number("detrend", detrend, above=0, optional=True)


def spectrum(
    intervals: RRSeries | ArrayLike,
    method: str = "welch",
    *,
    fs: float = 4.0,
    window: float = 300.0,
    ar_order: int | str = 16,
    detrend: float | None = None,
) -> Spectrum:
    """Estimate the power spectral density of the normal intervals.

    A hole of more than ten intervals adds nothing to the estimate, and takes nothing from it.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms. Four normal ones are the least.
    method, fs, window, ar_order, detrend
        See `FrequencyDomainFeatures`.

    Returns
    -------
    Spectrum
        Frequencies in Hz, and the density in ms²/Hz, whose integral is the variance.
    """
    check_spectrum_settings(method, fs, window, ar_order, detrend)
    series = as_intervals(intervals)
    times, ms = series.times[series.normal], series.intervals[series.normal]
    if ms.size < _FEWEST_BEATS:
        raise RecordError(f"a spectrum needs {_FEWEST_BEATS} normal intervals")
    mean = ms.sum() / ms.size
    interval = mean / 1000
    centred = ms - mean if np.ptp(ms) > ROUNDING_MS else np.zeros(ms.size)
    samples = resample(times, centred, fs, interval)
    if samples.size < _FEWEST_BEATS:
        raise RecordError(f"too short a record for a spectrum at fs={fs:g} Hz")
    if detrend is not None:
        trend = samples - smoothness_priors(samples, detrend)
        samples = samples - trend
        centred = centred - np.interp(times, times[0] + np.arange(trend.size) / fs, trend)
    if method == "lomb":
        return _lomb_scargle(times, centred, interval, window, fs)
    weight = _weight_around_holes(times, interval, fs, samples.size)
    if method == "ar":
        return _autoregressive(samples, weight, fs, ar_order)
    size = samples.size if method == "fft" else min(round(window * fs), samples.size)
    return _welch(samples, weight, fs, size)


def _weight_around_holes(times: Floats, interval: float, fs: float, size: int) -> Floats | None:
    """Return 0 in long holes and 1 away from them, or None if there are none."""
    holes = np.flatnonzero(times[1:] - times[:-1] > _LONGEST_BRIDGE * interval)
    if holes.size == 0:
        return None
    weight = np.zeros(size)
    edges = (times - times[0]) * fs
    for start, end in zip(edges[np.append(0, holes + 1)], edges[np.append(holes, -1)], strict=True):
        index = np.arange(int(np.ceil(start)), min(int(end) + 1, size))
        to_edge = np.minimum(index - start, end - index) / (_FADE * interval * fs)
        weight[index] = np.sin(np.pi / 2 * np.minimum(to_edge, 1)) ** 2
    if np.count_nonzero(weight) < _FEWEST_BEATS:
        raise RecordError("the normal intervals lie too far apart for a spectrum")
    return weight


@lru_cache(maxsize=4)
def _hann(size: int) -> Floats:
    return seal(np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2)


def _welch(samples: Floats, weight: Floats | None, fs: float, size: int) -> Spectrum:
    # Windows overlap by half or a little more, so that they reach the record's last sample.
    slack = samples.size - size
    steps = -(-2 * slack // size)
    starts = [slack * step // max(steps, 1) for step in range(steps + 1)]
    segments = np.array([samples[start : start + size] for start in starts])
    taper = _hann(size)
    if weight is None:
        segments -= segments.sum(axis=1, keepdims=True) / size
        energy = len(starts) * (taper * taper).sum()
    else:
        weights = np.array([weight[start : start + size] for start in starts])
        present = np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
        segments -= (segments * weights).sum(axis=1, keepdims=True) / present
        taper = taper * weights
        energy = (taper * taper).sum()
    # Short windows are padded, so that a band's edge falls near a bin's.
    n_fft = fft.next_fast_len(max(size, round(300 * fs)), real=True)
    transformed = fft.rfft(segments * taper, n_fft)
    power = (transformed.real**2 + transformed.imag**2).sum(axis=0)
    return Spectrum(np.arange(power.size) * (fs / n_fft), power * (2 / (fs * energy)))


def yule_walker(covariance: Floats, n_samples: float, choose: bool) -> tuple[Floats, float]:
    """Solve for an AR polynomial and its noise variance, by Levinson's recursion.

    The order is the last lag given or, with `choose`, the one of least final prediction error.
    """
    polynomial, variance = np.ones(1), float(covariance[0])
    best, least_error = (polynomial, variance), np.inf
    for order in range(1, covariance.size):
        reflection = -float(polynomial @ covariance[order:0:-1]) / variance
        if not abs(reflection) < 1:
            break
        padded = np.append(polynomial, 0.0)
        polynomial, variance = padded + reflection * padded[::-1], variance * (1 - reflection**2)
        error = variance * (n_samples + order + 1) / (n_samples - order - 1)
        if not choose or error < least_error:
            best, least_error = (polynomial, variance), error
    return best


def _autoregressive(
    samples: Floats, weight: Floats | None, fs: float, order: int | str
) -> Spectrum:
    weight = np.ones(samples.size) if weight is None else weight
    tapered = (samples - np.average(samples, weights=weight)) * weight
    n_samples = float((weight * weight).sum())
    lags = min(_HIGHEST_FPE_ORDER, int(n_samples / 3)) if order == "fpe" else int(order)
    if not 0 < lags < n_samples - 1:
        raise RecordError(f"too short a record for an AR model of order {order}")
    products = [tapered[lag:] @ tapered[: tapered.size - lag] for lag in range(lags + 1)]
    # A pure tone's peak is about one over the length wide, and must not fall between bins.
    n_fft = fft.next_fast_len(min(max(8 * samples.size, 4096), 2**21), real=True)
    frequencies = fft.rfftfreq(n_fft, 1 / fs)
    if products[0] == 0:
        return Spectrum(frequencies, np.zeros(frequencies.size))
    polynomial, variance = yule_walker(np.array(products) / n_samples, n_samples, order == "fpe")
    response = fft.rfft(polynomial, n_fft)
    return Spectrum(frequencies, 2 * variance / fs / (response.real**2 + response.imag**2))


def _lomb_scargle(times: Floats, ms: Floats, interval: float, window: float, fs: float) -> Spectrum:
    from scipy.signal import lombscargle

    duration = times[-1] - times[0]
    count = max(int(np.ceil(duration / window - 0.01)), 1)
    # Above half the heart rate the periodogram only mirrors what lies below.
    frequencies = np.arange(0, min(fs, 1 / interval) / 2, count / (2 * duration))
    if frequencies.size < 3:
        raise RecordError("too short a record for a spectrum")
    cuts = np.searchsorted(times, times[0] + duration * np.arange(1, count) / count)
    power, beats = np.zeros(frequencies.size), 0
    for part_times, part in zip(np.split(times, cuts), np.split(ms, cuts), strict=True):
        if part.size >= _FEWEST_BEATS:
            angular = 2 * np.pi * frequencies[1:]
            periodogram = lombscargle(part_times - part_times[0], part - part.mean(), angular)
            power[1:] += part.size * periodogram
            beats += part.size
    if beats == 0:
        raise RecordError("the normal intervals lie too far apart for a spectrum")
    return Spectrum(frequencies, 2 * interval * power / beats)
