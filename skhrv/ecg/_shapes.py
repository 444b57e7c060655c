"""The recurring QRS shapes of a record, and where each beat fits one best.

Sliding a whole complex over its template uses every sample of it. That times a beat finer than
one sample, and never jumps between an R and an S wave of like size.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skhrv._typing import Floats, Integers
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._trace import Samples

# In nominal s: half the length of a template, and how far it slides either way.
_HALF_WIDTH = 0.14
_SLIDE = 0.05
# Correlations: of beats that share a template, and of beats that tie two templates together.
_SAME_SHAPE = 0.88
_RELATED_SHAPE = 0.8
_SAMPLED_BEATS = 64
_MOST_TEMPLATES = 8
_BATCH = 4096


class Templates(NamedTuple):
    """Mean complexes, the commonest first."""

    # Shape (n_templates, n_leads, width).
    slopes: Samples
    # Where the beat lies, in samples after the middle of each.
    marks: Floats


class Fit(NamedTuple):
    """How each of some peaks matches its best template."""

    # In samples, and fractions of one.
    positions: Floats
    correlations: Floats
    templates: Integers


def learn_templates(envelope: Envelope, positions: Integers) -> Templates:
    """Average each group of like complexes among the beats at `positions`."""
    half, slide = _sizes(envelope)
    slopes: list[Samples] = []
    marks: list[float] = []
    left = positions
    # A second look, at what the first leaves unexplained, finds the rare shapes.
    for _ in range(2):
        sample = _spread(left, _SAMPLED_BEATS)
        for group in _groups(envelope, sample, lone=not slopes)[: _MOST_TEMPLATES - len(slopes)]:
            weights = envelope.weights_at(group)[:, :, np.newaxis]
            cut = _cut(envelope.slopes, group, half)
            slopes.append((weights * cut).sum(0) / weights.sum(0).clip(1e-9))
            trace = envelope.traces[int(weights.sum(0).argmax())]
            marks.append(_tallest_wave(_cut([trace], group, half)[:, 0].mean(0), slide))
        if sample.size == left.size:
            break
        left = _spread(left, 16 * _SAMPLED_BEATS)
        fit = fit_templates(envelope, left, Templates(np.array(slopes), np.array(marks)))
        left = left[fit.correlations < _SAME_SHAPE]
        if left.size < 3:
            break
    return _tied(envelope, _spread(positions, 256), Templates(np.array(slopes), np.array(marks)))


def fit_templates(envelope: Envelope, positions: Integers, templates: Templates) -> Fit:
    """Match each peak with the template, and the shift, that suit it best."""
    parts = []
    for first in range(0, positions.size, _BATCH):
        batch = positions[first : first + _BATCH]
        shifts, correlations = _slide(envelope, batch, templates.slopes)
        best, rows = correlations.argmax(0), np.arange(batch.size)
        places = batch + shifts[best, rows] + templates.marks[best]
        parts.append((places, correlations[best, rows], best))
    return Fit(*map(np.concatenate, zip(*parts, strict=True)))


def _sizes(envelope: Envelope) -> tuple[int, int]:
    return round(_HALF_WIDTH * envelope.rate), round(_SLIDE * envelope.rate)


def _spread(positions: Integers, most: int) -> Integers:
    """Choose evenly, but at no fixed stride, which could meet only one beat of a bigeminy."""
    if positions.size <= most:
        return positions
    steps = np.arange(most)
    return positions[((steps + steps * 0.618 % 1) * (positions.size / most)).astype(np.int64)]


def _cut(leads: list[Samples], positions: Integers, half: int) -> Samples:
    """Return the samples around each position, with shape (n_positions, n_leads, 2·half + 1)."""
    size = leads[0].size
    cut = np.empty((positions.size, len(leads), 2 * half + 1), np.float32)
    firsts = (positions - half).clip(0, size - 2 * half - 1)
    at_end = np.flatnonzero(firsts != positions - half)
    clipped = (positions[at_end, np.newaxis] + np.arange(-half, half + 1)).clip(0, size - 1)
    for lead, samples in enumerate(leads):
        cut[:, lead] = sliding_window_view(samples, 2 * half + 1)[firsts]
        cut[at_end, lead] = samples[clipped]
    return cut


def _slide(envelope: Envelope, positions: Integers, slopes: Samples) -> tuple[Floats, Floats]:
    """Return the best shift and its correlation, with shape (n_templates, n_positions)."""
    half, slide = _sizes(envelope)
    count, n_leads, width = slopes.shape
    weights = envelope.weights_at(positions)
    cut = _cut(envelope.slopes, positions, half + slide)
    weighted = cut * weights[:, :, np.newaxis]
    shifted = np.zeros((2 * slide + 1, count, n_leads, width + 2 * slide), np.float32)
    for shift in range(2 * slide + 1):
        shifted[shift, :, :, shift : shift + width] = slopes
    products = shifted.reshape(-1, cut[0].size) @ weighted.reshape(positions.size, -1).T
    products = products.reshape(2 * slide + 1, -1)

    best = products[1:-1].argmax(0) + 1
    columns = np.arange(best.size)
    fractions, tops = _crest(*(products[best + step, columns] for step in (-1, 0, 1)))
    energies = np.einsum("plw,plw->p", weighted[:, :, slide:-slide], cut[:, :, slide:-slide])
    norms = np.sqrt((slopes**2).sum(2) @ weights.T) * np.sqrt(energies)
    correlations = tops.reshape(count, -1) / norms.clip(1e-30)
    return (best - slide + fractions).reshape(count, -1), correlations.clip(-1, 1)


def _crest(before: Samples, top: Samples, after: Samples) -> tuple[Floats, Floats]:
    """Return the offset and height of the top of the parabola through three samples."""
    bend = np.maximum(2 * top - before - after, 1e-30, dtype=np.float64)
    offset = ((after - before) / (2 * bend)).clip(-1, 1)
    return offset, top + offset * (after - before) / 4


def _groups(envelope: Envelope, positions: Integers, lone: bool) -> list[Integers]:
    """Return the aligned positions of each group of like beats, the largest group first."""
    cut = _cut(envelope.slopes, positions, _sizes(envelope)[0])
    shifts, correlations = _slide(envelope, positions, cut)
    alike = correlations >= _SAME_SHAPE
    np.fill_diagonal(alike, True)
    groups: list[Integers] = []
    while True:
        seed = (alike * correlations.clip(0.1)).sum(1).argmax()
        members = np.flatnonzero(alike[seed])
        if members.size < (1 if lone and not groups else 3):
            return groups
        groups.append(positions[members] + np.rint(shifts[seed, members]).astype(np.int64))
        alike[:, members] = alike[members] = False


def _tallest_wave(beat: Samples, slide: int) -> float:
    """Return where the complex strays furthest from its baseline, in samples after its middle."""
    middle = beat.size // 2
    size = np.abs(beat - np.median(beat))
    top = middle - slide + int(size[middle - slide : middle + slide + 1].argmax())
    return top - middle + float(_crest(size[top - 1], size[top], size[top + 1])[0])


def _tied(envelope: Envelope, positions: Integers, templates: Templates) -> Templates:
    """Move the marks so that a beat which fits two templates gets one time from both."""
    if len(templates.marks) == 1:
        return templates
    shifts, correlations = _slide(envelope, positions, templates.slopes)
    marks = templates.marks.copy()
    related = correlations >= _RELATED_SHAPE
    for later in range(1, marks.size):
        shared = related[:later] & related[later]
        earlier = shared.sum(1).argmax()
        if 2 * shared[earlier].sum() > np.count_nonzero(correlations[later] >= _SAME_SHAPE):
            gaps = (shifts[earlier] - shifts[later])[shared[earlier]]
            marks[later] = marks[earlier] + np.median(gaps)
    return templates._replace(marks=marks)
