"""The peak memory of a process in which PNN fits 20,000 rows of 10 columns and predicts 20,000.

Run as ``python -m benchmarks.pnn_memory``, on Linux or macOS.
"""

import resource
import sys

import numpy as np

from skhrv.classifiers import PNNClassifier

ROWS, COLUMNS = 20_000, 10


def peak_mb():
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def main():
    rng = np.random.default_rng(0)
    train, test = rng.normal(size=(2, ROWS, COLUMNS))
    before = peak_mb()
    PNNClassifier(0.1).fit(train, rng.integers(2, size=ROWS)).predict_proba(test)
    print("| peak after imports | peak after fit and predict | one matrix of all distances |")
    print("|---|---|---|")
    print(f"| {before:.0f} MB | {peak_mb():.0f} MB | {ROWS * ROWS * 8 / 1e6:.0f} MB |")


if __name__ == "__main__":
    main()
