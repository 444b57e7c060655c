"""How fast files are read, beside pandas and wfdb: python -m benchmarks.reading."""

import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from skhrv.io import read
from skhrv.io._shapes import looks_like_ecg

DAY_OF_BEATS = 100_000
HOUR_OF_SAMPLES = 500 * 3600


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def intervals(rows: int) -> np.ndarray:
    return np.random.default_rng(0).normal(860, 40, rows).round().astype(int)


def samples(rows: int) -> np.ndarray:
    phase = np.arange(rows) % 430
    return (
        np.exp(-(((phase - 200) / 6) ** 2)) + np.random.default_rng(0).normal(0, 0.02, rows)
    ).round(3)


def plain_intervals(rows: int) -> pd.DataFrame:
    return pd.DataFrame({"rr": intervals(rows)})


def stamped_intervals(rows: int) -> pd.DataFrame:
    ms = intervals(rows)
    stamps = np.datetime64("2024-03-01T09:00:00.000") + np.cumsum(ms).astype("timedelta64[ms]")
    return pd.DataFrame({"Phone timestamp": stamps.astype(str), "RR-interval [ms]": ms})


def plain_ecg(rows: int) -> pd.DataFrame:
    return pd.DataFrame({"ecg": samples(rows)})


def timed_ecg(rows: int) -> pd.DataFrame:
    return pd.DataFrame({"time": np.arange(rows) / 500, "ecg": samples(rows)})


def interrupted_ecg(rows: int) -> pd.DataFrame:
    table = timed_ecg(rows)
    return table.drop(index=range(rows // 2, rows // 2 + 5000))


CASES = {
    "a day of intervals": (plain_intervals, DAY_OF_BEATS, None),
    "a day of intervals, with dates": (stamped_intervals, DAY_OF_BEATS, None),
    "an hour of 500 Hz ECG": (plain_ecg, HOUR_OF_SAMPLES, 500),
    "an hour of 500 Hz ECG, with times": (timed_ecg, HOUR_OF_SAMPLES, None),
    "the same, with a gap": (interrupted_ecg, HOUR_OF_SAMPLES, None),
}


def tables(folder: Path) -> None:
    print("| CSV file | read, s | pandas.read_csv, s | ratio | ten times the rows: time | memory |")
    print("|---|---|---|---|---|---|")
    for name, (make, rows, fs) in CASES.items():
        # The other size is ten times the day, or a tenth of the hour.
        sizes = (rows, rows * 10) if rows == DAY_OF_BEATS else (rows // 10, rows)
        seconds, megabytes = {}, {}
        for size in sizes:
            path = folder / f"{size}.csv"
            make(size).to_csv(path, index=False)
            seconds[size] = best_time(lambda path=path, fs=fs: read(path, fs=fs))
            megabytes[size] = peak_megabytes(lambda path=path, fs=fs: read(path, fs=fs))
        peer = best_time(lambda rows=rows: pd.read_csv(folder / f"{rows}.csv"))
        small, large = sizes
        print(
            f"| {name} | {seconds[rows]:.3f} | {peer:.3f} | {seconds[rows] / peer:.1f} "
            f"| {seconds[large] / seconds[small]:.1f} | {megabytes[large] / megabytes[small]:.1f} |"
        )


def annotations(physionet: Path) -> None:
    import wfdb

    files = sorted([*physionet.glob("nsr2db/*.ecg"), *physionet.glob("chf2db/*.ecg")])
    some = files[::14]
    ours = best_time(lambda: [read(path) for path in some], 3)
    peer = best_time(lambda: [wfdb.rdann(str(path.with_suffix("")), "ecg") for path in some], 1)
    whole = best_time(lambda: [len(read(path)) for path in files], 3)
    print("\n| WFDB annotations | read, s | wfdb.rdann, s | ratio |\n|---|---|---|---|")
    print(f"| {len(some)} days of beats | {ours:.3f} | {peer:.2f} | {ours / peer:.3f} |")
    print(f"| all {len(files)} of nsr2db and chf2db | {whole:.2f} | | |")


def bare_columns(physionet: Path) -> None:
    """Count how often a nameless column is judged to be an ECG."""
    from scipy.signal import resample_poly

    print("\n| nameless column | cases | judged an ECG |\n|---|---|---|")
    verdicts = []
    for pattern in ("nsr2db/*.ecg", "chf2db/*.ecg", "afdb/*.qrs", "ltstdb/*.atr", "mitdb/*.atr"):
        for path in physionet.glob(pattern):
            ms = read(path).intervals
            for size in (500, 2000, 8000, ms.size):
                starts = range(0, ms.size - size + 1, max(size, ms.size // 10))
                verdicts += [looks_like_ecg(ms[start : start + size]) for start in starts]
    print(f"| real intervals, from 500 beats to a day | {len(verdicts)} | {sum(verdicts)} |")
    minutes = [read(path).signal[: 60 * 360].copy() for path in physionet.glob("mitdb/*.hea")]
    for fs in (100, 360, 1000):
        leads = [
            lead for both in minutes for lead in resample_poly(both, fs, 360, padtype="line").T
        ]
        found = sum(looks_like_ecg(np.round(200 * lead)) for lead in leads)
        print(f"| the first minute of each mitdb lead, at {fs} Hz | {len(leads)} | {found} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tables(Path(folder))
    if os.environ.get("SKHRV_DATA"):
        annotations(Path(os.environ["SKHRV_DATA"]))
        bare_columns(Path(os.environ["SKHRV_DATA"]))


if __name__ == "__main__":
    main()
