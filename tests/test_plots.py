import io
import re

import numpy as np
import pytest
from matplotlib import pyplot as plt
from sklearn.linear_model import LogisticRegression

from skhrv import RRSeries, features, plots
from skhrv.datasets import make_ecg, make_rr
from skhrv.model_selection import compare
from skhrv.rr import clean_intervals
from tests._studies import table_cohort

BEATS = clean_intervals(make_rr(600, ectopic_rate=0.01, random_state=0))
AWKWARD = ("$\\frac{ <b>", "_心不全 $5 or $6")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def result():
    return compare({AWKWARD[1]: LogisticRegression()}, table_cohort(40, distance=1, labels=AWKWARD))


@pytest.fixture(scope="module")
def arguments(result):
    rows = result.predictions
    return {
        "ecg": make_ecg(20, return_beats=True, random_state=0),
        "exercise": [make_rr(exercise=True, random_state=0)],
        "feature_by_class": [rows["row"], rows["label"], rows["subject"]],
        "confusion_matrix": [rows["label"], rows["predicted"]],
        "roc": [rows],
        "model_scores": [result.summary()],
    }


@pytest.mark.parametrize("name", plots.__all__)
@pytest.mark.filterwarnings("ignore:Glyph")
def test_each_plot_draws_on_its_axes_and_gives_units(name, arguments):
    given, draw = arguments.get(name, [BEATS]), getattr(plots, name)
    _, ax = plt.subplots()
    assert draw(*given, ax=ax) is ax and ax.has_data()
    assert draw(*given).figure is not ax.figure
    ax.figure.savefig(io.BytesIO(), dpi=40)
    if name not in ("feature_by_class", "confusion_matrix"):
        assert re.search(r"\(.+\)", ax.get_xlabel())
        assert name == "model_scores" or re.search(r"\(.+\)", ax.get_ylabel())


def test_a_tachogram_marks_what_is_masked_and_breaks_at_gaps():
    series = RRSeries(
        [800, 400, 810, 790, 805], times=[0.8, 1.2, 2.01, 9, 9.805], normal=[1, 0, 1, 1, 1]
    )
    line, _, marks = plots.tachogram(series).lines
    np.testing.assert_array_equal(line.get_ydata(), [800, np.nan, 810, np.nan, 790, 805])
    assert marks.get_ydata().tolist() == [400]


def test_plots_state_the_same_numbers_as_the_features():
    def said(ax):
        return " ".join(text.get_text() for text in ax.get_legend().get_texts())

    assert f"LF {features.frequency_domain_features(BEATS)['lf']:.0f} ms²" in said(plots.psd(BEATS))
    assert f"α2 = {features.dfa_features(BEATS)['dfa_alpha2']:.2f}" in said(plots.dfa(BEATS))


def test_the_area_under_the_curve_is_the_reported_auc(result):
    ax = plots.roc(result.predictions)
    x, y = ax.lines[-1].get_data()
    assert np.trapezoid(y, x) == pytest.approx(result.summary()["auc"].item(), abs=0.002)
    assert ax.get_legend().get_texts()[0].get_text() == AWKWARD[1]


def test_a_confusion_matrix_has_the_truth_in_its_rows():
    ax = plots.confusion_matrix(list("aaab"), list("abbb"))
    np.testing.assert_allclose(ax.images[0].get_array(), [[1 / 3, 2 / 3], [0, 1]])
