"""HTML reports, each one file that works offline."""

from skhrv._report._comparison import comparison_report
from skhrv._report._recordings import MOST_RECORDINGS_PLOTTED, recordings_report

__all__ = ["MOST_RECORDINGS_PLOTTED", "comparison_report", "recordings_report"]
