"""From an envelope to beats: thresholds, templates, rhythm and quality, in that order."""

import numpy as np

from skhrv._typing import Floats, Integers, Mask
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._faults import overlaps
from skhrv.ecg._quality import SUSPECT, in_heart_signal, returning, usable_intervals
from skhrv.ecg._rhythm import Candidates, likeliest_beats
from skhrv.ecg._running import middle, running_median, running_quantile
from skhrv.ecg._shapes import SAME_SHAPE, Fit, cut_out, fit_templates, learn_templates
from skhrv.ecg._thresholds import T_WAVE_REACH, find_peaks, pick_beats

# Heights, over that of the QRS complexes: too faint for a beat of a new shape; worth a second
# hearing; too tall for a beat.
_FAINT = 0.12
_PLAUSIBLE = 0.15
_ARTEFACT = 15.0
# How far the QRS complexes must rise above the floor, for a beat among them to shape a template.
_CLEAN = 6.0
# In nominal s.
_HALF_QRS = 0.03
# In nominal s after its QRS, even with a long QT interval.
_LATEST_T_WAVE = 0.48


def find_beats(
    envelope: Envelope, refractory: float, hints: Floats | None = None
) -> tuple[Floats, Mask]:
    """Return the time of each beat in nominal s, and which intervals are usable.

    A peak at one of the `hints`, which are times, counts as tall enough.
    """
    nothing = np.empty(0), np.empty(0, bool)
    peaks = find_peaks(envelope.power, envelope.rate, envelope.long_gaps)
    picked = np.zeros(peaks.positions.size, bool)
    picked[pick_beats(peaks, envelope.rate, refractory)] = True
    hinted = np.zeros_like(picked)
    if hints is not None and picked.size:
        nearest, distances = nearest_of(peaks.positions / envelope.rate, hints)
        hinted[nearest[distances < 2 * _HALF_QRS]] = True
        picked |= hinted
    if np.count_nonzero(picked) < 2:
        return nothing
    plausible = np.flatnonzero(picked | (peaks.heights > _PLAUSIBLE * peaks.levels))
    positions, heights = peaks.positions[plausible], peaks.heights[plausible]
    levels, picked = peaks.levels[plausible], picked[plausible]
    times, sizes = positions / envelope.rate, heights / levels
    clarity = levels / np.maximum(_floor(envelope, positions), 1e-3 * np.maximum(heights, levels))

    vouched = hinted[plausible]
    vouched[_broad_beats(envelope, positions, picked, clarity)] = True
    picked[vouched], sizes[vouched] = True, sizes[vouched].clip(0.5)

    at_edge = _near_edge(envelope, times, T_WAVE_REACH)
    clean = picked & (clarity >= min(_CLEAN, middle(clarity[picked])))
    if np.count_nonzero(clean & ~at_edge) >= 3:
        clean &= ~at_edge
    fit = fit_templates(envelope, positions, learn_templates(envelope, positions[clean]))
    candidates = Candidates(times, heights, sizes, sizes * clarity, fit.correlations.max(0), picked)
    chosen = likeliest_beats(candidates, refractory)
    chosen = _rising(chosen[~_false(envelope, candidates, fit)[chosen]], fit.times)
    if chosen.size < 2:
        return nothing
    heart = in_heart_signal(candidates.take(chosen), returning(envelope, fit.times[chosen]))
    if not heart.any():
        return nothing
    real = ~_faint_strangers(chosen, heart, heights, fit)
    chosen, heart = chosen[real], heart[real]
    if chosen.size < 2:
        return nothing
    return fit.times[chosen], usable_intervals(envelope, candidates, chosen, heart)


def nearest_of(times: Floats, queries: Floats) -> tuple[Integers, Floats]:
    """Return which of the rising `times` lies nearest each query, and how far."""
    nearest = np.searchsorted((times[:-1] + times[1:]) / 2, queries)
    return nearest, np.abs(times[nearest] - queries)


def _floor(envelope: Envelope, positions: Integers) -> Floats:
    """Return the height of the envelope between beats: its lower third over 3 s."""
    probes, step = envelope.probes()
    return np.sqrt(running_quantile(probes, 31, 0.3)[positions // step])


def _broad_beats(
    envelope: Envelope, positions: Integers, picked: Mask, clarity: Floats
) -> Integers:
    """Return the peaks that are as tall as a beat in a clean trace, but too smooth to be picked."""
    beats = positions[picked]
    others = np.flatnonzero(~picked & (clarity > 2 * _CLEAN) & (positions > beats[0]))
    following = np.searchsorted(beats, positions[others])
    after = positions[others] - beats[following - 1]
    before = np.append(beats, np.inf)[following] - positions[others]
    apart = (after > _LATEST_T_WAVE * envelope.rate) & (before > 0.25 * envelope.rate)
    others, previous = others[apart], beats[following[apart] - 1]

    if not others.size:
        return others

    def bulk(places: Integers) -> Floats:
        cut = cut_out(envelope.traces, places, round(0.1 * envelope.rate))
        return np.abs(cut - (cut[..., :1] + cut[..., -1:]) / 2).max(2)

    return others[np.median(bulk(positions[others]) / bulk(previous).clip(1e-9), axis=1) > 0.75]


def _near_edge(envelope: Envelope, times: Floats, reach: float | Floats) -> Mask:
    """Tell which times lie within `reach` of a gap or an end."""
    near = (times < reach) | (times > (envelope.power.size - 1) / envelope.rate - reach)
    return near | overlaps(times - reach, times + reach, envelope.long_gaps / envelope.rate)


def _false(envelope: Envelope, candidates: Candidates, fit: Fit) -> Mask:
    """Tell artefacts, cut-off complexes, steps into a gap, and T waves with no QRS in sight."""
    strange, sizes = candidates.correlations < SAME_SHAPE, candidates.sizes
    reach = np.where((sizes < 0.7) | (sizes > SUSPECT), T_WAVE_REACH, 4 * _HALF_QRS)
    reach[~strange & (sizes <= SUSPECT)] = _HALF_QRS
    return _near_edge(envelope, fit.times, reach) | (sizes > _ARTEFACT)


def _rising(chosen: Integers, times: Floats) -> Integers:
    """Drop a beat that its template has moved onto the one before."""
    latest = np.maximum.accumulate(times[chosen])
    return chosen[np.diff(latest, prepend=-np.inf) > _HALF_QRS]


def _faint_strangers(chosen: Integers, heart: Mask, heights: Floats, fit: Fit) -> Mask:
    """Tell noise and lone P waves, to which the thresholds sink in asystole, from a lower gain."""
    faint = heights[chosen] < _FAINT * middle(heights[chosen[heart]])
    if not faint.any():
        return faint
    correlations = fit.correlations[:, chosen]
    votes = np.bincount(correlations[:, heart & ~faint].argmax(0), minlength=len(correlations))
    kinship = correlations[votes >= 0.05 * votes.sum()].max(0)
    familiar = heart & (running_median(kinship, 5) >= SAME_SHAPE) & (kinship >= 0.8)
    return faint & ~familiar
