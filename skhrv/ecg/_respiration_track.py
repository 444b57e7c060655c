"""Following the one rhythm that many beat series share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from skhrv._typing import Floats, Integers, Mask

_STEP_SECONDS = 5.0
_WINDOW_SECONDS = 40.0
_GRID_HZ = 8.0
_BIN_HZ = 1 / 128
# A steady rhythm puts nearly all its power within this distance of its peak.
_PEAK_HALF_WIDTH_HZ = 0.04
_PEAK_BINS = 2 * round(_PEAK_HALF_WIDTH_HZ / _BIN_HZ) + 1
# What is slower than about 0.05 Hz is drift.
_DRIFT_SECONDS = 4.0
# The bin, near 0.03 Hz, that tells how much drift a series has.
_DRIFT_BIN = 4
# With so few beats to a cycle, a rhythm is more often a harmonic or the pedals than the breathing.
_FEW_BEATS_A_BREATH = (2.5, 3.5)
# The least share of a window's weight that measured beats must cover.
_LEAST_COVER = 0.4
# How far the rate moves in a step, as an SD, and the cost in log power of a jump of any size.
_USUAL_CHANGE_HZ = 0.015
_JUMP_COST = 8.0
# Over a minute, the best path through one lead's noise is this strong a few percent of the time.
_LEAST_STRENGTH = 0.4
_STEPS_OF_EVIDENCE = 13
_STEPS_AT_ONCE = 512


class BeatSeries(NamedTuple):
    """One value a beat, NaN where unknown."""

    values: Floats
    # Slower rhythms, in Hz, and smaller swings are not believed.
    lowest: float = 0.0
    resolution: float = 1e-4


def step_times(duration: float) -> Floats:
    """Return the times at which a rate is given, in s from the start."""
    return np.arange(int(duration / _STEP_SECONDS) + 1, dtype=np.float64) * _STEP_SECONDS


def track_rate(
    beats: Floats, series: Iterable[BeatSeries], duration: float, band: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Return times every 5 s from 0, and the shared rhythm's rate in Hz, NaN where unclear."""
    times = step_times(duration)
    bins = np.arange(np.floor(band[0] / _BIN_HZ), np.ceil(band[1] / _BIN_HZ) + 1).astype(np.int64)
    frequencies = bins.astype(np.float64) * _BIN_HZ
    grid = _Grid(beats, times.size)
    # Beats sample the breathing, so above half their rate the spectrum is a mirror image, and
    # just below it a peak merges with its own image or is mere alternans.
    half_rate = 0.5 / np.interp(times, beats, grid.intervals)[:, None]
    visible = frequencies <= half_rate - _PEAK_HALF_WIDTH_HZ
    n_visible = visible.sum(axis=1, keepdims=True)
    by_chance = _PEAK_BINS / np.maximum(n_visible, _PEAK_BINS + 1)

    fused, weights = np.zeros(visible.shape), np.zeros((times.size, 1))
    for values, lowest, resolution in series:
        values = _inliers(values, resolution)
        power = _whitened(grid.spectra(values, np.r_[_DRIFT_BIN, bins]), frequencies)
        shares = _normalised(power, visible & (frequencies >= lowest))
        lasting = ndimage.uniform_filter1d(_excess(shares, by_chance), _STEPS_OF_EVIDENCE, axis=0)
        weight = lasting.max(axis=1, keepdims=True).clip(1e-3) ** 2
        fused += weight * shares
        weights += weight * shares.any(axis=1, keepdims=True)
    fused /= np.maximum(weights, 1e-300)

    unlikely = np.interp(2 * half_rate / frequencies, _FEW_BEATS_A_BREATH, [1.0, 0.0])
    path = _best_path(np.log(fused * n_visible + 0.5) - unlikely, frequencies)
    strength = (_excess(fused, by_chance) / np.sqrt(by_chance))[np.arange(times.size), path]
    rate = (frequencies[0] + _refined(fused, path) * _BIN_HZ).clip(*band)
    return times, np.where(_is_clear(strength, weights[:, 0] > 0), rate, np.nan)


