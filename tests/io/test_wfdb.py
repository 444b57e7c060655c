"""WFDB records, against the wfdb package."""

import subprocess
import sys

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skhrv.io import read
from skhrv.io._wfdb_annotations import read_annotations


def annotate(folder, marks, extension="atr", fs=100, subtypes=None, notes=None):
    samples, symbols = zip(*marks, strict=True)
    wfdb.wrann(
        "a",
        extension,
        np.array(samples),
        list(symbols),
        subtypes,
        aux_note=notes,
        fs=fs,
        write_dir=str(folder),
    )
    return folder / f"a.{extension}"


def record(folder, names, samples, name="a", fmt="16"):
    count = len(names)
    wfdb.wrsamp(
        name,
        250,
        ["mV"] * count,
        names,
        d_signal=samples,
        fmt=[fmt] * count,
        adc_gain=[200] * count,
        baseline=[0] * count,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def assert_equals_rdann(path):
    ours, theirs = read_annotations(path), wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    assert_array_equal(ours.samples, theirs.sample)
    assert ours.symbols.tolist() == theirs.symbol
    assert_array_equal(ours.subtypes, theirs.subtype)
    assert ours.notes.tolist() == [note.rstrip("\0") for note in theirs.aux_note]
    assert ours.fs == theirs.fs


# Long steps and notes of these letters make payloads that look like codes.
MARK = st.tuples(
    st.sampled_from([1, 90, 1023, 1024, 0xEC00, 0xFC05, 0x10000]),
    st.sampled_from('NLVA+~|"[]'),
    st.integers(0, 127),
    st.text("(Nüì", max_size=5),
)


@given(st.lists(MARK, min_size=1, max_size=30))
def test_annotations_equal_rdann(tmp_path, marks):
    steps, symbols, subtypes, notes = zip(*marks, strict=True)
    pairs = zip(np.cumsum(steps), symbols, strict=True)
    assert_equals_rdann(annotate(tmp_path, pairs, subtypes=np.array(subtypes), notes=list(notes)))


@pytest.mark.parametrize(
    "name",
    [
        "mitdb/105.atr",
        "mitdb/207.atr",
        "afdb/04015.atr",
        "bidmc/bidmc01.breath",
        "nsr2db/nsr001.ecg",
    ],
)
def test_real_annotations_equal_rdann(name, physionet):
    assert_equals_rdann(physionet / name)


def test_only_beats_count_and_a_normal_interval_needs_two_sinus_beats(tmp_path):
    marks = zip(
        [10, 100, 150, 180, 200, 260, 300, 350, 420, 500, 580, 660], '+N~N|V"NLRB', strict=False
    )
    series = read(annotate(tmp_path, marks))
    assert_allclose(series.intervals, [800, 800, 900, 700, 800, 800])
    assert series.normal.tolist() == [True, False, False, True, True, True]
    assert series.usable.all()


def test_flutter_and_unreadable_stretches_are_not_usable(tmp_path):
    symbols = "NN[!]NN~N~NN~N"
    subtypes = np.array([0] * 7 + [-1, 0, 0, 0, 0, 3, 0])
    series = read(
        annotate(tmp_path, zip(range(50, 750, 50), symbols, strict=True), subtypes=subtypes)
    )
    assert series.usable.tolist() == [True, False, True, False, False, True, True]


def test_the_rate_of_annotations(tmp_path):
    path = annotate(tmp_path, [(100, "N"), (200, "N")], "qrs", fs=None)
    with pytest.raises(ValueError, match="fs="):
        read(path)
    assert_allclose(read(path, fs=100).intervals, [1000])
    (tmp_path / "a.hea").write_text("a 0 125 0\n")
    annotate(tmp_path, [(5, "+")], "atr", fs=None)
    for given_path in (path, tmp_path / "a.hea", tmp_path / "a"):
        assert_allclose(read(given_path).intervals, [800])
    with pytest.raises(ValueError, match="0 beats"):
        read(tmp_path / "a.atr")


def test_cut_off_annotations(tmp_path):
    path = annotate(tmp_path, [(100 * i, "N") for i in range(1, 50)])
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match=r"a\.atr.*cut off"):
        read(path)


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_the_ecg_is_picked_from_among_the_signals(fmt, wave, tmp_path):
    folder = tmp_path / "étude [1]"
    folder.mkdir()
    samples = np.column_stack([wave(250) // 3, wave(250), -wave(250)])
    header = record(folder, ["RESP,", "II,", "ECG 2"], samples, fmt=fmt)
    for path in (header, folder / "a", folder / "a.dat"):
        ecg = read(path)
        assert (ecg.fs, ecg.leads, ecg.name) == (250, ("II", "ECG 2"), path.name)
        assert_allclose(ecg.signal, samples[:, 1:] / 200)
    assert_allclose(read(header, channel=["ecg2", 0]).signal, samples[:, [2, 0]] / 200)


def test_signals_with_several_samples_in_a_frame(tmp_path):
    (tmp_path / "a.hea").write_text(
        "a 2 100 50\na.dat 16 1 16 0 0 0 0 ABP\na.dat 16x2 1 16 0 0 0 0 II\n"
    )
    frames = np.arange(150, dtype="<i2").reshape(50, 3)
    frames.tofile(tmp_path / "a.dat")
    ecg = read(tmp_path / "a.hea")
    assert ecg.fs == 200
    assert_array_equal(ecg.signal[:, 0], frames[:, 1:].ravel())


def test_segments_are_joined_with_their_gaps(wave, tmp_path):
    one = wave(250, 2)
    record(tmp_path, ["II", "ABP"], np.column_stack([one, one * 0]), "a_1")
    record(tmp_path, ["ABP", "II"], np.column_stack([one * 0, -one]), "a_2")
    (tmp_path / "a.hea").write_text("a/3 2 250 1100\na_1 500\n~ 100\na_2 500\n")
    assert_allclose(read(tmp_path / "a").signal[:, 0] * 200, [*one, *[np.nan] * 100, *-one])


def test_a_header_is_held_to_its_signal_file(wave, tmp_path):
    header = record(tmp_path, ["II"], wave(250)[:, None])
    text = header.read_text()
    for frames, cause in [("3001", "cut off"), ("9" * 15, "limit")]:
        header.write_text(text.replace(" 3000", f" {frames}"))
        with pytest.raises(ValueError, match=cause):
            read(header)
    header.write_text(text)
    (tmp_path / "a.dat").unlink()
    annotate(tmp_path, [(100, "N"), (200, "N")])
    with pytest.raises(FileNotFoundError, match=r"a\.hea.*a\.dat is missing.*a\.atr"):
        read(header)


def test_real_signals_equal_rdrecord(physionet):
    ecg = read(physionet / "bidmc/bidmc01.hea")
    assert ecg.leads == ("V", "AVR", "II")
    assert_array_equal(ecg.signal, wfdb.rdrecord(str(physionet / "bidmc/bidmc01")).p_signal[:, 2:])


def test_importing_the_readers_loads_no_heavy_library():
    code = "import sys, skhrv.io; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "skhrv.io" in loaded
    assert not {"sklearn", "numba", "wfdb", "scipy", "matplotlib", "openpyxl"} & set(loaded)
