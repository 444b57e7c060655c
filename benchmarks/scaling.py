"""What whole studies cost: start-up, a search, two jobs, and many files.

Run as ``python -m benchmarks.scaling [startup] [search] [jobs] [files]``, with SKHRV_DATA set and
psutil installed.
"""

import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from optuna.distributions import FloatDistribution

from benchmarks._process import SKHRV, measure
from skhrv import RecordWarning, datasets, papers
from skhrv.model_selection import GroupedOptunaSearchCV

LIBRARIES = "import numba, pandas, scipy.signal, sklearn.pipeline, typer"


def best_of(count, words):
    return min(measure(words)[0] for _ in range(count))


def startup(folder):
    np.savetxt(folder / "five.txt", datasets.make_rr(300, random_state=0).intervals, "%d")
    yield "`skhrv --help`", f"{best_of(5, [*SKHRV, '--help']):.2f} s"
    command = best_of(5, [*SKHRV, "features", folder / "five.txt"])
    imports = best_of(5, [sys.executable, "-c", LIBRARIES])
    yield "`skhrv features`, 5 minutes of beats", f"{command:.2f} s; `{LIBRARIES}` {imports:.2f} s"
    cold = os.environ | {"NUMBA_CACHE_DIR": str(folder / "numba")}
    for when in ("first run, compiling", "second run"):
        seconds, peak = measure([*SKHRV, "compare"], cwd=folder, env=cold)
        yield f"`skhrv compare`, {when}", f"{seconds:.0f} s, {peak:.0f} MB"


def search(folder):
    cohort = datasets.fetch_chf().windows(beats=1000, per_record=20)
    model = papers.poddar2014()
    space = {
        "classifier__C": FloatDistribution(0.1, 100, log=True),
        "classifier__gamma": FloatDistribution(0.01, 10, log=True),
    }

    def run(estimator, X):
        found = GroupedOptunaSearchCV(estimator, space, n_trials=50)
        return found.fit(X, cohort.target, cohort.groups).best_score_

    model[:3].transform(cohort.records[:2])
    started = time.perf_counter()
    apart = run(model[3:], model[:3].transform(cohort.records))
    middle = time.perf_counter()
    whole = run(model, cohort.records)
    if whole != apart:
        raise RuntimeError(f"The two searches disagree: {whole} and {apart}")
    ratio = (time.perf_counter() - middle) / (middle - started)
    yield "50 trials from records, over features once plus 50 on that table", f"{ratio:.2f}×"


def jobs(folder):
    words = [*SKHRV, "compare", "--dataset", "chf", "--overwrite"]
    measure([*words, "--per-record", 1, "--trials", 1], cwd=folder)
    for label, more in (("every model", []), ("poddar2014 alone", ["-m", "poddar2014"])):
        (one, small), (two, large) = (measure([*words, *more, "-j", n], cwd=folder) for n in (1, 2))
        yield (
            f"`skhrv compare --dataset chf`, {label}",
            f"one job {one:.0f} s, {small:.0f} MB; two jobs {two:.0f} s, {large:.0f} MB; "
            f"{one / two:.2f}×",
        )


def files(folder):
    beats = datasets.make_rr(20_000, random_state=0).intervals
    for count in (1000, 10_000):
        (many := folder / str(count)).mkdir()
        for index in range(count):
            np.savetxt(many / f"{index}.txt", beats[index : index + 400], "%d")
        seconds, peak = measure([*SKHRV, "features", many, "--jobs", 1])
        yield f"`skhrv features`, {count:,} files, one job", f"{seconds:.0f} s, {peak:.0f} MB"


def main():
    warnings.simplefilter("ignore", RecordWarning)
    parts = {part.__name__: part for part in (startup, search, jobs, files)}
    print("| work | measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            for work, figure in parts[name](Path(folder)):
                print(f"| {work} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
