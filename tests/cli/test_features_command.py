import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from skhrv.cli import main
from skhrv.datasets import make_ecg, make_rr


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("good.txt", make_rr(300, random_state=0).intervals, "%d")

    def run(*words):
        status = main(["features", *map(str, words)])
        out, err = capsys.readouterr()
        return status, pd.read_csv(io.StringIO(out)) if out else None, err

    return run


def test_a_row_for_each_file(run):
    status, table, err = run("good.txt", "--clean", "none")
    ms = np.loadtxt("good.txt")
    assert (status, err, table["file"].tolist()) == (0, "", ["good.txt"])
    assert table["rmssd"][0] == pytest.approx(np.sqrt(np.mean(np.diff(ms) ** 2)))


def test_cleaning_is_on_by_default(run):
    ms = np.loadtxt("good.txt")
    np.savetxt("missed.txt", [*ms[:99], ms[99] + ms[100], *ms[101:]], "%d")
    masked, kept, fixed = (
        run("missed.txt", *more)[1].iloc[0] for more in ([], ["--clean", "none"], ["--correct"])
    )
    assert kept["rmssd"] > 2 * masked["rmssd"] and masked["abnormal_percent"] > 0
    assert fixed["n_normal"] == ms.size


def test_an_ecg_needs_its_rate_and_is_told_the_flag(run):
    ecg, beats = make_ecg(120, return_beats=True, random_state=0)
    np.savetxt("ecg.txt", ecg.signal, "%.4f")
    status, _, err = run("ecg.txt")
    assert status == 1 and "--fs" in err and "fs=" not in err
    status, table, _ = run("ecg.txt", "--fs", 250, "--families", "time")
    assert status == 0 and table["mean_rr"][0] == pytest.approx(beats.intervals.mean(), rel=0.002)


def test_a_bad_file_is_named_and_the_rest_are_written(run, tmp_path):
    (tmp_path / "empty.txt").touch()
    status, table, err = run("empty.txt", "good.txt", "absent.txt", "-q")
    assert status == 1 and table["file"].tolist() == ["good.txt"]
    assert [line.split(":")[1] for line in err.splitlines()][:2] == [" empty.txt", " absent.txt"]


def test_folders_jobs_and_progress(run, cohort_file):
    status, table, err = run(cohort_file.parent, "--families", "time,dfa")
    assert status == 0 and len(table) == 12 and "12/12" in err
    assert table.equals(run(cohort_file.parent, "--families", "time,dfa", "--jobs", 2)[1])


def test_sliding_windows(run):
    table = run("good.txt", "--beats", 100, "--step", 50, "--clean", "none", "--families", "time")[
        1
    ]
    ms = np.loadtxt("good.txt")
    starts = range(0, ms.size - 99, 50)
    np.testing.assert_allclose(table["mean_rr"], [ms[s : s + 100].mean() for s in starts])
    np.testing.assert_allclose(table["start"], [ms[:s].sum() / 1000 for s in starts], atol=1e-6)
    assert len(run("good.txt", "--seconds", 60, "--step", 45, "--families", "time")[1]) == 6


@pytest.mark.parametrize("name", ["=cmd.txt", "+1.txt", "@a.txt", "a;=b,'c.txt"])
def test_a_name_stays_text_in_a_spreadsheet(run, tmp_path, name):
    (tmp_path / "good.txt").rename(name)
    assert run(name, "-o", "out.csv")[0] == 0
    text = (tmp_path / "out.csv").read_text()
    assert list(csv.reader(io.StringIO(text)))[1][0].removeprefix("'") == name
    for delimiter in ",;":
        cells = list(csv.reader(io.StringIO(text), delimiter=delimiter))[1]
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


def test_an_output_is_never_lost(run, tmp_path):
    (out := tmp_path / "out.csv").write_text("earlier")
    status, _, err = run("good.txt", "-o", out)
    assert status == 1 and "--overwrite" in err
    assert run("absent.txt", "-o", out, "--overwrite")[0] == 1
    assert out.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2
    assert run("good.txt", "-o", out, "--overwrite")[0] == 0 and len(pd.read_csv(out)) == 1


def test_the_cache_follows_the_settings(run):
    first, again, other = (
        run("good.txt", "--cache", "c", *more)[1] for more in ([], [], ["--limits", 780, 2000])
    )
    assert first.equals(again) and other["min_rr"][0] >= 780 > first["min_rr"][0]


@pytest.mark.parametrize(
    "words",
    [["--clean", "x"], ["--families", "x"], ["--step", 5], ["--unit", "x"], ["--jobs", 0], ["--x"]],
)
def test_a_mistake_gets_one_line(run, words):
    status, table, err = run("good.txt", *words)
    assert status != 0 and table is None and len(err.splitlines()) == 1


def test_the_module_runs_as_a_program(tmp_path):
    words = [sys.executable, "-m", "skhrv", "features", "absent.txt"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.startswith("Error: absent.txt")


def test_every_real_recording_gives_plausible_numbers(run, device_files):
    index = pd.read_csv(device_files / "INDEX.tsv", sep="\t", index_col="file")
    status, table, _ = run(*(device_files / name for name in index.index))
    table.index = [name.rpartition("/")[2] for name in table["file"]]
    good = table.dropna(subset="mean_hr")
    assert status == 1 and set(good.index) == set(index.query("content in ('rr', 'ecg')").index)
    assert good["mean_hr"].between(45, 130).all() and good["rmssd"].between(1, 120).all()
