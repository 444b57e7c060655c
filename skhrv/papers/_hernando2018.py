"""Hernando et al. (2018): coronary artery disease from an exercise test, guided by breathing."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from imblearn.pipeline import Pipeline
from optuna.distributions import CategoricalDistribution

from skhrv.ecg._respiration import RespirationEstimator
from skhrv.features._exercise import ExerciseFeatures
from skhrv.papers._paper import Paper
from skhrv.papers._steps import LOGISTIC_SPACE, logistic_steps
from skhrv.records import ECG
from skhrv.records._lazy import LazyRecord, lazy_if_path
from skhrv.records._problems import collect_notes
from skhrv.rr._cleaner import RRCleaner

_FILES_TO_OPEN = 8


def hernando2018(*, estimate_events: bool = False, random_state: int | None = 0) -> Pipeline:
    """Build the pipeline of Hernando et al. (2018), for ECG or beats that carry respiration.

    Parameters
    ----------
    estimate_events : bool, default=False
        Where a record has no ``exercise_start`` and ``exercise_end``, estimate them from the
        heart rate. Otherwise such a record gives its rest features alone.
    random_state : int or None, default=0
        Seeds the sampler.

    Returns
    -------
    imblearn.pipeline.Pipeline
        Unfitted. The paper trains no classifier, so the logistic regression is ours.
    """
    return Pipeline(
        [
            ("detector", RespirationEstimator()),
            ("cleaner", RRCleaner("percent", limits=(300.0, 1500.0), max_change=20.0)),
            ("features", ExerciseFeatures(max_abnormal=20.0, estimate_events=estimate_events)),
            *logistic_steps(random_state),
        ]
    )


def _why_unsuitable(records: Sequence[Any]) -> str | None:
    """Look at every record in memory, and at a few files spread over the cohort."""
    items = [lazy_if_path(item) for item in records]
    files = [item for item in items if isinstance(item, LazyRecord)]
    seen = [item for item in items if not isinstance(item, LazyRecord)]
    unread = files[:: max(-(-len(files) // _FILES_TO_OPEN), 1)]
    while not any(isinstance(item, ECG) or getattr(item, "respiration", None) for item in seen):
        if not unread:
            reason = "it needs the breathing rate, and the records hold neither ECG nor respiration"
            return reason if seen else None
        # A bad file is the pipeline's to report.
        with suppress(ValueError, OSError), collect_notes():
            seen = [unread.pop().load()]
    return None


PAPER = Paper(
    name="hernando2018",
    citation=(
        "Hernando D, Kähönen M, Lázaro J, Lehtinen R, Nieminen T, Nikus K, Lehtimäki T, Bailón R, "
        "Viik J. Coronary artery disease diagnosis by means of heart rate variability analysis "
        "using respiratory information. EMBEC & NBC 2017, IFMBE Proceedings 65:270–273, 2018."
    ),
    method=(
        "Heart rate, ECG-derived respiratory rate and the spectrum of the time-varying IPFM "
        "model's modulating signal, with the HF band centred on the breathing, were measured at "
        "rest, in early and late exercise and in recovery, and classified by logistic regression."
    ),
    make_pipeline=hernando2018,
    search_space={
        "cleaner__method": CategoricalDistribution(["percent", "lipponen"]),
        **LOGISTIC_SPACE,
    },
    why_unsuitable=_why_unsuitable,
)
