import numpy as np
import pytest


@pytest.fixture
def rr():
    """Whole ms, on both sides of 1000."""
    rng = np.random.default_rng(0)
    return np.round(930 + 70 * np.sin(np.arange(200) * 1.3) + rng.normal(0, 25, 200)).astype(int)


@pytest.fixture
def wave():
    """Makes whole µV with a spike and a T wave about every 0.8 s."""

    def make(fs, seconds=12):
        t = np.arange(round(fs * seconds)) / fs
        phase = (t + 0.02 * np.sin(t)) % 0.8
        shape = 900 * np.exp(-(((phase - 0.3) / 0.014) ** 2))
        shape += 200 * np.exp(-(((phase - 0.55) / 0.05) ** 2))
        return np.round(shape - 80 + np.random.default_rng(1).normal(0, 6, t.size)).astype(int)

    return make


@pytest.fixture
def save(tmp_path):
    """Writes bytes, text or lines to a file, and returns its path."""

    def write(content, name="record.csv", encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = "".join(f"{line}\n" for line in content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
