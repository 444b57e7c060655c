"""From ECG to ECG, and from ECG to beats."""

from skhrv.ecg._filters import (
    ButterworthFilter,
    MedianBaselineRemover,
    NotchFilter,
    butterworth_filter,
    notch_filter,
    remove_median_baseline,
)
from skhrv.ecg._pan_tompkins import PanTompkinsDetector, pan_tompkins
from skhrv.ecg._respiration import RespirationEstimator, respiratory_rate
from skhrv.ecg._wavelet import WaveletDetector, wavelet_beats

__all__ = [
    "ButterworthFilter",
    "MedianBaselineRemover",
    "NotchFilter",
    "PanTompkinsDetector",
    "RespirationEstimator",
    "WaveletDetector",
    "butterworth_filter",
    "notch_filter",
    "pan_tompkins",
    "remove_median_baseline",
    "respiratory_rate",
    "wavelet_beats",
]
