import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

from skhrv.datasets import make_cohort
from skhrv.records import ECG


def table(cohort):
    def row(beats):
        normal = beats.intervals[beats.normal]
        return np.log([normal.mean(), normal.std(), np.diff(normal).std()])

    return scale([row(beats) for beats in cohort.records])


@pytest.mark.parametrize(("separation", "low", "high"), [(0, 0.4, 0.6), (2, 0.75, 0.9)])
def test_classes_overlap_as_far_as_separation_says(separation, low, high):
    cohort = make_cohort(300, duration=120, separation=separation, random_state=0)
    assert low < cross_val_score(LogisticRegression(), table(cohort), cohort.target).mean() < high


def test_an_ungrouped_split_flatters():
    cohort = make_cohort(40, records_per_subject=6, separation=0, random_state=0)
    data = KNeighborsClassifier(1), table(cohort), cohort.target
    assert cross_val_score(*data, cv=KFold(shuffle=True, random_state=0)).mean() > 0.8
    assert cross_val_score(*data, cv=GroupKFold(), groups=cohort.groups).mean() < 0.65


def test_a_cohort_says_what_it_is():
    cohort = make_cohort(4, records_per_subject=2, kind="ecg", duration=10, n_classes=3, n_leads=2)
    assert cohort.simulated and "Simulated" in cohort.description
    assert cohort.target[::2].tolist() == ["healthy", "patient_1", "patient_2", "healthy"]
    assert cohort.positive == "patient_2"
    assert np.unique(cohort.groups, return_counts=True)[1].tolist() == [2] * 4
    assert len({record.name for record in cohort.records}) == 8
    assert all(isinstance(ecg, ECG) and ecg.signal.shape == (2500, 2) for ecg in cohort.records)


def test_every_exercise_test_serves_every_paper():
    for beats in make_cohort(20, exercise=True, random_state=0).records:
        assert beats.normal.sum() > 1000
        assert beats.events["exercise_start"] >= 120
        assert beats.events["exercise_end"] + 150 <= beats.span[1]
        assert beats.respiration is not None


def test_extreme_classes_stay_possible_and_a_seed_repeats():
    first, again = (make_cohort(40, duration=60, separation=50, random_state=1) for _ in range(2))
    assert np.array_equal(table(first), table(again))
    assert min(beats.intervals[beats.normal].min() for beats in first.records) > 200


@pytest.mark.parametrize(
    "settings",
    [{"n_subjects": 1}, {"kind": "ppg"}, {"separation": -1}, {"n_classes": 1}, {"duration": -1}],
)
def test_wrong_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        make_cohort(**settings)
