"""A single-lead detector, after Pan and Tompkins."""

import numpy as np
from numpy.typing import ArrayLike

from skhrv.ecg._detector import Beats, Detector, check_lead, check_timing, detect, lead_number
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._trace import Trace, convolve, design, qrs_slope, smooth
from skhrv.records import ECG
from skhrv.records._problems import warn_record

# In nominal s.
_INTEGRATION = 0.1
# The first lead stands unless it covers less of the record than this, and another does far better.
_ENOUGH = 0.5


def pan_tompkins(
    signal: ArrayLike, fs: float, *, refractory: float = 200.0, qrs_width: float = 100.0
) -> Beats:
    """Find the beats in one lead: band-pass, differentiate, square, integrate and threshold.

    Parameters
    ----------
    signal : array-like of shape (n_samples,)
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
    if ecg.n_leads > 1:
        raise ValueError(
            f"pan_tompkins reads one lead, but the shape is {ecg.signal.shape}. Pass "
            "signal[:, 0], or use wavelet_beats."
        )
    return detect(ecg, [0], _envelope, refractory, qrs_width)


def _envelope(trace: Trace, rate: float) -> Envelope:
    samples, gaps = trace
    slope = convolve(samples, design(qrs_slope, rate))
    return Envelope(smooth(np.square(slope), rate, _INTEGRATION), rate, gaps, [samples], [slope])


def _covered(beats: Beats) -> float:
    return float(np.diff(beats.times)[beats.usable].sum())


class PanTompkinsDetector(Detector):
    """Finds beats in one lead, with adaptive thresholds, search-back and T-wave rejection.

    It turns each ECG, raw or filtered, into an `RRSeries` on the ECG's clock. Intervals in noise
    or across flat, saturated or missing stretches are masked: see `RRSeries.usable_share`.

    Parameters
    ----------
    lead : int or str, optional
        The number or name of the lead. By default the first, unless under half of it is usable
        and another lead is at least twice as good; a warning then says so.
    refractory : float, default=200
        The shortest interval between two beats, in ms. About 50 suits a mouse.
    qrs_width : float, default=100
        The usual width of a QRS complex in ms, by which every filter and window scales. The
        default serves wide and paced human beats too. About 15 suits a mouse.

    See Also
    --------
    pan_tompkins : The same for an array.
    WaveletDetector : Uses every lead.
    """

    lead: int | str | None = None

    def _check_settings(self) -> None:
        check_timing(self.refractory, self.qrs_width)
        if self.lead is not None:
            check_lead("lead", self.lead)

    def _detect(self, ecg: ECG) -> Beats:
        def in_lead(lead: int) -> Beats:
            return detect(ecg, [lead], _envelope, self.refractory, self.qrs_width)

        if self.lead is not None:
            return in_lead(lead_number(ecg, self.lead))
        first = in_lead(0)
        if ecg.n_leads == 1 or _covered(first) >= _ENOUGH * ecg.duration:
            return first
        others = {lead: in_lead(lead) for lead in range(1, ecg.n_leads)}
        best = max(others, key=lambda lead: _covered(others[lead]))
        if _covered(others[best]) <= 2 * _covered(first):
            return first
        name = ecg.leads[best] if ecg.leads else best
        warn_record(f"the first lead is mostly unusable, so the beats are from lead {name}")
        return others[best]
