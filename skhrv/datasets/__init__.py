"""Simulated recordings, and public cohorts from PhysioNet."""

from skhrv.datasets._cohorts import (
    fetch_af,
    fetch_cad,
    fetch_chf,
    fetch_hypertension,
    fetch_rhythms,
)
from skhrv.datasets._simulated_cohort import make_cohort
from skhrv.datasets._simulated_ecg import make_ecg
from skhrv.datasets._simulated_rr import make_rr

__all__ = [
    "fetch_af",
    "fetch_cad",
    "fetch_chf",
    "fetch_hypertension",
    "fetch_rhythms",
    "make_cohort",
    "make_ecg",
    "make_rr",
]
