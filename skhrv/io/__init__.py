"""Reading recordings and cohort lists from the files that devices and people write."""

from skhrv.io._cohort import read_cohort
from skhrv.io._formats import FORMATS
from skhrv.io._read import read

__all__ = ["FORMATS", "read", "read_cohort"]
