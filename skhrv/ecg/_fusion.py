"""One envelope from many leads, each weighted by how clean it is at the time."""

import numpy as np

from skhrv._typing import Floats
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._faults import indices, runs
from skhrv.ecg._thresholds import find_peaks, running_median, within
from skhrv.ecg._trace import Samples

# In nominal s: how often the weights change, and over how many such blocks noise is measured.
_BLOCK = 0.05
_NOISE_BLOCKS = 21
_CLEAN = 0.01
_TALLEST = 4.0


def fuse(leads: list[Envelope]) -> Envelope:
    """Average the leads' power, each in units of its own QRS complexes."""
    if len(leads) == 1:
        return leads[0]
    rate, size = leads[0].rate, leads[0].power.size
    block = round(_BLOCK * rate)
    trust, scales = map(np.array, zip(*(_trust(lead, block) for lead in leads), strict=True))
    shares = trust / trust.sum(0).clip(1e-30)
    power = np.zeros(size, np.float32)
    dead = np.ones(size, bool)
    for lead, share, scale in zip(leads, shares, scales, strict=True):
        scaled = np.minimum(lead.power * _stretched(scale, block, size), _TALLEST)
        power += scaled * _stretched(share, block, size)
        gap = np.zeros(size, bool)
        gap[indices(lead.gaps)] = True
        dead &= gap
    traces, slopes = [lead.traces[0] for lead in leads], [lead.slopes[0] for lead in leads]
    weights = (shares * scales).T.astype(np.float32)
    return Envelope(power, rate, runs(dead), traces, slopes, weights, block)


def _stretched(values: Floats, block: int, size: int) -> Samples:
    return np.interp(np.arange(size), np.arange(values.size) * block, values).astype(np.float32)


def _trust(lead: Envelope, block: int) -> tuple[Floats, Floats]:
    """Return the lead's signal-to-noise ratio in each block, and one over its QRS power."""
    places = np.arange(0, lead.power.size, block)
    peaks = find_peaks(lead.power, lead.rate, lead.gaps)
    if not peaks.positions.size:
        return np.zeros(places.size), np.zeros(places.size)
    scale = np.interp(places, peaks.positions, peaks.levels) ** -2
    noise = running_median(lead.power[places] * scale, _NOISE_BLOCKS)
    trust = 1 / (noise + _CLEAN)
    trust[within(places, lead.gaps, round(0.15 * lead.rate))] *= 1e-6
    return trust, scale
