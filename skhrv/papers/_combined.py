"""skhrv's own recommended pipeline."""

from imblearn.pipeline import Pipeline
from optuna.distributions import FloatDistribution
from sklearn.preprocessing import PowerTransformer
from sklearn.svm import SVC

from skhrv.ecg import WaveletDetector
from skhrv.features import HRVFeatures
from skhrv.papers._paper import Paper
from skhrv.papers._sampler import SAMPLER_SPACE
from skhrv.papers._steps import table_steps
from skhrv.rr import RRCleaner


def combined(*, random_state: int | None = 0) -> Pipeline:
    """Build."""
    return Pipeline(
        [
            ("detector", WaveletDetector()),
            ("cleaner", RRCleaner()),
            ("features", HRVFeatures(["time", "dfa"], columns=["sdnn", "dfa_alpha1"])),
            *table_steps(PowerTransformer(), random_state),
            ("classifier", SVC(class_weight="balanced")),
        ]
    )


PAPER = Paper(
    name="combined",
    citation="",
    method="",
    make_pipeline=combined,
    search_space={"classifier__C": FloatDistribution(1e-2, 1e2, log=True), **SAMPLER_SPACE},
)
