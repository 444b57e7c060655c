"""From an envelope to beats: thresholds, templates, rhythm and quality, in that order."""

import numpy as np

from skhrv._typing import Floats, Integers, Mask
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._faults import overlaps
from skhrv.ecg._quality import in_heart_signal
from skhrv.ecg._rhythm import Candidates, likeliest_beats
from skhrv.ecg._shapes import SAME_SHAPE, Fit, cut_out, fit_templates, learn_templates
from skhrv.ecg._thresholds import T_WAVE_REACH, find_peaks, pick_beats, running_median

# Heights, over that of the QRS complexes: too faint for a beat of a new shape; worth a second
# hearing; a rival to a beat; too tall to trust; too tall for a beat.
_FAINT = 0.12
_PLAUSIBLE = 0.15
_RIVAL = 0.5
_SUSPECT = 6.0
_ARTEFACT = 15.0
# How far the QRS complexes must rise above the floor, for a beat among them to shape a template.
_CLEAN = 6.0
# In nominal s: half a narrow QRS complex; the step at which the envelope's floor is read; and
# the longest pause that is more likely the heart's than a loose electrode's.
_HALF_QRS = 0.03
_PROBE = 0.1
_LONGEST_PAUSE = 6.0
# In nominal s after its QRS, even with a long QT interval.
_LATEST_T_WAVE = 0.48
# An interval this many times the usual one could hide a beat.
_OVERLONG = 1.5


def find_beats(
    envelope: Envelope, refractory: float, hints: Floats | None = None
) -> tuple[Floats, Mask]:
    """Return the time of each beat in nominal s, and which intervals are usable."""
    nothing = np.empty(0), np.empty(0, bool)
    peaks = find_peaks(envelope.power, envelope.rate, envelope.long_gaps)
    picked = np.zeros(peaks.positions.size, bool)
    picked[pick_beats(peaks, envelope.rate, refractory)] = True
    if hints is not None and picked.size:
        nearest, distances = nearest_of(peaks.positions / envelope.rate, hints)
        picked[nearest[distances < 2 * _HALF_QRS]] = True
    if np.count_nonzero(picked) < 2:
        return nothing
    plausible = np.flatnonzero(picked | (peaks.heights > _PLAUSIBLE * peaks.levels))
    positions, heights = peaks.positions[plausible], peaks.heights[plausible]
    levels, picked = peaks.levels[plausible], picked[plausible]
    times, sizes = positions / envelope.rate, heights / levels
    contrasts = heights / np.maximum(_floor(envelope, positions), 1e-3 * heights)

    clarity = contrasts / sizes
    broad = _broad_beats(envelope, positions, picked, clarity)
    picked[broad], sizes[broad] = True, sizes[broad].clip(_RIVAL)

    at_edge = _near_edge(envelope, times, T_WAVE_REACH)
    clean = picked & (clarity >= min(_CLEAN, np.median(clarity[picked])))
    if np.count_nonzero(clean & ~at_edge) >= 3:
        clean &= ~at_edge
    fit = fit_templates(envelope, positions, learn_templates(envelope, positions[clean]))
    candidates = Candidates(times, heights, sizes, contrasts, fit.correlations.max(0), picked)
    chosen = likeliest_beats(candidates, refractory)

    # A cut-off complex, a T wave whose QRS is out of sight, or the step into a gap is no beat.
    strange = (candidates.correlations < SAME_SHAPE) | (sizes > _SUSPECT)
    false = (at_edge & strange) | _near_edge(envelope, fit.times, _HALF_QRS) | (sizes > _ARTEFACT)
    chosen = _rising(chosen[~false[chosen]], fit.times)
    if chosen.size < 2:
        return nothing
    heart = in_heart_signal(candidates.take(chosen))
    if not heart.any():
        return nothing
    real = ~_faint_strangers(chosen, heart, heights, fit)
    chosen, heart = chosen[real], heart[real]
    if chosen.size < 2:
        return nothing
    usable = heart[:-1] & heart[1:] & _undisturbed(envelope, candidates, chosen)
    return fit.times[chosen], usable


