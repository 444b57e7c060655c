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


@pytest.fixture(scope="session")
def cohort_file(tmp_path_factory):
    """A cohort.csv beside 12 simulated files of intervals. Tests must not change it."""
    import numpy as np

    from skhrv.datasets import make_cohort

    folder, cohort = tmp_path_factory.mktemp("cohort"), make_cohort(12, random_state=0)
    lines = ["path,label,subject"]
    for row, (record, label) in enumerate(zip(cohort.records, cohort.target, strict=True)):
        np.savetxt(folder / f"{row}.txt", record.intervals, "%d")
        lines.append(f"{row}.txt,{label},{row:03}")
    (folder / "cohort.csv").write_text("\n".join(lines))
    return folder / "cohort.csv"
