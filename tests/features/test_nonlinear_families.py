"""The rules that every family of any series keeps."""

import tracemalloc

import numpy as np
import pytest

from skhrv import RRSeries
from skhrv.features._bispectrum import BispectrumFeatures, bispectrum_features
from skhrv.features._correlation_dimension import (
    CorrelationDimensionFeatures,
    correlation_dimension_features,
)
from skhrv.features._cumulants import CumulantFeatures, cumulant_features
from skhrv.features._dfa import DFAFeatures, dfa_features
from skhrv.features._emd import EMDFeatures, emd_features
from skhrv.features._entropy import EntropyFeatures, entropy_features
from skhrv.features._rqa import RQAFeatures, rqa_features
from skhrv.records import RecordWarning

pytestmark = pytest.mark.filterwarnings("error")

FUNCTIONS = {
    EntropyFeatures: entropy_features,
    DFAFeatures: dfa_features,
    CorrelationDimensionFeatures: correlation_dimension_features,
    RQAFeatures: rqa_features,
    BispectrumFeatures: bispectrum_features,
    CumulantFeatures: cumulant_features,
    EMDFeatures: emd_features,
}
WITH_UNIT = {f"bispectrum_{name}" for name in ("mean", "h1", "h2", "h3")}
every_family = pytest.mark.parametrize("family", FUNCTIONS)


def intervals(size, seed=0):
    """Intervals in ms as a 128 Hz recorder gives them, with many ties."""
    rng, beat = np.random.default_rng(seed), np.arange(size)
    ms = 800 + 30 * np.sin(0.5 * beat) + 20 * np.sin(1.5 * beat) + rng.normal(0, 15, size)
    return np.round(ms / 7.8125) * 7.8125


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        (EntropyFeatures, {"dimension": 1, "tolerance": 0.3, "bins": 5, "scales": 2}),
        (DFAFeatures, {"short": [4, 16], "long": (16, 32), "sizes": np.arange(4, 40, 4)}),
        (CorrelationDimensionFeatures, {"dimension": 3, "delay": 2, "theiler": 30}),
        (CorrelationDimensionFeatures, {"scaling_range": (0.01, 1)}),
        (RQAFeatures, {"dimension": 3, "delay": 2, "radius": 1, "min_line": 3}),
        (BispectrumFeatures, {"block": 64, "overlap": 0, "window": "boxcar", "fs": 4}),
        (CumulantFeatures, {"max_lag": 2}),
        (EMDFeatures, {"n_imfs": 2, "tolerance": 0.01, "fs": 4}),
    ],
)
def test_the_estimator_hands_every_setting_to_its_function(family, settings):
    table = family(**settings).set_output(transform="pandas").transform([intervals(300)])
    assert table.iloc[0].to_dict() == FUNCTIONS[family](intervals(300), **settings)


@every_family
def test_five_clean_minutes_fill_every_column(family):
    assert np.isfinite(family().transform([intervals(300, seed) for seed in range(10)])).all()


@every_family
@pytest.mark.parametrize(("scale", "shift"), [(1e-3, 0), (0.37, -500), (1e-90, 0), (1e90, 0)])
def test_unit_free_features_ignore_scale_and_offset(family, scale, shift):
    columns = [name for name in family().get_feature_names_out() if name not in WITH_UNIT]
    x = intervals(500)
    plain, moved = family(columns=columns).transform([x, x * scale + shift])
    np.testing.assert_allclose(moved, plain, rtol=1e-8)


@every_family
def test_the_rounding_of_beat_times_changes_nothing(family):
    ms = np.round(intervals(500) / 4) * 4
    beats = RRSeries.from_beats(80_000 + np.cumsum([0, *ms]) / 1000)
    np.testing.assert_allclose(*family().transform([ms, beats]), rtol=1e-6)


@every_family
def test_a_constant_series_is_nan_even_if_rounding_ripples_it(family):
    rippled = RRSeries.from_beats(80_000 + 0.81 * np.arange(400))
    assert np.ptp(rippled.intervals) > 0
    with pytest.warns(RecordWarning, match="3 of 3.*the series is constant"):
        assert np.isnan(family().transform([rippled, np.full(400, 0.1), np.zeros(400)])).all()


@pytest.mark.parametrize(
    ("family", "column", "least"),
    [
        (EntropyFeatures, "apen", 20),
        (DFAFeatures, "dfa_alpha1", 36),
        (DFAFeatures, "dfa_alpha2", 192),
        (CorrelationDimensionFeatures, "d2", 83),
        (RQAFeatures, "rqa_rec", 29),
        (BispectrumFeatures, "bispectrum_h1", 32),
        (CumulantFeatures, "cumulant_skewness", 30),
        (EMDFeatures, "emd_imf1_energy", 32),
    ],
)
def test_the_stated_least_length_is_the_real_one(family, column, least):
    assert np.isfinite(family(columns=[column]).transform([intervals(least)])).all()
    with pytest.warns(RecordWarning, match=rf"needs.*\b{least}\b"):
        short = family(columns=[column]).transform([intervals(n) for n in (1, 2, 9, least - 1)])
    assert np.isnan(short).all()


@every_family
def test_masked_intervals_and_holes_are_left_out(family):
    ms, normal = intervals(400), np.arange(400) % 50 > 2
    masked = RRSeries(np.where(normal, ms, 1900), normal=normal)
    with pytest.warns(RecordWarning, match="24 NaN or infinite values were left out"):
        rows = family().transform([ms[normal], masked, np.where(normal, ms, np.nan)])
    np.testing.assert_array_equal(rows[1:], rows[[0, 0]])


@every_family
def test_memory_is_linear_in_the_length(family):
    x = intervals(20_000)
    family().transform([x[:300]])
    tracemalloc.start()
    family().transform([x])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # One bit for each pair would be 2500 bytes a value.
    assert peak < 500 * x.size


@pytest.mark.parametrize(
    ("family", "setting", "value"),
    [
        (EntropyFeatures, "dimension", 33),
        (EntropyFeatures, "tolerance", 0),
        (EntropyFeatures, "bins", 1),
        (EntropyFeatures, "scales", [1, 2]),
        (DFAFeatures, "short", (2, 12)),
        (DFAFeatures, "long", (64, 13)),
        (DFAFeatures, "long", (13, 64.5)),
        (DFAFeatures, "sizes", [4, 8, 16]),
        (DFAFeatures, "sizes", 8),
        (CorrelationDimensionFeatures, "theiler", -1),
        (CorrelationDimensionFeatures, "scaling_range", (0, 0.1)),
        (CorrelationDimensionFeatures, "scaling_range", (1, 10)),
        (RQAFeatures, "delay", 0),
        (RQAFeatures, "radius", -1),
        (RQAFeatures, "min_line", 64),
        (BispectrumFeatures, "block", 4),
        (BispectrumFeatures, "overlap", 50),
        (BispectrumFeatures, "window", "hamming"),
        (CumulantFeatures, "max_lag", 0),
        (EMDFeatures, "n_imfs", 0),
        (EMDFeatures, "fs", None),
    ],
)
def test_a_wrong_setting_is_named(family, setting, value):
    with pytest.raises(ValueError, match=setting):
        family(**{setting: value}).fit([])
    with pytest.raises(ValueError, match=setting):
        FUNCTIONS[family](intervals(300), **{setting: value})
