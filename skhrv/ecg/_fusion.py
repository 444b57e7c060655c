"""One envelope from many leads, each weighted by how clean it is at the time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from skhrv._typing import Floats, Mask
from skhrv.ecg._beats import find_beats, nearest_of
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._faults import indices, overlaps, runs
from skhrv.ecg._running import running_median
from skhrv.ecg._thresholds import find_peaks
from skhrv.ecg._trace import Samples

# In nominal s: how often the weights change, and how far a gap or an artefact spoils a lead.
_BLOCK = 0.05
_REACH = 0.2
# In nominal s: trouble in a lead may have begun this long before it shows.
_WARY = 5.0
# In nominal s: how far apart two leads may place one beat.
_SAME_BEAT = 0.07
# Powers, over that of the lead's QRS complexes: noise that no longer matters, and an artefact.
_CLEAN = 0.01
_TOO_TALL = 9.0
# What is left of a lead's weight for each cause of doubt.
_DOUBTED = 0.05


class _Lead(NamedTuple):
    """A lead, with the beats that it shows alone."""

    envelope: Envelope
    times: Floats
    usable: Mask

    def near_trouble(self, times: Floats, reach: float) -> Mask:
        """Tell which times lie within `reach` of what the lead cannot vouch for."""
        end = self.envelope.power.size / self.envelope.rate
        borders = np.concatenate([[0], self.times, [end]])
        silent_ends = np.diff(borders)[[0, -1]] > _WARY
        bad = np.concatenate([silent_ends[:1], ~self.usable, silent_ends[1:]])
        return overlaps(times - reach, times + reach, borders[runs(bad)])


def beats_of_leads(envelopes: Iterable[Envelope], refractory: float) -> tuple[Floats, Mask]:
    """Return what `find_beats` does, from all the leads that show a heart."""
    alone = (_Lead(envelope, *find_beats(envelope, refractory)) for envelope in envelopes)
    leads = [lead for lead in alone if lead.usable.any()]
    if not leads:
        return np.empty(0), np.empty(0, bool)
    if len(leads) == 1:
        return leads[0].times, leads[0].usable
    hints = np.concatenate([lead.times[~lead.near_trouble(lead.times, _WARY)] for lead in leads])
    times, usable = find_beats(_fused(leads), refractory, hints)
    if not usable.any():
        best = max(leads, key=lambda lead: np.count_nonzero(lead.usable))
        return best.times, best.usable
    for lead in leads:
        usable |= _confirmed(times, lead)
    return times, usable


def _confirmed(times: Floats, lead: _Lead) -> Mask:
    """Tell which intervals the lead shows as usable by itself."""
    nearest, distances = nearest_of(lead.times, times)
    same = distances < _SAME_BEAT
    usable = np.append(lead.usable, False)[nearest[:-1]]
    return usable & same[:-1] & same[1:] & (np.diff(nearest) == 1)


def _fused(leads: list[_Lead]) -> Envelope:
    """Average the leads' power, each in units of its own QRS complexes."""
    envelopes = [lead.envelope for lead in leads]
    rate, size = envelopes[0].rate, envelopes[0].power.size
    block = round(_BLOCK * rate)
    levels = np.array([_qrs_power(envelope, block) for envelope in envelopes])
    trust = np.array([_trust(*pair, block) for pair in zip(leads, levels, strict=True)])
    shares = trust / trust.sum(0)
    # What fades in every lead at once, as in asystole, must still look faint afterwards.
    fading = np.exp((shares * np.log(levels / np.median(levels, axis=1, keepdims=True))).sum(0))
    weights = (shares / levels).astype(np.float32)

    power = np.zeros(size, np.float32)
    silent = np.zeros(size, np.int16)
    for lead, weight in zip(envelopes, weights, strict=True):
        power += lead.power * _stretched(weight * fading, block)[:size]
        silent[indices(lead.gaps)] += 1
    gaps = runs(silent == len(leads))
    traces = [envelope.traces[0] for envelope in envelopes]
    slopes = [envelope.slopes[0] for envelope in envelopes]
    return Envelope(power, rate, gaps, traces, slopes, weights.T, block)


def _stretched(values: Floats, block: int) -> Samples:
    """Interpolate from one value a block to one a sample."""
    ramp = np.arange(block, dtype=np.float32) / block
    column = values.astype(np.float32)[:, np.newaxis]
    return np.ravel(column + np.diff(column, axis=0, append=column[-1:]) * ramp).astype(np.float32)


def _qrs_power(lead: Envelope, block: int) -> Floats:
    """Return the power of the lead's QRS complexes around each block."""
    places = np.arange(0, lead.power.size, block)
    peaks = find_peaks(lead.power, lead.rate, lead.long_gaps)
    return np.interp(places, peaks.positions, peaks.levels).clip(1e-9) ** 2


def _trust(lead: _Lead, level: Floats, block: int) -> Floats:
    """Return what the lead counts for in each block: the square of its signal-to-noise ratio."""
    from scipy.ndimage import maximum_filter1d

    envelope = lead.envelope
    second = round(envelope.rate / block)
    power = envelope.power[::block] / level
    hiss = running_median(power, second | 1)
    artefact = (maximum_filter1d(power, round(2 * _REACH * second) | 1) / _TOO_TALL) ** 4
    trust = (_CLEAN + hiss + _CLEAN * artefact) ** -2

    times = np.arange(power.size, dtype=np.float64) * (block / envelope.rate)
    trust[lead.near_trouble(times, 0)] *= _DOUBTED
    trust[lead.near_trouble(times, _WARY)] *= _DOUBTED
    trust[overlaps(times - _REACH, times + _REACH, envelope.gaps / envelope.rate)] *= _DOUBTED
    trust[overlaps(times, times, envelope.long_gaps / envelope.rate)] = 0
    return trust + 1e-30
