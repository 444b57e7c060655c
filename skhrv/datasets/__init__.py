"""Simulated recordings, and public cohorts from PhysioNet."""

from skhrv.datasets._simulated_cohort import make_cohort
from skhrv.datasets._simulated_ecg import make_ecg
from skhrv.datasets._simulated_rr import make_rr

__all__ = ["make_cohort", "make_ecg", "make_rr"]
