"""Reading recordings and cohort lists from the files that devices and people write."""

from skhrv.io._read import FORMATS, read

__all__ = ["FORMATS", "read"]
