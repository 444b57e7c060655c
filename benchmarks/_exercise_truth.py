"""Beats from the IPFM model itself, so that the modulating signal is known exactly."""

import numpy as np
from scipy import integrate

from skhrv.records import RRSeries


def tones(times, amplitudes, seed=0):
    """Sum sinusoids given as {Hz: amplitude}. One of amplitude A holds a power of A²/2."""
    phases = 2 * np.pi * np.random.default_rng(seed).random(len(amplitudes))
    return sum(
        amplitude * np.sin(2 * np.pi * frequency * times + phase)
        for (frequency, amplitude), phase in zip(amplitudes.items(), phases, strict=True)
    )


def fire(mean_hr, m, duration):
    """Return the times at which the integral of (1 + m(t))·mean_hr(t)/60 passes a whole number."""
    grid = np.arange(0, duration, 0.005)
    count = integrate.cumulative_simpson((1 + m(grid)) * mean_hr(grid) / 60, x=grid, initial=0)
    return np.interp(np.arange(0.5, count[-1]), count, grid)


def with_ectopic_beats(times, share, kind, seed=0):
    """Spoil a share of the beats, and mask them.

    A "ventricular" beat comes early and leaves the next in place, an "atrial" one brings all
    later beats forward with it, and a "missed" one is not seen.
    """
    rng = np.random.default_rng(seed)
    chosen = np.sort(rng.choice(np.arange(5, times.size - 5, 3), round(share * times.size), False))
    normal = np.ones(times.size, dtype=bool)
    normal[chosen] = False
    if kind == "missed":
        return RRSeries.from_beats(times[normal], normal=np.diff(np.flatnonzero(normal)) == 1)
    early = np.zeros(times.size)
    early[chosen] = rng.uniform(0.25, 0.4, chosen.size) * np.diff(times)[chosen - 1]
    return RRSeries.from_beats(
        times - (np.cumsum(early) if kind == "atrial" else early), normal=normal
    )


def band_power(values, fs, low, high):
    """Return the power of a series within a band, from its Hann-tapered periodogram."""
    taper = np.hanning(values.size)
    spectrum = 2 * np.abs(np.fft.rfft(values * taper)) ** 2 / (values.size * (taper**2).sum())
    frequencies = np.fft.rfftfreq(values.size, 1 / fs)
    return spectrum[(frequencies >= low) & (frequencies < high)].sum()
