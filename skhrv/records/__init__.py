"""The data types: recordings, and cohorts of them."""

from skhrv.records._cohort import Cohort
from skhrv.records._ecg import ECG
from skhrv.records._problems import RecordError, RecordWarning
from skhrv.records._record import Respiration
from skhrv.records._rr_series import RRSeries

__all__ = ["ECG", "Cohort", "RRSeries", "RecordError", "RecordWarning", "Respiration"]
