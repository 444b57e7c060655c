"""Featurizers, one family to a module, each over a public function of arrays."""

from skhrv.features._capacity import CapacityFeatures, capacity_features
from skhrv.features._entropy import EntropyFeatures
from skhrv.features._fragmentation import FragmentationFeatures, fragmentation_features
from skhrv.features._frequency_domain import FrequencyDomainFeatures, frequency_domain_features
from skhrv.features._poincare import PoincareFeatures, poincare_features
from skhrv.features._spectrum import Spectrum, spectrum
from skhrv.features._time_domain import TimeDomainFeatures, time_domain_features
from skhrv.features._union import HRVFeatures

__all__ = [
    "CapacityFeatures",
    "EntropyFeatures",
    "FragmentationFeatures",
    "FrequencyDomainFeatures",
    "HRVFeatures",
    "PoincareFeatures",
    "Spectrum",
    "TimeDomainFeatures",
    "capacity_features",
    "fragmentation_features",
    "frequency_domain_features",
    "poincare_features",
    "spectrum",
    "time_domain_features",
]
