"""What breathing does to each QRS complex, as one series of values a beat."""

import numpy as np
from scipy import fft, ndimage, signal

from skhrv._typing import Floats, Mask

# The stretch cut around each beat, in s, and the points that it is redrawn on.
_CUT_SECONDS = 0.24
_POINTS = 64
# The middle part of those points, which holds the complex.
_QRS = slice(_POINTS // 4, 3 * _POINTS // 4 + 1)
# The complexes keep what lies below the first frequency, and nothing of mains hum.
_PASS_HZ, _STOP_HZ = 30.0, 48.0
# What is usual is learnt afresh for each block of about this many beats.
_BEATS_AT_ONCE = 4096
_LEAST_LIKENESS = 0.8
_MODES = 3


def qrs_series(samples: Floats, fs: float, times: Floats) -> Floats:
    """Measure each complex in one lead. Times are in s after the first sample.

    Returns shape (7, n_beats): the steepest rise, the steepest fall, the height, the area and
    three principal components of the shape. All are relative to the usual height, and NaN for a
    complex unlike its neighbours.
    """
    blocks = np.array_split(times, max(round(times.size / _BEATS_AT_ONCE), 1))
    return np.hstack([_measure(_aligned(samples, fs, block)) for block in blocks])


def _aligned(samples: Floats, fs: float, times: Floats) -> Floats:
    """Redraw each beat around its exact time.

    Read at the nearest sample, a complex would change with where the samples happen to fall,
    which at a steady heart rate is a rhythm that passes for breathing.
    """
    size = round(_CUT_SECONDS * fs)
    first = np.rint(times * fs - size / 2).astype(np.int64)
    late = times * fs - size / 2 - first
    cuts = samples[(first[:, None] + np.arange(size)).clip(0, samples.size - 1)]
    cuts[(first < 0) | (first + size > samples.size) | ~np.isfinite(cuts).all(axis=1)] = 0
    cycles = np.arange(min(int(_STOP_HZ * size / fs) + 1, (size + 1) // 2))
    gain = np.sin(np.interp(cycles * fs / size, [_PASS_HZ, _STOP_HZ], [np.pi / 2, 0])) ** 2
    tapered = _levelled(cuts, 0, size // 12) * signal.windows.tukey(size, 0.25)
    spectra = fft.rfft(tapered)[:, : cycles.size]
    beats = fft.irfft(spectra * gain * np.exp(2j * np.pi * np.outer(late, cycles) / size), _POINTS)
    # The first baseline rested on samples; this one lies a fixed time from the beat.
    return _levelled(beats, _POINTS // 7, _POINTS // 5)


def _levelled(cuts: Floats, first: int, stop: int) -> Floats:
    """Take out wander: the line from the mean of these points to that of their mirror image."""
    size, middle = cuts.shape[1], (first + stop - 1) / 2
    before, after = (side[:, first:stop].mean(axis=1) for side in (cuts, cuts[:, ::-1]))
    along = (np.arange(size) - middle) / (size - 1 - 2 * middle)
    return cuts - before[:, None] - np.outer(after - before, along)


def _measure(beats: Floats) -> Floats:
    slopes = np.gradient(beats, axis=1)[:, _QRS]
    beats = beats[:, _QRS]
    alike = _alike(slopes)
    if not alike.any():
        return np.full((4 + _MODES, len(beats)), np.nan)
    usual_slope, usual = np.median(slopes[alike], axis=0), np.median(beats[alike], axis=0)
    rise = _peak_near(slopes, int(usual_slope.argmax()))
    fall = _peak_near(-slopes, int(usual_slope.argmin()))
    height = _peak_near(beats, int(usual.argmax())) + _peak_near(-beats, int(usual.argmin()))
    # An error in a beat's time adds a little of the slope to its shape, and is no breathing.
    slope = usual_slope - usual_slope.mean()
    beats = beats - np.outer((beats - usual) @ slope / (slope @ slope), slope)
    values = np.vstack([rise, fall, height, beats.mean(axis=1), _modes(beats[alike]) @ beats.T])
    return np.where(alike, values / np.median(np.ptp(beats[alike], axis=1)), np.nan)


def _modes(beats: Floats) -> Floats:
    """Return the principal ways in which the shape changes from breath to breath."""
    changes = beats - beats.mean(axis=1, keepdims=True)
    changes -= ndimage.uniform_filter1d(changes, 15, axis=0)
    sizes = np.linalg.norm(changes, axis=1)
    ordinary = changes[sizes <= 3 * np.median(sizes)]
    return np.linalg.eigh(ordinary.T @ ordinary)[1][:, -_MODES:].T


def _peak_near(curves: Floats, point: int) -> Floats:
    """Return the top of the parabola through each curve's highest point near the given one."""
    low, high = max(point - 3, 1), min(point + 4, curves.shape[1] - 1)
    top = low + curves[:, low:high].argmax(axis=1)
    left, middle, right = (curves[np.arange(len(curves)), top + step] for step in (-1, 0, 1))
    bend = 2 * middle - left - right
    is_peak = (middle >= np.maximum(left, right)) & (bend > 0)
    return middle + np.divide((right - left) ** 2, 8 * bend, out=np.zeros_like(bend), where=is_peak)


def _alike(slopes: Floats) -> Mask:
    """Flag the complexes that resemble those around them, as ectopic ones and noise do not."""
    norms = np.linalg.norm(slopes, axis=1, keepdims=True)
    shapes = np.divide(slopes, norms, out=np.zeros_like(slopes), where=norms > 0)
    around = ndimage.uniform_filter1d(shapes, 41, axis=0)
    return (shapes * around).sum(axis=1) > _LEAST_LIKENESS * np.linalg.norm(around, axis=1)
