import numpy as np
import optuna
import pytest
from sklearn.model_selection import cross_val_score

from skhrv import RRSeries
from skhrv.datasets import make_cohort
from skhrv.papers._chua2009 import PAPER, chua2009

pytestmark = pytest.mark.filterwarnings("error::skhrv.records.RecordWarning")


def through(step, records):
    pipeline = chua2009()
    return pipeline[: list(pipeline.named_steps).index(step) + 1].fit_transform(records)


def rhythm(kind, seed, size=400):
    rng = np.random.default_rng(seed)
    ms, normal = 800 + 30 * np.sin(0.6 * np.arange(size)) + rng.normal(0, 8, size), np.ones(size)
    if kind == "premature":
        early = 4 * rng.choice(size // 4, size // 25, replace=False) + 1
        ms[early], ms[early + 1] = 500, 1100
        normal[early] = normal[early + 1] = 0
    return RRSeries(ms + 1400 * (kind == "block"), normal=normal)


def test_tells_three_rhythms_apart_by_what_a_cleaner_would_remove():
    labels = ["sinus", "premature", "block"] * 6
    records = [rhythm(label, seed) for seed, label in enumerate(labels)]
    assert cross_val_score(chua2009(), records, labels, cv=3).mean() > 0.9


def test_marked_ectopic_beats_stay_and_impossible_intervals_go():
    (rate,) = through("series", [rhythm("premature", 0)])
    assert rate.max() > 115
    (rate,) = through("series", [RRSeries(np.insert(rhythm("sinus", 0).intervals, 99, 100))])
    assert rate.max() < 85


def test_a_record_shorter_than_a_block_has_all_seven_features():
    features = through("features", [rhythm("sinus", 0, 128), rhythm("sinus", 1, 1000)])
    assert features.shape == (2, 7)
    assert np.isfinite(features).all()


def test_the_centres_are_in_hz():
    time = 0.5 * np.arange(2000)
    waves = sum(np.cos(2 * np.pi * f * time) for f in (0.25, 0.0625, 0.3125))
    assert through("features", [RRSeries(500 + waves)])[0, -2:] == pytest.approx(
        [0.25, 0.0625], abs=0.02
    )


def test_runs_from_raw_ecg():
    cohort = make_cohort(4, kind="ecg", duration=300, random_state=0)
    predicted = chua2009().fit(cohort.records, cohort.target).predict(cohort.records)
    assert predicted.tolist() == cohort.target.tolist()


def test_the_search_space_names_real_settings():
    params = optuna.create_study().ask(dict(PAPER.search_space)).params
    assert params.items() <= PAPER.make_pipeline().set_params(**params).get_params().items()
    assert "sampler__method" in params
