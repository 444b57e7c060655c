"""Every paper on every public cohort, nested and grouped.

Run as ``python -m benchmarks.results [COHORT ...]``, with SKHRV_DATA set. The papers run with seed
0. `combined` runs with seeds 0, 1 and 2, whose mean is printed too.
"""

import sys
import warnings

import pandas as pd

from skhrv._report._page import with_interval
from skhrv.datasets._cohorts import COHORTS
from skhrv.model_selection import compare
from skhrv.papers import PAPERS
from skhrv.papers._giri2013 import paper_for

METRICS = ["balanced_accuracy", "subject_balanced_accuracy"]


def print_cohort(name):
    source = COHORTS[name]
    cohort = source.fetch().windows(beats=source.beats, per_record=source.per_record)
    models = dict(PAPERS) | {"giri2013": paper_for(source.beats)}
    summary = compare(models, cohort, random_state=0, n_jobs=-1).summary()
    print(f"\n### {name}\n\n{cohort!r}, in windows of {source.beats} beats.\n")
    print("| model | windows | subjects | AUC, windows | no features |\n|---|---|---|---|---|")
    for model, row in summary.dropna(subset=METRICS[0]).iterrows():
        cells = [with_interval(row[m], row[f"{m}_low"], row[f"{m}_high"]) for m in METRICS]
        print(f"| {model} | {' | '.join(cells)} | {row['auc']:.2f} | {row['n_no_features']:.0f} |")
    for model, note in summary.loc[summary[METRICS[0]].isna(), "note"].items():
        print(f"\n{model} {note}")
    print_seeds("combined", cohort, summary)
    if source.per_record is None:
        fewer = source.fetch().windows(beats=source.beats, per_record=10)
        print_seeds("combined, at most 10 windows of a record", fewer)


def print_seeds(label, cohort, first=None):
    runs = [] if first is None else [first.loc[["combined"]]]
    for seed in range(len(runs), 3):
        runs.append(compare(["combined"], cohort, random_state=seed, n_jobs=-1).summary())
    windows, subjects = pd.concat(runs)[METRICS].mean()
    print(f"\n{label}, mean of 3 seeds: windows {windows:.3f}, subjects {subjects:.3f}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for each in sys.argv[1:] or COHORTS:
        print_cohort(each)
