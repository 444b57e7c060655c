"""From beats to clean beats, and from beats to plain series."""

from skhrv.rr._cleaner import RRCleaner, clean_intervals
from skhrv.rr._detrend import smoothness_priors
from skhrv.rr._ipfm import IPFMSignals, ipfm
from skhrv.rr._series import HRVTransformer, beat_series

__all__ = [
    "HRVTransformer",
    "IPFMSignals",
    "RRCleaner",
    "beat_series",
    "clean_intervals",
    "ipfm",
    "smoothness_priors",
]
