import json
from pathlib import Path

import pandas as pd
import pytest

from skhrv.model_selection import Comparison, compare
from tests._studies import small_model

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def result(cohort):
    models = {"paper": "poddar2014", "plain": small_model()}
    return compare(models, cohort, 3, n_trials=2, n_repeats=2, n_permutations=1, leaky=True)


def test_a_saved_comparison_opens_whole(result, tmp_path):
    result.save(tmp_path / "r.json")
    loaded = Comparison.load(tmp_path / "r.json")
    for table in ("summary", "intervals", "differences", "chosen_settings", "no_features"):
        pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(result, table)())
    pd.testing.assert_frame_equal(loaded.predictions, result.predictions)
    assert loaded.settings["random_state"] == 0 and "scikit-learn" in loaded.versions
    loaded.report(tmp_path / "loaded.html")
    result.report(tmp_path / "fresh.html")
    assert (tmp_path / "loaded.html").read_bytes() == (tmp_path / "fresh.html").read_bytes()


@pytest.mark.parametrize("method", ["save", "report"])
def test_nothing_is_replaced_unless_asked(result, tmp_path, method):
    (path := tmp_path / "earlier").write_text("earlier")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        getattr(result, method)(path)
    assert path.read_text() == "earlier"
    getattr(result, method)(path, overwrite=True)
    assert "poddar2014" in path.read_text(encoding="utf-8") and list(tmp_path.iterdir()) == [path]


def test_a_failed_write_leaves_the_earlier_file(result, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left")

    (path := tmp_path / "earlier").write_text("earlier")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        result.save(path, overwrite=True)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-100], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"predicted":[0', '"predicted":[1', 1), "checksum"),
        (lambda text: text.replace('"format_version":1', '"format_version":2'), "newer"),
        (lambda text: json.dumps([1]), "not a comparison"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_by_name(tmp_path, spoil, message):
    (path := tmp_path / "study.json").write_text(
        spoil((FIXTURES / "comparison-v1.json").read_text())
    )
    with pytest.raises(ValueError, match=rf"study\.json.*{message}"):
        Comparison.load(path)
