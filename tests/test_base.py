"""The loop over records: streams of files, and the disk cache."""

import os
import tracemalloc
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_info, threadpool_limits

from skhrv import Cohort, RecordWarning, RRSeries
from skhrv._base import IntervalFeaturizer
from skhrv._base._threads import one_thread
from skhrv.ecg import PanTompkinsDetector
from skhrv.features import HRVFeatures, TimeDomainFeatures
from skhrv.rr import RRCleaner


class Scaled(IntervalFeaturizer):
    factor: float = 1.0
    calls: ClassVar[list] = []

    def _column_names(self) -> Sequence[str]:
        return ["scaled"]

    def _features(self, data):
        self.calls.append(data.name)
        return {"scaled": self.factor * data.intervals.mean()}


def write(path, ms):
    np.savetxt(path, ms, "%d")
    return path


def test_a_new_family_needs_only_its_mathematics():
    assert Scaled(2).set_output(transform="pandas").transform([[0.8, 0.9]])["scaled"][0] == 1700


def test_a_pipeline_streams_many_files(tmp_path):
    ms = np.random.default_rng(0).integers(780, 820, 3000)
    paths = [write(tmp_path / "beats.txt", ms)] * 400
    chain = make_pipeline(
        PanTompkinsDetector(), RRCleaner(), TimeDomainFeatures(columns=["mean_rr"])
    )
    expected = chain.transform(paths[:1])
    tracemalloc.start()
    table = chain.transform(paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(table, np.repeat(expected, 400, axis=0))
    assert peak < 400 * ms.size * 16 / 8


def test_a_stream_yields_real_records_with_the_settings_it_began_with(tmp_path):
    cleaner = RRCleaner("range")
    stream = cleaner.transform([write(tmp_path / "a.txt", [800, 250, 810, 790])] * 300)
    cleaner.set_params(limits=(100, 2000))
    assert isinstance(stream[-1], RRSeries)
    assert [record.normal.tolist() for record in stream[:2]] == [[True, False, True, True]] * 2


def test_windows_of_a_file_read_it_once(tmp_path, monkeypatch):
    from skhrv.io import _file

    path = write(tmp_path / "a.txt", 800 + np.arange(1000) % 13)
    windows = Cohort([path], ["a"], ["s"]).windows(beats=100)
    reads, read = [], _file.read
    monkeypatch.setattr(_file, "read", lambda *a, **k: reads.append(a) or read(*a, **k))
    means = Scaled().transform(windows.records)[:, 0]
    np.testing.assert_allclose(means, (800 + np.arange(1000) % 13).reshape(10, 100).mean(axis=1))
    assert len(reads) == 1


def test_the_disk_cache_is_used_and_never_stale(tmp_path):
    path, cache = write(tmp_path / "a.txt", [800, 810, 790]), tmp_path / "cache"
    Scaled.calls.clear()
    assert [Scaled(memory=cache).transform([path]).item() for _ in range(2)] == [800, 800]
    assert len(Scaled.calls) == 1
    assert Scaled(2, memory=cache).transform([path]).item() == 1600
    before = path.stat()
    write(path, [900, 910, 890])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Scaled(memory=cache).transform([path]).item() == 900


def test_the_disk_cache_sees_a_familys_settings_and_repeats_warnings(tmp_path):
    ms = np.random.default_rng(0).normal(800, 30, 300)
    union = HRVFeatures("entropy", memory=tmp_path)
    first = union.transform([ms])
    assert union.set_params(entropy__tolerance=0.3).transform([ms])[0, 0] != first[0, 0]
    for _ in range(2):
        with pytest.warns(RecordWarning, match="constant"):
            union.transform([[800] * 100])


def test_thread_limits_hold_while_any_user_remains_and_are_then_restored():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before, first, second = blas_threads(), one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = blas_threads()
        second.__exit__(None, None, None)
        assert during <= {1} and blas_threads() == before
