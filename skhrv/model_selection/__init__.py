"""Searching and comparing, with each subject on one side of every split."""

from skhrv.model_selection._compare import compare
from skhrv.model_selection._comparison import Comparison
from skhrv.model_selection._search import GroupedOptunaSearchCV

__all__ = ["Comparison", "GroupedOptunaSearchCV", "compare"]
