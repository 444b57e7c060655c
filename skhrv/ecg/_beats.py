"""From an envelope to beats."""

import numpy as np

from skhrv._typing import Floats, Mask
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._shapes import fit_templates, learn_templates
from skhrv.ecg._thresholds import find_peaks, pick_beats


def find_beats(envelope: Envelope, refractory: float) -> tuple[Floats, Mask]:
    """Return the positions of the beats, and which intervals are usable."""
    peaks = find_peaks(envelope.power, envelope.rate, envelope.gaps)
    positions = peaks.positions[pick_beats(peaks, envelope.rate, refractory)]
    if positions.size < 2:
        return positions.astype(float), np.zeros(0, bool)
    fit = fit_templates(envelope, positions, learn_templates(envelope, positions))
    places = np.unique(fit.positions)
    return places, np.diff(np.searchsorted(envelope.gaps[:, 0], places)) == 0
