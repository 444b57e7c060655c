from html.parser import HTMLParser

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression

from skhrv import Cohort
from skhrv.cli import main
from skhrv.datasets import make_cohort, make_ecg, make_rr
from skhrv.model_selection import compare
from tests._studies import small_model, table_cohort

LABELS = ("<script>alert('a')</script>", '$x_{ "心不全" & $')


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.prose, self.in_plots, self.headings = [], [], [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.prose)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        if data.strip():
            (self.in_plots if self.tags[-1] == "text" else self.prose).append(data)
            if self.tags[-1] in ("h1", "h2"):
                self.headings.append(data)


def page_of(result, tmp_path):
    result.report(tmp_path / "report.html")
    return Page(tmp_path / "report.html")


def test_the_report_leads_with_the_answer_and_keeps_users_text(tmp_path):
    base = make_cohort(16, records_per_subject=2, separation=5, random_state=0)
    records = [record.with_metadata(name=f"<i>{i}$.txt") for i, record in enumerate(base.records)]
    cohort = Cohort(records, np.where(base.target == base.positive, *LABELS), name="<u>trial")
    models = {"<b>mine</b>": small_model(), "guess": small_model(DummyClassifier())}
    result = compare(models, cohort, 4, leaky=True)
    page = page_of(result, tmp_path)
    assert page.headings == [
        *("<b>mine</b> scores highest", "Cohort", "Scores", "Differences", "Features"),
        *("Typical records", "Methods", "Repeat it"),
    ]
    assert f"accuracy of {result.summary()['balanced_accuracy'].iloc[0]:.2f}" in page.text
    assert "No better than chance, within the 95% interval: guess." in page.text
    assert "few subjects" in page.text and "Leaky" in page.text and "$.txt" in page.text
    assert not {"script", "b", "i", "u", "link"} & set(page.tags)
    assert all(label in page.prose and label in page.in_plots for label in LABELS)
    assert page.links and all(link.startswith(("#", "data:")) for link in page.links)


def test_a_cohort_without_signal_is_called_so(tmp_path):
    page = page_of(compare({"m": LogisticRegression()}, table_cohort(60, distance=0)), tmp_path)
    assert page.headings[0] == "No model is clearly better than chance"
    assert "few subjects" not in page.text


def test_three_classes_and_people_with_several_labels(tmp_path):
    base = make_cohort(18, n_classes=3, random_state=0)
    cohort = Cohort(base.records, np.unique(base.target, return_inverse=True)[1], np.arange(18) % 7)
    assert (
        "no score for subjects" in page_of(compare({"m": small_model()}, cohort, 3), tmp_path).text
    )


@pytest.mark.parametrize("windows", [[], ["--seconds", "20"]])
def test_the_report_of_single_recordings(tmp_path, monkeypatch, windows):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a&b $.txt", make_rr(300, random_state=0).intervals, "%d")
    np.savetxt("brief.txt", [800, 850, 790])
    np.savetxt("ecg.csv", make_ecg(40, random_state=0).signal, header="ECG", comments="")
    (tmp_path / "empty.txt").touch()
    words = ["features", "a&b $.txt", "brief.txt", "empty.txt", "--report", "r.html", *windows]
    assert main(words) == 1
    page = Page(tmp_path / "r.html")
    assert page.headings[:2] == [
        f"{1 if windows else 2} of 3 recordings gave features",
        "a&b $.txt",
    ]
    assert "empty.txt: " in page.text and "Next interval (ms)" in page.in_plots
    assert main(["features", "ecg.csv", "--fs", "250", "--report", "e.html", *windows]) == 0
    assert "ECG and detected beats" in Page(tmp_path / "e.html").text
