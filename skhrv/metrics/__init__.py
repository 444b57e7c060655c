"""Scores of a diagnosis."""

from skhrv.metrics._diagnostic import diagnostic_scores

__all__ = ["diagnostic_scores"]
