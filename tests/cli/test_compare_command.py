import shlex

import pytest

from skhrv.cli import main
from skhrv.model_selection import Comparison
from skhrv.papers import PAPERS

QUICK = ["-m", "poddar2014", "--trials", "1", "--folds", "3", "--jobs", "1"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_with_no_cohort_every_paper_runs_on_simulated_ecg(capsys, tmp_path):
    assert main(["compare", "--trials", "1", "--jobs", "1", "--save", "r.json"]) == 0
    out = capsys.readouterr().out
    assert "SIMULATED" in out and "Positive class: patient" in out
    assert Comparison.load("r.json").summary()["balanced_accuracy"].notna().sum() == len(PAPERS)
    assert "This data is simulated" in (tmp_path / "skhrv-report.html").read_text(encoding="utf-8")


def test_the_command_in_the_report_repeats_the_result(cohort_file, capsys, tmp_path):
    words = [
        "compare",
        str(cohort_file),
        *QUICK,
        "--beats",
        "100",
        "--per-record",
        "2",
        "--seed",
        "3",
    ]
    assert main([*words, "--save", "a.json"]) == 0
    assert "24 windows of 100 beats from 12 subjects" in capsys.readouterr().out
    first = Comparison.load("a.json")
    assert main([*shlex.split(first._study["command"])[1:], "--save", "b.json", "-j", "1"]) == 0
    assert Comparison.load("b.json").predictions.equals(first.predictions)
    assert {path.name for path in tmp_path.glob("*.html")} == {
        "skhrv-report.html",
        "skhrv-report-2.html",
    }


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv"], "absent.csv"),
        (["--dataset", "heart"], "'chf'"),
        (["--models", "poddar"], "'poddar2014'"),
        (["--folds", "1"], "--folds"),
        (["--fs", "250"], "cohort file"),
        (["--report", "nowhere/r.html"], "no folder"),
        (["--report", "same", "--save", "same"], "its own name"),
        (["{cohort}", "--dataset", "chf"], "not both"),
        (["{cohort}", "--folds", "13"], "there are 12"),
        (["{cohort}", "--beats", "5000"], "No record holds"),
        (["{cohort}", "--positive", "ill"], "among the labels"),
        (["{cohort}", "--save", "{cohort}"], "--overwrite"),
    ],
)
def test_a_mistake_gets_one_line(cohort_file, capsys, tmp_path, words, message):
    assert main(["compare", *(word.format(cohort=cohort_file) for word in words)]) != 0
    out, err = capsys.readouterr()
    assert out == "" and len(err.splitlines()) == 1 and message in err
    assert list(tmp_path.iterdir()) == []


def test_help_names_every_paper_dataset_and_family(capsys):
    from skhrv.datasets._cohorts import COHORTS
    from skhrv.features._union import _known_families

    assert main(["compare", "--help"]) == main(["features", "--help"]) == 0
    out = capsys.readouterr().out
    assert [name for name in [*PAPERS, *COHORTS, *_known_families()] if name not in out] == []
