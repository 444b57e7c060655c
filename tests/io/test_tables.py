"""One recording, saved in every way, and tables that are no recording."""

import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skhrv import ECG, RecordWarning, RRSeries
from skhrv.io import read

pytestmark = pytest.mark.filterwarnings("error")


def timed(rr):
    rows = [
        f"{end / 1000:.3f},{value / 1000:.3f}" for end, value in zip(np.cumsum(rr), rr, strict=True)
    ]
    return "\n".join(["Time,RR", *rows, ""])


def european(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


FORMS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: ("Müller, 2. Messung\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "comma and tab": lambda text: text.replace(",", ",\t"),
    "decimal commas": european,
    "decimal commas and tabs": lambda text: european(text, "\t"),
    "decimal commas and spaces": lambda text: european(text, " "),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "title": lambda text: "Heart study 2024\n\n" + text,
    "details": lambda text: "Exported,2024-03-01 09:00\n2024\nRows,200\n" + text,
    "comments": lambda text: "# by me, 2024\n" + text.replace("\n", "\n# note; 1\n", 3),
    "header in a comment": lambda text: "# " + text.replace(",", " "),
    "no header": lambda text: text.partition("\n")[2],
    "names from R": lambda text: text.replace("Time,RR", '"V1","V2"'),
    "blank rows": lambda text: text.replace("\n", "\n\n  \n,\n"),
    "stray spaces and case": lambda text: text.upper().replace(",", " , ").replace("\n", " \n "),
    "row of units": lambda text: text.replace("RR\n", "RR\n(s),(s)\n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "sep line": lambda text: "sep=;\n" + european(text),
    "columns swapped": lambda text: re.sub(r"(?m)^(.+),(.+)$", r"\2,\1", text),
    "column of text": lambda text: text.replace("\n", ",at rest\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_gives_the_same_series(form, rr, save):
    series = read(save(FORMS[form](timed(rr)), "données 1.csv"))
    assert_allclose(series.intervals, rr)
    assert_allclose(series.times, np.cumsum(rr) / 1000)
    assert series.normal.all()
    assert series.name == "données 1.csv"


LISTS = {
    "ms": lambda rr: rr,
    "s": lambda rr: rr / 1000,
    "decimal commas in s": lambda rr: [str(value / 1000).replace(".", ",") for value in rr],
    "decimal commas in ms": lambda rr: [f"{value},0" for value in rr],
    "exponents": lambda rr: [f"{value:.18e}" for value in rr],
    "header": lambda rr: ["RR-Intervall (ms)", *rr],
    "title": lambda rr: ["Heart rate variability, subject 12", "", *rr],
    "typed units": lambda rr: [f"{value} ms" for value in rr],
    "spaces between thousands": lambda rr: [f"{value:,}".replace(",", " ") for value in rr],
    "row numbers": lambda rr: [f"{i},{value}" for i, value in enumerate(rr, 1)],
    "pandas' index": lambda rr: [",rr", *(f"{i},{value}" for i, value in enumerate(rr))],
    "R's row names": lambda rr: ['"rr"', *(f'"{i}" {value}' for i, value in enumerate(rr, 1))],
    "times in ms": lambda rr: [f"{t},{value}" for t, value in zip(np.cumsum(rr), rr, strict=True)],
    "times that start late": lambda rr: [
        f"{400 + t / 1000} {v}" for t, v in zip(np.cumsum(rr), rr, strict=True)
    ],
    "beat times that start late": lambda rr: np.cumsum([400_000, *rr]) / 1000,
    "one row": lambda rr: [",".join(map(str, rr))],
    "a Python list": lambda rr: [rr.tolist()],
    "beat times in s": lambda rr: np.cumsum([500, *rr]) / 1000,
    "beat times with decimal commas": lambda rr: [
        f"{t:.3f}".replace(".", ",") for t in np.cumsum([0, *rr]) / 1000
    ],
    "beat times in ms": lambda rr: ["R peaks (ms)", *np.cumsum([500, *rr])],
    "beat times since 1970": lambda rr: np.cumsum([1_709_283_600_000, *rr]),
    "beat times with labels": lambda rr: [f"{t / 1000} N" for t in np.cumsum([500, *rr])],
    "beat times with heights": lambda rr: [
        "peak_time,amplitude",
        *(f"{t / 1000},{t % 7}" for t in np.cumsum([500, *rr])),
    ],
}


@pytest.mark.parametrize("form", LISTS)
def test_every_list_gives_the_same_intervals(form, rr, save):
    series = read(save(LISTS[form](rr)))
    assert_allclose(series.intervals, rr)
    assert series.normal.all()
    assert series.contiguous.all()


@pytest.mark.parametrize("values", [[800], [800, 810], [800, 810, 820], [800] * 30])
def test_short_and_constant_lists(values, save):
    assert_array_equal(read(save(values)).intervals, values)


@pytest.mark.parametrize("mark", ",.")
def test_marks_between_thousands(mark, rr, save):
    rr[7] = 1000
    with pytest.warns(RecordWarning, match="between thousands"):
        series = read(save([f"{value:,}".replace(",", mark) for value in rr]))
    assert_array_equal(series.intervals, rr)


def test_workbook(rr, tmp_path):
    book = openpyxl.Workbook()
    for row in [["My study"], [], ["time", "RR (ms)"], *zip(np.cumsum(rr) / 1000, rr, strict=True)]:
        book.active.append(list(row))
    book.create_sheet("empty")
    book.save(tmp_path / "a.xlsx")
    assert_array_equal(read(tmp_path / "a.xlsx").intervals, rr)
    book.create_sheet("second").append([1])
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(RecordWarning, match="first of 2 sheets"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "bad", ["NaN", "n/a", "#N/A", "#DIV/0!", "error", '""', "8\x0012", '"81', "0", "-5", "81x"]
)
def test_an_unreadable_interval_is_a_gap(bad, rr, save):
    with pytest.warns(RecordWarning, match="1 of 200 intervals"):
        series = read(save([*rr[:50], bad, *rr[51:]]))
    assert_array_equal(np.flatnonzero(~series.normal), [50])
    assert_array_equal(series.intervals[series.normal], np.delete(rr, 50))


@pytest.mark.parametrize("bad", ["47.1,", "47.1,?", "47.1,0.91247.9,0.8", "lost", "NaN,NaN"])
def test_an_unreadable_row_keeps_the_clock(bad, rr, save):
    lines = timed(rr).split("\n")
    lines[51] = bad.replace("47.1", lines[51].split(",")[0])
    with pytest.warns(RecordWarning, match="1 of 200 intervals"):
        series = read(save(lines))
    assert_array_equal(np.flatnonzero(~series.normal), [50])
    assert_allclose(series.times[series.normal], np.delete(np.cumsum(rr), 50) / 1000)


def test_a_missing_beat_time_leaves_no_long_interval(rr, save):
    times = list(np.cumsum(rr) / 1000)
    times[20] = "NaN"
    with pytest.warns(RecordWarning, match="missing or unreadable"):
        series = read(save(times))
    assert_allclose(series.intervals[series.usable], np.delete(rr[1:], [19, 20]))


def test_totals_and_cut_off_ends_are_left_out(rr, save):
    for text in (timed(rr) + "Total,186.0\n", timed(rr) + "187.1", "\n".join(map(str, [*rr, 8]))):
        with pytest.warns(RecordWarning, match="left out"):
            assert_allclose(read(save(text)).intervals, rr)


def test_whole_rising_numbers_need_their_unit(rr, save):
    path = save(np.cumsum(rr))
    with pytest.raises(ValueError, match=r'sample numbers.*unit="ms".*fs='):
        read(path)
    assert_allclose(read(path, unit="ms").intervals, rr[1:])
    assert_allclose(read(path, fs=2000).intervals, rr[1:] / 2)


def test_a_mouse_needs_its_unit(rr, save):
    path = save(rr / 8)
    with pytest.raises(ValueError, match='unit="ms"'):
        read(path)
    assert_allclose(read(path, unit="ms").intervals, rr / 8)


@pytest.mark.parametrize("fs", [128, 250, 1000])
@pytest.mark.parametrize(("gain", "offset"), [(0.2, 512), (1, 2048), (0.001, 1.65), (1, 0)])
def test_bare_samples_are_never_taken_for_intervals(fs, gain, offset, wave, save):
    samples = np.round(wave(fs) * gain + offset, 3)
    path = save(samples)
    with pytest.raises(ValueError, match="fs="):
        read(path)
    ecg = read(path, fs=fs)
    assert ecg.fs == fs
    assert_allclose(ecg.signal[:, 0], samples)


@pytest.mark.parametrize("pattern", [[600, 1200], [900] * 60 + [500, 1300], [900] * 50 + [1800]])
def test_regular_ectopic_beats_are_not_taken_for_an_ecg(pattern, save):
    values = np.resize(pattern, 5000) + np.random.default_rng(0).integers(-9, 9, 5000)
    assert isinstance(read(save(values)), RRSeries)


def test_a_rate_in_the_preamble(wave, save):
    assert read(save(["# Sampling Rate (Hz):= 250.00", *wave(250)])).fs == 250


def test_leads_are_picked_from_among_other_columns(wave, save):
    rows = [f"{i},{v},{-v},{i % 5},70" for i, v in enumerate(wave(360))]
    path = save(["'sample #','MLII','V5',resp,ECG rate", *rows])
    ecg = read(path, fs=360)
    assert ecg.leads == ("MLII", "V5")
    assert_array_equal(ecg.signal, np.column_stack([wave(360), -wave(360)]))
    for choice in ({"column": "v5"}, {"column": 2}, {"column": "2"}, {"channel": ["V5"]}):
        assert_array_equal(read(path, fs=360, **choice).signal[:, 0], -wave(360))
    with pytest.raises(ValueError, match=r"no column 'V6'.*2 'V5'"):
        read(path, fs=360, column="V6")


def test_missing_samples_are_nan(wave, save):
    lines = [f"{i / 250},{value}" for i, value in enumerate(wave(250))]
    lines[100], lines[200] = "0.4,", "0.8,oops"
    with pytest.warns(RecordWarning, match="2 samples"):
        ecg = read(save(["t,ecg", *lines]))
    assert isinstance(ecg, ECG)
    assert_array_equal(np.flatnonzero(np.isnan(ecg.signal)), [100, 200])


def test_empty_rows_between_samples_keep_their_time(wave, save):
    lines = [f"{value},{-value}" for value in wave(250)]
    lines[100:103] = [","] * 3
    with pytest.warns(RecordWarning, match="3 rows are empty"):
        ecg = read(save(["I,II", *lines, ",", ","]), fs=250)
    assert len(ecg) == 3000
    assert_array_equal(np.flatnonzero(np.isnan(ecg.signal[:, 0])), [100, 101, 102])


def test_a_name_that_means_something_else_is_warned_of(rr, save):
    with pytest.warns(RecordWarning, match="'price' does not say"):
        read(save(["price", *rr]))


def test_unreadable_times_are_warned_of(rr, save):
    with pytest.warns(RecordWarning, match="no gap can be seen"):
        read(save(["time,rr", *(f"at {i},{value}" for i, value in enumerate(rr))]))


def test_intervals_may_rise_in_recovery(save):
    assert_array_equal(read(save(range(500, 900, 4)), unit="ms").intervals, range(500, 900, 4))


def test_text_far_down_a_long_file_changes_no_other_value(rr, save):
    values = np.tile(rr, 400)
    lines = [str(value / 1000).replace(".", ",") for value in values]
    lines[70_000] = "error"
    with pytest.warns(RecordWarning, match="1 of 80000"):
        series = read(save(lines))
    assert_allclose(series.intervals[series.normal], np.delete(values, 70_000))


def test_rival_columns_are_shown(rr, save):
    path = save(["rr_raw,rr_corrected", *(f"{value},{value + 1}" for value in rr)])
    with pytest.raises(ValueError, match=r"rr_raw.*rr_corrected.*column="):
        read(path)
    assert_array_equal(read(path, column="RR corrected").intervals, rr + 1)


def test_a_unit_in_the_file_outranks_the_argument(rr, save):
    with pytest.warns(RecordWarning, match="own unit"):
        assert_array_equal(read(save(["rr_ms", *rr]), unit="s").intervals, rr)


REFUSED = {
    "heart rates": (lambda rr: 60_000 // rr, "not intervals"),
    "named heart rates": (
        lambda rr: ["time,HR", *(f"{i},{60_000 // v}" for i, v in enumerate(rr))],
        "not intervals",
    ),
    "nameless heart rates": (
        lambda rr: [f"{2 * i}\t{60_000 // v}" for i, v in enumerate(rr)],
        "not intervals",
    ),
    "results": (lambda rr: ["mean_rr,sdnn", *(f"{v},{v // 20}" for v in rr)], "results"),
    "one result": (lambda rr: ["Mean RR (ms)", *rr], "results"),
    "resampled": (
        lambda rr: ["time,rr", *(f"{i / 4},{v}" for i, v in enumerate(rr))],
        "every 0.25 s",
    ),
    "once a second": (lambda rr: ["time,rr", *(f"{i},{v}" for i, v in enumerate(rr))], "every 1 s"),
    "newest first": (lambda rr: ["time,rr", *timed(rr).split()[:0:-1]], "out of order"),
    "two nameless columns": (lambda rr: [f"{v} {v + 9}" for v in rr], "column="),
    "several people": (
        lambda rr: ["subject,rr", *(f"s{i // 99},{v}" for i, v in enumerate(rr))],
        "3 people",
    ),
    "commas for both": (lambda rr: timed(rr).replace(".", ","), "decimal commas"),
    "lists in cells": (lambda rr: ["t;rr", *(f"{i};{v} {v}" for i, v in enumerate(rr))], "column="),
    "a counter": (lambda rr: range(200), "counts"),
    "a wrong unit": (lambda rr: ["RR (ms)", *(rr / 1000)], "no heart"),
    "times called intervals": (lambda rr: ["rr", *np.cumsum(rr)], "only rise"),
    "a header alone": (lambda rr: ["time,rr"], "no rows of numbers"),
    "prose": (lambda rr: ["Dear reader,", "see you on the 3rd."], "no rows of numbers"),
    "empty": (lambda rr: b"", "empty"),
    "blank": (lambda rr: b"\xef\xbb\xbf \r\n", "empty"),
    "binary": (lambda rr: np.random.default_rng(0).bytes(3000), "binary"),
    "zeros": (lambda rr: bytes(3000), "binary"),
    "an old workbook": (lambda rr: b"\xd0\xcf\x11\xe0" + bytes(500), "Save it as .xlsx"),
    "a cut-off workbook": (lambda rr: b"PK\x03\x04" + bytes(500), "cut off"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_file_and_the_cause(kind, rr, save):
    make, cause = REFUSED[kind]
    with pytest.raises(ValueError, match=rf"record\.csv: .*{cause}"):
        read(save(make(rr)))


@pytest.mark.parametrize(
    "wrong", [{"fs": 0}, {"fs": "fast"}, {"unit": "bpm"}, {"format": "csv"}, {"column": 1.5}]
)
def test_wrong_arguments_are_named(wrong, rr, save):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))}="):
        read(save(rr), **wrong)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nothing\.txt"):
        read(tmp_path / "nothing.txt")
    with pytest.raises(ValueError, match="folder"):
        read(tmp_path)