def nearest_of(times: Floats, queries: Floats) -> tuple[Integers, Floats]:
    """Return which of the rising `times` lies nearest each query, and how far."""
    nearest = np.searchsorted((times[:-1] + times[1:]) / 2, queries)
    return nearest, np.abs(times[nearest] - queries)


def _probes(envelope: Envelope) -> tuple[Floats, int]:
    step = round(_PROBE * envelope.rate)
    return np.sqrt(envelope.power[::step], dtype=np.float64), step


def _floor(envelope: Envelope, positions: Integers) -> Floats:
    """Return the height of the envelope between beats: its lower third over 3 s."""
    from scipy.ndimage import rank_filter

    probes, step = _probes(envelope)
    size = min(31, (probes.size - 1) | 1)
    return rank_filter(probes, round(0.3 * size), size, mode="mirror")[positions // step]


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

    def bulk(places: Integers) -> Floats:
        cut = cut_out(envelope.traces, places, round(0.1 * envelope.rate))
        return np.abs(cut - (cut[..., :1] + cut[..., -1:]) / 2).max(2)

    return others[np.median(bulk(positions[others]) / bulk(previous).clip(1e-9), axis=1) > 0.75]


def _near_edge(envelope: Envelope, times: Floats, reach: float) -> Mask:
    """Tell which times lie within `reach` of a gap or an end."""
    near = (times < reach) | (times > (envelope.power.size - 1) / envelope.rate - reach)
    return near | overlaps(times - reach, times + reach, envelope.long_gaps / envelope.rate)


def _rising(chosen: Integers, times: Floats) -> Integers:
    """Drop a beat that its template has moved onto the one before."""
    latest = np.maximum.accumulate(times[chosen])
    return chosen[np.diff(latest, prepend=-np.inf) > _HALF_QRS]


def _faint_strangers(chosen: Integers, heart: Mask, heights: Floats, fit: Fit) -> Mask:
    """Tell noise and lone P waves, to which the thresholds sink in asystole, from a lower gain."""
    faint = heights[chosen] < _FAINT * np.median(heights[chosen[heart]])
    if not faint.any():
        return faint
    correlations = fit.correlations[:, chosen]
    votes = np.bincount(correlations[:, heart & ~faint].argmax(0), minlength=len(correlations))
    kinship = correlations[votes >= 0.05 * votes.sum()].max(0)
    familiar = heart & (running_median(kinship, 5) >= SAME_SHAPE) & (kinship >= 0.8)
    return faint & ~familiar


def _undisturbed(envelope: Envelope, candidates: Candidates, chosen: Integers) -> Mask:
    """Tell which intervals hold no gap, no artefact, and nothing that could hide a beat."""
    times, sizes = candidates.times[chosen], candidates.sizes[chosen]
    starts, ends, intervals = times[:-1], times[1:], np.diff(times)
    overlong = intervals > _OVERLONG * running_median(intervals, 9)
    disturbed = intervals > _LONGEST_PAUSE
    disturbed |= overlaps(starts, ends, envelope.long_gaps / envelope.rate)
    disturbed |= overlong & overlaps(starts, ends, envelope.gaps / envelope.rate)

    passed_over = candidates.heights.copy()
    passed_over[chosen] = 0
    heights = candidates.heights[chosen]
    usual = running_median(heights, 9)[1:]
    rival = np.maximum.reduceat(passed_over, chosen)[:-1] / usual
    strange = candidates.correlations[chosen] < 0.8
    disturbed |= (rival > _RIVAL) & (overlong | strange[:-1] | strange[1:])
    disturbed |= (rival > _SUSPECT) | (np.maximum(sizes[:-1], sizes[1:]) > _SUSPECT)

    # No living chest is this silent: the stretch was flat until someone filtered it.
    probes, step = _probes(envelope)
    firsts = (times * envelope.rate / step).astype(np.int64)
    silence = np.add.reduceat(probes < 1e-4 * np.median(heights), firsts)[:-1] * _PROBE
    return ~(disturbed | (overlong & (silence > 1)))
