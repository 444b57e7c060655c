import numpy as np
import pytest


def _draw(beats, fs=360.0, *, duration=None, gains=1.0, wide=False, noise=0.01, seed=0, **shape):
    """An ECG in mV of Gaussian waves, in shapes that `make_ecg` does not offer."""
    wave = {"p": 0.15, "s": 0.25, "t": 0.3, "r_sd": 0.01, "t_sd": 0.045, "t_at": 0.28} | shape
    narrow = wave["r_sd"]
    p_wave = [(wave["p"], -0.16, 0.022)]
    sinus = [(-0.1, -2.8 * narrow, narrow), (1, 0, narrow), (-wave["s"], 2.8 * narrow, narrow)]
    sinus.append((wave["t"], wave["t_at"], wave["t_sd"]))
    ventricular = [(1.2, 0, 0.03), (-0.4, 0.22, 0.05)]
    times = np.arange(round(fs * (duration or beats[-1] + 0.6))) / fs
    signal = np.random.default_rng(seed).normal(0, noise, times.size)
    for beat, gain, is_wide in np.broadcast(beats, gains, wide):
        near = slice(max(int((beat - 0.5) * fs), 0), int((beat + 0.7) * fs))
        waves = ventricular if is_wide else p_wave + [(gain * a, at, sd) for a, at, sd in sinus]
        for height, delay, sd in waves:
            signal[near] += height * np.exp(-0.5 * ((times[near] - beat - delay) / sd) ** 2)
    return signal


@pytest.fixture(scope="session")
def draw():
    return _draw


@pytest.fixture(scope="session")
def rhythm():
    """Beat times at a mean interval in s."""

    def beats(interval=0.8, count=100, spread=0.03):
        steps = interval * np.random.default_rng(1).normal(1, spread, count - 1)
        return 0.5 + np.concatenate([[0], steps.cumsum()])

    return beats
