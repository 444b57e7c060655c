"""The one loop over records: validation, parallel work, failures and column names."""

from skhrv._base._featurizer import Featurizer, IntervalFeaturizer, SeriesFeaturizer
from skhrv._base._inputs import as_intervals, as_series
from skhrv._base._transformer import ECGStage, RecordTransformer

__all__ = [
    "ECGStage",
    "Featurizer",
    "IntervalFeaturizer",
    "RecordTransformer",
    "SeriesFeaturizer",
    "as_intervals",
    "as_series",
]
