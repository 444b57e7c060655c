"""The recurring QRS shapes of a record, and where each beat fits one best.

Sliding a whole complex over its template uses every sample of it. That times a beat finer than
one sample, and never jumps between an R and an S wave of like size.
"""

from typing import NamedTuple

import numpy as np

from skhrv._jit import kernel, kernel_input
from skhrv._typing import Floats, Integers
from skhrv.ecg._envelope import Envelope
from skhrv.ecg._running import middle
from skhrv.ecg._trace import Samples, design

# In nominal s: half the length of a template, and how far it slides either way.
_HALF_WIDTH = 0.14
_SLIDE = 0.05
# Correlations: of beats that share a template, and of beats that tie two templates together.
SAME_SHAPE = 0.88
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
    """How some peaks match the templates."""

    # By the template that suits each best, in nominal s.
    times: Floats
    # Shape (n_templates, n_peaks).
    correlations: Floats


def learn_templates(envelope: Envelope, positions: Integers) -> Templates:
    """Average each group of like complexes among the beats at `positions`."""
    half = _sizes(envelope)[0]
    slopes: list[Samples] = []
    marks: list[float] = []
    left = positions
    # A second look, at what the first leaves unexplained, finds the rare shapes.
    for _ in range(2):
        sample = _spread(left, _SAMPLED_BEATS)
        for group in _groups(envelope, sample, lone=not slopes)[: _MOST_TEMPLATES - len(slopes)]:
            weights = envelope.weights_at(group)[:, :, np.newaxis]
            cut = cut_out(envelope.slopes, group, half)
            slopes.append((weights * cut).sum(0) / weights.sum(0).clip(1e-9))
            shares = (weights * cut**2).sum((0, 2))
            lead = int(np.argmax(shares >= shares.max() / 3))
            marks.append(_tallest_wave(envelope, lead, group))
        if sample.size == left.size:
            break
        left = _spread(left, 8 * _SAMPLED_BEATS)
        fit = fit_templates(envelope, left, Templates(np.array(slopes), np.array(marks)))
        left = left[fit.correlations.max(0) < SAME_SHAPE]
        if left.size < 3:
            break
    return _tied(
        envelope,
        _spread(positions, 2 * _SAMPLED_BEATS),
        Templates(np.array(slopes), np.array(marks)),
    )


def fit_templates(envelope: Envelope, positions: Integers, templates: Templates) -> Fit:
    """Match each peak with the template, and the shift, that suit it best."""
    places, matches = np.empty(positions.size), np.empty((len(templates.marks), positions.size))
    for first in range(0, positions.size, _BATCH):
        batch = slice(first, first + _BATCH)
        shifts, matches[:, batch] = _slide(envelope, positions[batch], templates.slopes)
        best = matches[:, batch].argmax(0)
        places[batch] = shifts[best, np.arange(best.size)] + templates.marks[best]
    return Fit((positions + places) / envelope.rate, matches)


def _sizes(envelope: Envelope) -> tuple[int, int]:
    return round(_HALF_WIDTH * envelope.rate), round(_SLIDE * envelope.rate)


def _spread(positions: Integers, most: int) -> Integers:
    """Choose evenly, but at no fixed stride, which could meet only one beat of a bigeminy."""
    if positions.size <= most:
        return positions
    steps = np.arange(most)
    return positions[((steps + steps * 0.618 % 1) * (positions.size / most)).astype(np.int64)]


def cut_out(leads: list[Samples], positions: Integers, half: int) -> Samples:
    """Return the samples around each position, with shape (n_positions, n_leads, 2·half + 1)."""
    cut = np.empty((positions.size, len(leads), 2 * half + 1), np.float32)
    for lead, samples in enumerate(leads):
        _copy_windows(kernel_input(samples, np.float32), positions - half, lead, cut)
    return cut


