"""A multi-lead wavelet detector, after Martínez and others."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skhrv._typing import Floats
from skhrv.ecg._detector import Beats, Detector, check_lead, check_timing, detect, lead_number
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._trace import Samples, Trace, above_motion, convolve, design, qrs_slope, smooth
from skhrv.records import ECG

# The rate at which their dyadic scales are defined.
_PAPER_FS = 250.0
# In nominal s: wide enough to join the two opposite extrema of a complex.
_PAIR_WIDTH = 0.1
# What an extremum counts for without its opposite. With none, a slow sine would have sharp peaks.
_LONE = 0.05
_PIECE = 2**15


def wavelet_beats(
    signal: ArrayLike, fs: float, *, refractory: float = 200.0, qrs_width: float = 100.0
) -> Beats:
    """Find the beats that persist across wavelet scales, in all leads together.

    Parameters
    ----------
    signal : array-like of shape (n_samples,) or (n_samples, n_leads)
        Raw or filtered samples in any unit and of either polarity, NaN where they are missing.
    fs : float
        The sampling rate in Hz.
    refractory : float, default=200
        The shortest interval between two beats, in ms.
    qrs_width : float, default=100
        The usual width of a QRS complex in ms, by which every filter and window scales.

    Returns
    -------
    times : ndarray of shape (n,)
        The time of each beat, in s after the first sample.
    usable : ndarray of bool, shape (n - 1,)
        False for each interval that lies in noise or crosses a stretch with no signal.
    """
    check_timing(refractory, qrs_width)
    ecg = ECG(signal, fs)
    return detect(ecg, range(ecg.n_leads), _envelope, refractory, qrs_width)


def _spline_wavelet(scale: int, frequencies: Floats) -> NDArray[np.inexact]:
    """The gain of the quadratic-spline wavelet at scale 2**scale, at any sampling rate."""
    cycles = frequencies * 2**scale / _PAPER_FS
    return 1j * cycles * np.sinc(cycles / 2) ** 4 * above_motion(frequencies, 10.0)


_SCALES = [partial(_spline_wavelet, scale) for scale in (2, 3, 4)]


def _persistent_power(samples: Samples, rate: float) -> Samples:
    """The geometric mean of the rises and the falls at every scale.

    It is large only where two opposite extrema persist across scales. A step has one of them,
    and a T wave or a spike lives at one end of the scales.
    """
    product = np.ones_like(samples)
    for gain in _SCALES:
        detail = convolve(samples, design(gain, rate))
        rises = smooth(np.square(np.maximum(detail, 0)), rate, _PAIR_WIDTH)
        falls = smooth(np.square(np.minimum(detail, 0)), rate, _PAIR_WIDTH)
        product *= np.cbrt(np.sqrt(rises + _LONE * falls) * np.sqrt(falls + _LONE * rises))
    return product


def _envelope(trace: Trace, rate: float) -> Envelope:
    slope = convolve(trace.samples, design(qrs_slope, rate))
    power = np.empty_like(slope)
    # In pieces that fit the cache, each with a margin wider than the filters.
    margin = round(rate)
    for first in range(0, power.size, _PIECE):
        start = max(first - margin, 0)
        piece = _persistent_power(trace.samples[start : first + _PIECE + margin], rate)
        power[first : first + _PIECE] = piece[first - start :][:_PIECE]
    return Envelope(power, rate, trace.gaps, [trace.samples], [slope])


class WaveletDetector(Detector):
    """Finds beats in any number of leads, each weighted by how clean it is at that moment.

    It turns each ECG, raw or filtered, into an `RRSeries` on the ECG's clock. A dead or noisy
    lead is ignored for as long as it stays so. Intervals that no lead shows clearly are masked:
    see `RRSeries.usable_share`.

    Parameters
    ----------
    leads : sequence of int or str, optional
        The numbers or names of the leads. By default all.
    refractory : float, default=200
        The shortest interval between two beats, in ms. About 50 suits a mouse.
    qrs_width : float, default=100
        The usual width of a QRS complex in ms, by which every filter and window scales. The
        default serves wide and paced human beats too. About 15 suits a mouse.

    See Also
    --------
    wavelet_beats : The same for an array.
    PanTompkinsDetector : Faster, on one lead.
    """

    leads: Sequence[int | str] | int | str | None = None

    def _listed_leads(self) -> list[int | str]:
        return np.atleast_1d(np.array(self.leads, dtype=object)).tolist()

    def _check_settings(self) -> None:
        check_timing(self.refractory, self.qrs_width)
        if self.leads is None:
            return
        if not self._listed_leads():
            raise ValueError("leads is empty: name at least one lead, or pass None for all.")
        for lead in self._listed_leads():
            check_lead("each of leads", lead)

    def _detect(self, ecg: ECG) -> Beats:
        leads = range(ecg.n_leads) if self.leads is None else self._listed_leads()
        numbers = sorted({lead_number(ecg, lead) for lead in leads})
        return detect(ecg, numbers, _envelope, self.refractory, self.qrs_width)
