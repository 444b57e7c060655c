import pytest

from skhrv.datasets import make_cohort


@pytest.fixture(scope="session")
def cohort():
    return make_cohort(16, records_per_subject=3, duration=240, random_state=0)