@kernel
def _copy_windows(samples: Samples, firsts: Integers, lead: int, cut: Samples) -> None:
    for row in range(firsts.size):
        first = firsts[row]
        if first >= 0 and first + cut.shape[2] <= samples.size:
            inside = samples[first:]
            for i in range(cut.shape[2]):
                cut[row, lead, i] = inside[i]
        else:
            for i in range(cut.shape[2]):
                cut[row, lead, i] = samples[min(max(first + i, 0), samples.size - 1)]


def _slide(envelope: Envelope, positions: Integers, slopes: Samples) -> tuple[Floats, Floats]:
    """Return the best shift and its correlation, with shape (n_templates, n_positions)."""
    half, slide = _sizes(envelope)
    count, n_leads, width = slopes.shape
    weights = envelope.weights_at(positions)
    cut = cut_out(envelope.slopes, positions, half + slide)
    weighted = cut if n_leads == 1 else cut * weights[:, :, np.newaxis]
    shifted = np.zeros((2 * slide + 1, count, n_leads, width + 2 * slide), np.float32)
    for shift in range(2 * slide + 1):
        shifted[shift, :, :, shift : shift + width] = slopes
    products = shifted.reshape(-1, cut[0].size) @ weighted.reshape(positions.size, -1).T
    shifts, tops = np.empty((2, count, positions.size))
    _crests(products.reshape(2 * slide + 1, -1), shifts.ravel(), tops.ravel())
    energies = np.einsum("plw,plw->p", weighted[:, :, slide:-slide], cut[:, :, slide:-slide])
    norms = np.sqrt(np.dot((slopes**2).sum(2), weights.T)) * np.sqrt(energies)
    return shifts, np.minimum(tops / np.maximum(norms, 1e-30), 1)


@kernel
def _crests(curves: Samples, shifts: Floats, tops: Floats) -> None:
    """Find the top of each column by a parabola: its place from the middle row, and its height."""
    for column in range(curves.shape[1]):
        best, top = 1, curves[1, column]
        for row in range(2, len(curves) - 1):
            if curves[row, column] > top:
                best, top = row, curves[row, column]
        before, after = curves[best - 1, column], curves[best + 1, column]
        offset = (after - before) / max(2.0 * (2.0 * top - before - after), 1e-30)
        offset = min(max(offset, -1.0), 1.0)
        shifts[column] = best - len(curves) // 2 + offset
        tops[column] = top + offset * (after - before) / 4


def _groups(envelope: Envelope, positions: Integers, lone: bool) -> list[Integers]:
    """Return the aligned positions of each group of like beats, the largest group first."""
    cut = cut_out(envelope.slopes, positions, _sizes(envelope)[0])
    shifts, correlations = _slide(envelope, positions, cut)
    alike = correlations >= SAME_SHAPE
    np.fill_diagonal(alike, True)
    support = alike * np.maximum(correlations, 0.1)
    groups: list[Integers] = []
    while True:
        seed = support.sum(1).argmax()
        members = np.flatnonzero(support[seed])
        if members.size < (1 if lone and not groups else 3):
            return groups
        groups.append(positions[members] + np.rint(shifts[seed, members]).astype(np.int64))
        support[:, members] = support[members] = 0


def _tallest_wave(envelope: Envelope, lead: int, positions: Integers) -> float:
    """Return where the mean complex is tallest, up or down, in samples after its middle."""
    taps = design(np.ones_like, envelope.rate)
    reach = _sizes(envelope)[1] + 1
    beat = cut_out([envelope.traces[lead]], positions, reach + taps.size // 2)[:, 0].mean(0)
    shift, top = np.empty((2, 1))
    _crests(np.abs(np.convolve(beat, taps, "valid")).reshape(-1, 1), shift, top)
    return float(shift[0])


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
        if 2 * shared[earlier].sum() > np.count_nonzero(correlations[later] >= SAME_SHAPE):
            gaps = (shifts[earlier] - shifts[later])[shared[earlier]]
            marks[later] = marks[earlier] + middle(gaps)
    return templates._replace(marks=marks)
