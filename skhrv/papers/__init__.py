"""Published methods as pipelines, each with its search space and citation."""

from skhrv.papers import _acharya2014, _chua2009, _combined, _giri2013, _hernando2018, _poddar2014
from skhrv.papers._acharya2014 import acharya2014
from skhrv.papers._chua2009 import chua2009
from skhrv.papers._combined import combined
from skhrv.papers._giri2013 import giri2013
from skhrv.papers._hernando2018 import hernando2018
from skhrv.papers._paper import Paper
from skhrv.papers._poddar2014 import poddar2014
from skhrv.papers._sampler import Resampler

PAPERS: dict[str, Paper] = {
    module.PAPER.name: module.PAPER
    for module in (_poddar2014, _acharya2014, _chua2009, _giri2013, _hernando2018, _combined)
}

__all__ = [
    "PAPERS",
    "Paper",
    "Resampler",
    "acharya2014",
    "chua2009",
    "combined",
    "giri2013",
    "hernando2018",
    "poddar2014",
]
