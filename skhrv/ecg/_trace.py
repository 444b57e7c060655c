"""A lead made ready for detection: repaired, and resampled to a rate that suits its QRS.

Detection runs on a nominal clock, on which a QRS complex is as wide as an adult human's. So
every width and frequency in the detectors holds for a mouse too.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skhrv._jit import kernel, kernel_input, summing_kernel
from skhrv._typing import Floats, Integers
from skhrv.ecg._faults import bridge, find_spikes, merge, runs
from skhrv.ecg._running import middle

Samples = NDArray[np.float32]
Gain = Callable[[Floats], NDArray[np.inexact]]

_LOWEST_RATE = 120.0
# In s. A straight line across a hole this short changes nothing.
_PINHOLE = 0.012
_FILTER_REACH = 0.15
_BLOCK = 2048


class Trace(NamedTuple):
    """One lead at the working rate."""

    samples: Samples
    # Stretches of `samples` with no signal.
    gaps: Integers


def decimation(fs: float) -> int:
    """Return how many samples of a lead make one of its trace."""
    return max(int(fs / _LOWEST_RATE), 1)


def make_trace(lead: Floats, fs: float, flat: Integers) -> Trace:
    """Bridge the lead's holes, flat stretches and spikes, and resample it. `fs` is nominal."""
    spikes = find_spikes(lead, fs)
    step = decimation(fs)
    faults = flat
    samples = _resampled(bridge(lead, merge(np.concatenate([flat, spikes]))), step)
    # Holes show in the result, which is quicker to search than the lead.
    if not np.isfinite(samples).all():
        faults = merge(np.concatenate([runs(~np.isfinite(lead)), flat]))
        samples = _resampled(bridge(lead, merge(np.concatenate([faults, spikes]))), step)
    gaps = faults[faults[:, 1] - faults[:, 0] > _PINHOLE * fs]
    return Trace(samples, (gaps + np.array([0, step - 1])) // step)


def _resampled(lead: Floats, step: int) -> Samples:
    # Single precision is twice as fast, and enough once the offset and the unit are gone.
    probes = lead[:: lead.size // 1024 | 1]
    with np.errstate(invalid="ignore"):
        offset = middle(probes)
        scale = float(np.abs(probes - offset).mean()) or 1.0
    samples = np.empty(-(-lead.size // step), np.float32)
    _decimate(kernel_input(lead), offset, 1 / (step * step * scale), step, samples)
    return samples


@kernel
def _decimate(lead: Floats, offset: float, gain: float, step: int, out: Samples) -> None:
    """Average under a triangle that reaches the neighbouring outputs, reading each sample once."""
    last = lead.size - 1
    rising = (lead[0] - offset) * (step * (step - 1) / 2)
    for i in range(out.size):
        total, falling = 0.0, 0.0
        for k in range(step):
            # An unsigned index spares numba its test for negative ones.
            total += lead[np.uint64(min(i * step + k, last))] - offset
            falling += total
        out[i] = gain * (rising + falling)
        rising = step * total - falling


@lru_cache(maxsize=64)
def design(gain: Gain, rate: float) -> Samples:
    """Return centred taps with this gain at each frequency, and none at 0 Hz or for mains hum."""
    half = round(_FILTER_REACH * rate)
    frequencies = np.linspace(0, rate / 2, 513)
    # Sampling at under 120 Hz folds 60 Hz hum downwards.
    top = np.clip(rate - 68, 30, 42)
    below_mains = np.clip((top - frequencies) / 6, 0, 1)
    response = np.fft.irfft(gain(frequencies) * below_mains)
    window = np.kaiser(2 * half + 1, 5)
    taps = np.roll(response, half)[: 2 * half + 1] * window
    return kernel_input(taps - window * taps.sum() / window.sum(), np.float32)


def convolve(samples: Samples, taps: Samples) -> Samples:
    """Apply an odd number of centred taps, as if the first and last samples went on for ever."""
    out = np.empty(samples.size, np.float32)
    padded = np.zeros(taps.size + -taps.size % 4, np.float32)
    padded[: taps.size] = taps[::-1]
    window = np.empty(_BLOCK + padded.size, np.float32)
    _correlate(kernel_input(samples, np.float32), padded, taps.size // 2, window, out)
    return out


@summing_kernel
def _correlate(samples: Samples, taps: Samples, half: int, window: Samples, out: Samples) -> None:
    """Work on a block that fits the cache, four taps at a time, so that the loop vectorises."""
    for first in range(0, samples.size, _BLOCK):
        if first >= half and first - half + window.size <= samples.size:
            inside = samples[first - half :]
            for i in range(window.size):
                window[i] = inside[i]
        else:
            for i in range(window.size):
                window[i] = samples[min(max(first - half + i, 0), samples.size - 1)]
        block = out[first : first + _BLOCK]
        for i in range(block.size):
            block[i] = 0
        for k in range(0, taps.size, 4):
            a, b, c, d, x = taps[k], taps[k + 1], taps[k + 2], taps[k + 3], window[k:]
            for i in range(block.size):
                block[i] += a * x[i] + b * x[i + 1] + c * x[i + 2] + d * x[i + 3]


def smooth(samples: Samples, rate: float, width: float) -> Samples:
    """Average over a rounded window that is `width` s wide at half its height."""
    lags = np.arange(-int(width * rate), int(width * rate) + 1) / rate
    taps = 1 + np.cos(np.pi * lags / width)
    return convolve(samples, (taps / taps.sum()).astype(np.float32))


def above_motion(frequencies: Floats, edge: float) -> Floats:
    """The gain of a high-pass filter that keeps out T waves and most electrode motion."""
    return frequencies**4 / (frequencies**4 + edge**4)


def qrs_slope(frequencies: Floats) -> NDArray[np.inexact]:
    """The gain of a derivative from 8 to 30 Hz, below most muscle noise."""
    return 1j * frequencies * above_motion(frequencies, 8.0) / (1 + (frequencies / 30) ** 4)
