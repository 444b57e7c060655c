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
from skhrv.ecg._faults import bridge, merge, runs

Samples = NDArray[np.float32]
Gain = Callable[[Floats], NDArray[np.inexact]]

_LOWEST_RATE = 120.0
# In s. A straight line across a hole this short leaves a QRS complex recognisable.
_LONGEST_BRIDGE = 0.025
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
    """Bridge the lead's holes and flat stretches, and resample it. `fs` is nominal."""
    lead = np.ascontiguousarray(lead)
    holes = runs(~np.isfinite(lead))
    faults = merge(np.concatenate([holes, flat]))
    lead = bridge(lead, faults)
    gaps = faults[faults[:, 1] - faults[:, 0] > _LONGEST_BRIDGE * fs]

    # Single precision is twice as fast, and enough once the offset and the unit are gone.
    probes = lead[:: lead.size // 1024 | 1]
    offset = np.sort(probes)[probes.size // 2]
    scale = np.abs(probes - offset).mean() or 1.0
    step = decimation(fs)
    triangle = np.convolve(np.ones(step), np.ones(step)) / (step * step * scale)
    samples = np.empty(-(-lead.size // step), np.float32)
    _decimate(kernel_input(lead), offset, triangle, step, samples)
    return Trace(samples, (gaps + np.array([0, step - 1])) // step)


@kernel
def _decimate(lead: Floats, offset: float, taps: Floats, step: int, out: Samples) -> None:
    last = lead.size - 1
    for i in range(out.size):
        first = i * step - taps.size // 2
        total = 0.0
        for k in range(taps.size):
            total += taps[k] * (lead[min(max(first + k, 0), last)] - offset)
        out[i] = total


@lru_cache(maxsize=64)
def design(gain: Gain, rate: float) -> Samples:
    """Return centred taps with this gain at each frequency, and none at 0 Hz or for mains hum."""
    half = round(_FILTER_REACH * rate)
    frequencies = np.fft.rfftfreq(1024, 1 / rate)
    below_mains = np.clip((42 - frequencies) / 6, 0, 1)
    response = np.fft.irfft(gain(frequencies) * below_mains)
    window = np.kaiser(2 * half + 1, 5)
    taps = np.roll(response, half)[: 2 * half + 1] * window
    return kernel_input(taps - window * taps.sum() / window.sum(), np.float32)


def convolve(samples: Samples, taps: Samples) -> Samples:
    """Apply an odd number of centred taps, as if the first and last samples went on for ever."""
    out = np.zeros(samples.size, np.float32)
    window = np.empty(_BLOCK + taps.size, np.float32)
    _convolve(kernel_input(samples, np.float32), kernel_input(taps, np.float32), window, out)
    return out


@summing_kernel
def _convolve(samples: Samples, taps: Samples, window: Samples, out: Samples) -> None:
    half = taps.size // 2
    for first in range(0, samples.size, _BLOCK):
        for i in range(window.size):
            window[i] = samples[min(max(first - half + i, 0), samples.size - 1)]
        block = out[first : first + _BLOCK]
        for k in range(taps.size):
            tap, shifted = taps[taps.size - 1 - k], window[k:]
            for i in range(block.size):
                block[i] += tap * shifted[i]


def smooth(samples: Samples, rate: float, width: float) -> Samples:
    """Average over a rounded window that is `width` s wide at half its height."""
    lags = np.arange(-int(width * rate), int(width * rate) + 1) / rate
    taps = 1 + np.cos(np.pi * lags / width)
    return convolve(samples, (taps / taps.sum()).astype(np.float32))


def qrs_slope(frequencies: Floats) -> NDArray[np.complex128]:
    """The gain of a derivative within 8–22 Hz: above T waves and motion, below muscle noise."""
    return 1j * frequencies**5 / (frequencies**4 + 8.0**4) / (1 + (frequencies / 22) ** 4)
