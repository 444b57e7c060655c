import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")
os.environ.setdefault("MPLBACKEND", "Agg")


def _folder(path):
    if not path.is_dir():
        pytest.skip(f"{path} is missing")
    return path


@pytest.fixture(scope="session")
def physionet():
    """The folder of PhysioNet databases."""
    if not os.environ.get("SKHRV_DATA"):
        pytest.skip("needs real recordings: set SKHRV_DATA")
    return _folder(Path(os.environ["SKHRV_DATA"]).resolve())


@pytest.fixture(scope="session")
def device_files(physionet):
    """Devices' exports, beside the databases."""
    return _folder(physionet.parent / "files")


@pytest.fixture(scope="session")
def kubios_rr(physionet):
    """The intervals (ms) for which Kubios's results are known."""
    text = (_folder(physionet.parent / "reference") / "kubios_rr_ms.txt").read_text()
    return [float(value) for value in text.split()]