class _Grid:
    """Beats as impulses on an even grid. Nothing is interpolated, so a hole adds no rhythm."""

    def __init__(self, beats: Floats, n_steps: int) -> None:
        self.window = signal.windows.hann(int(_WINDOW_SECONDS * _GRID_HZ) + 1)
        self.hop = int(_STEP_SECONDS * _GRID_HZ)
        self.size = n_steps * self.hop + self.window.size
        self.n_steps = n_steps
        position = beats * _GRID_HZ + self.window.size // 2
        self.cell = position.astype(np.int64)
        self.part = position - self.cell
        self.intervals = ndimage.median_filter(np.gradient(beats), 15, mode="mirror")

    def _spread(self, values: Floats) -> Floats:
        early = np.bincount(self.cell, values * (1 - self.part), self.size)
        return np.add(early, np.bincount(self.cell + 1, values * self.part, self.size))

    def _local_mean(self, values: Floats, known: Mask, seconds: float) -> Floats:
        bell = signal.windows.gaussian(int(8 * seconds * _GRID_HZ) | 1, seconds * _GRID_HZ)
        total, count = (
            signal.oaconvolve(self._spread(part), bell, "same")[self.cell]
            for part in (np.where(known, values, 0), known.astype(np.float64))
        )
        return total / np.maximum(count, 1e-6)

    def _windows(self, values: Floats) -> Floats:
        views = np.lib.stride_tricks.sliding_window_view(self._spread(values), self.window.size)
        return views[:: self.hop][: self.n_steps]

    def spectra(self, values: Floats, bins: Integers) -> Floats:
        """Return the power at each step and bin; 0 where too few beats were measured."""
        power = np.zeros((self.n_steps, bins.size))
        known = np.isfinite(values)
        swing = np.where(known, values - self._local_mean(values, known, _DRIFT_SECONDS), 0)
        cover = self._windows(known * self.intervals * _GRID_HZ) @ self.window / self.window.sum()
        windows, steps = self._windows(swing), np.flatnonzero(cover >= _LEAST_COVER)
        for first in range(0, steps.size, _STEPS_AT_ONCE):
            rows = steps[first : first + _STEPS_AT_ONCE]
            transform = fft.rfft(windows[rows] * self.window, round(_GRID_HZ / _BIN_HZ))
            power[rows] = np.abs(transform[:, bins]) ** 2
        return power


def _inliers(values: Floats, resolution: float) -> Floats:
    """Keep what lies within 4 robust SDs of the local median, where the SD is resolved."""
    kept = np.isfinite(values)
    if kept.any():
        distance = np.abs(values[kept] - ndimage.median_filter(values[kept], 31, mode="mirror"))
        spread = 1.4826 * ndimage.median_filter(distance, 61, mode="mirror")
        kept[kept] = (distance <= 4 * spread) & (spread > resolution)
    return np.where(kept, values, np.nan)


def _whitened(power: Floats, frequencies: Floats) -> Floats:
    """Level spectra whose first column is the drift bin, or drift would pass for slow breathing."""
    hz = np.r_[_DRIFT_BIN * _BIN_HZ, frequencies]
    # The spectrum of a random walk, once its local mean is gone.
    walk = (np.expm1(-2 * (np.pi * _DRIFT_SECONDS * hz) ** 2) / hz) ** 2
    lasting = ndimage.convolve1d(power, np.ones(_STEPS_OF_EVIDENCE), axis=0)
    floor = lasting[:, 1:].mean(axis=1, keepdims=True)
    # Twice the drift, since so few windows measure it only roughly.
    return power[:, 1:] / (floor + 2 * lasting[:, :1] * walk[1:] / walk[0] + 1e-300)


def _normalised(power: Floats, allowed: Mask) -> Floats:
    power = power * allowed
    return power / np.maximum(power.sum(axis=1, keepdims=True), 1e-300)


def _excess(shares: Floats, by_chance: Floats) -> Floats:
    """Return how peaked spectra are at each bin: 0 if flat, and 1 if all the power is there."""
    near = _PEAK_BINS * ndimage.uniform_filter1d(shares, _PEAK_BINS, axis=1, mode="constant")
    return (near - by_chance) / (1 - by_chance)


def _best_path(scores: Floats, frequencies: Floats) -> Integers:
    """Find the bins with the most score for the least movement, by Viterbi's algorithm."""
    change = frequencies[:, None] - frequencies
    cost = np.minimum(0.5 * (change / _USUAL_CHANGE_HZ) ** 2, _JUMP_COST)
    came_from = np.zeros(scores.shape, dtype=np.int16)
    total = scores[0]
    for step in range(1, len(scores)):
        options = total - cost
        came_from[step] = options.argmax(axis=1)
        total = options.max(axis=1) + scores[step]
    path = np.full(len(scores), total.argmax())
    for step in range(len(scores) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path


def _refined(spectra: Floats, path: Integers) -> Floats:
    """Return the centre of the power around the path, in bins."""
    around = (path[:, None] + np.arange(-4, 5)).clip(0, spectra.shape[1] - 1)
    weights = np.take_along_axis(spectra, around, axis=1) ** 2 + 1e-300
    return np.average(around, weights=weights, axis=1)


def _is_clear(strength: Floats, measured: Mask) -> Mask:
    """Require a peak at the step itself, and one that outlasts what noise keeps up."""
    # Capped, so that strong breathing does not vouch for a pause beside it.
    capped = np.minimum(strength, 2 * _LEAST_STRENGTH)
    total, count = (
        ndimage.convolve1d(measured * part, np.ones(_STEPS_OF_EVIDENCE), mode="constant")
        for part in (capped, 1.0)
    )
    # Windows overlap by about four steps. Fewer independent ones must show more.
    needed = _LEAST_STRENGTH * np.sqrt((_STEPS_OF_EVIDENCE + 4) / (count + 4))
    return measured & (strength > needed / 2) & (total > needed * count)
