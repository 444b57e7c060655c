import numpy as np
import optuna
import pytest
from sklearn.model_selection import StratifiedGroupKFold, cross_val_score

from skhrv import RRSeries
from skhrv.datasets import make_cohort
from skhrv.papers._acharya2014 import PAPER, acharya2014

pytestmark = pytest.mark.filterwarnings("error::skhrv.records.RecordWarning")


def table(records):
    pipeline = acharya2014()
    stages = pipeline[: list(pipeline.named_steps).index("features") + 1]
    return stages.set_output(transform="pandas").fit_transform(records)


def test_tells_simulated_classes_apart():
    cohort = make_cohort(24, duration=300, separation=6, random_state=0)
    scores = cross_val_score(
        acharya2014(),
        cohort.records,
        cohort.target,
        groups=cohort.groups,
        cv=StratifiedGroupKFold(3),
    )
    assert scores.mean() > 0.85


def test_raw_ecg_fills_every_column_but_those_of_the_slowest_imfs():
    features = table(make_cohort(4, kind="ecg", duration=300, random_state=0).records)
    assert features.shape == (4, 66)
    lacking = features.columns[features.isna().any()]
    assert lacking.str.match("emd_imf[5-8]").all()


@pytest.mark.parametrize(("frequency", "band"), [(0.1, "lf"), (0.45, "hf")])
def test_both_spectra_use_the_papers_bands(frequency, band):
    beat = np.arange(1000)
    noise = np.random.default_rng(0).normal(0, 1, beat.size)
    features = table([RRSeries(500 + 20 * np.sin(2 * np.pi * frequency * 0.5 * beat) + noise)])
    assert features.loc[0, [band, f"ar_{band}"]].tolist() == pytest.approx([200, 200], rel=0.1)


def test_the_search_space_names_real_settings():
    params = optuna.create_study().ask(dict(PAPER.search_space)).params
    assert params.items() <= PAPER.make_pipeline().set_params(**params).get_params().items()
    assert "sampler__method" in params
