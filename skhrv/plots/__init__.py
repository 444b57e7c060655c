"""Plots. Each function takes ``ax=None`` and returns the axes."""

from skhrv.plots._beats import ecg, exercise, poincare, psd, tachogram
from skhrv.plots._results import confusion_matrix, feature_by_class, model_scores, roc
from skhrv.plots._series import (
    bicoherence,
    bispectrum,
    cumulants,
    dfa,
    imfs,
    recurrence,
    wavelet_bands,
)

__all__ = [
    "bicoherence",
    "bispectrum",
    "confusion_matrix",
    "cumulants",
    "dfa",
    "ecg",
    "exercise",
    "feature_by_class",
    "imfs",
    "model_scores",
    "poincare",
    "psd",
    "recurrence",
    "roc",
    "tachogram",
    "wavelet_bands",
]
