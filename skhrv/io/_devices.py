"""The text exports that need more than the plain table reader: how each is told, and read."""

import json
import re
from dataclasses import replace

import numpy as np

from skhrv.io._beat_columns import intervals_from
from skhrv.io._cells import is_number
from skhrv.io._channels import ecg_channels
from skhrv.io._ecg_columns import ecg_from
from skhrv.io._layout import head_lines
from skhrv.io._options import Options
from skhrv.io._plain import read_table
from skhrv.io._separators import NO_SEPARATOR
from skhrv.io._shapes import rises
from skhrv.io._table import Column, parse_table
from skhrv.records import ECG, RRSeries
from skhrv.records._problems import warn_record

_EMPATICA_START = r"\W*(1\d{9}(?:[.,]0+)?|\d{4}-\d\d-\d\d[ T][\d:.]+)"
_EMPATICA_BEATS = re.compile(rf"(?im)^{_EMPATICA_START}[\s\",;]+IBI\W*$")
_EMPATICA_SIGNAL = re.compile(
    rf"(?m)^{_EMPATICA_START}(\W+\1)*\W*\n\W*(?P<rate>1|4|32|64)([.,]0+)?(\W+(?P=rate)([.,]0+)?)*\W*$"
)
# Apple translates every word, so the rate is told by its size and the samples by their unit.
_APPLE_RATE = re.compile(
    r"(?i)(?<![\d.])((?:(?:4[89]|5[0-3])\d|\d{3,4}(?=[\d.,;\s]*hertz))(?:[.,;\t]\d+)?)"
    r"\s?[^\W\d_]+\W*$"
)
_APPLE_UNIT = re.compile(r"(?i)[,;\t][\s\"]*([µμu?]V|мкВ|微伏)\W*$")
_KUBIOS_DATA = re.compile(rb"(?im)^\W*RR INTERVAL DATA.*")


def device_of(data: bytes) -> str:
    """Name the format of a text."""
    lines = [line[:300] for line in head_lines(data, 60) if line.strip()]
    top = "\n".join(lines[:8])
    if re.search(r"(?i)OpenSignals Text File", top):
        return "opensignals"
    if "[params]" in top.lower():
        return "polar-hrm"
    if re.search(r"(?i)HRV ANALYSIS RESULTS", top) or _KUBIOS_DATA.search(data, 0, 2000):
        return "kubios"
    if _EMPATICA_BEATS.search(top) or _EMPATICA_SIGNAL.search(top):
        return "empatica"
    return "apple-watch" if _apple_header(lines) else "table"


def read_polar_hrm(data: bytes, options: Options) -> RRSeries:
    """Read Polar's .hrm, whose data are intervals only in one recording mode."""
    mode = re.search(rb"(?im)^\W*Interval *= *(\d{1,9})", data)
    section = re.search(rb"(?i)\[HRData\].*", data)
    if mode is None or section is None:
        raise ValueError(
            "it lacks the Interval line or the [HRData] of a Polar .hrm: it is cut off."
        )
    if int(mode[1]) != 238:
        raise ValueError(
            f"it has Interval={int(mode[1])}, so it holds heart rates and not intervals. Record "
            "in the watch's R-R mode, which writes Interval=238."
        )
    table = parse_table(
        b"RR [ms]\n"
        + re.sub(rb"(?m)(?<=\d)[ \t].*", b"", data[section.end() :].partition(b"\n[")[0])
    )
    series = intervals_from(table.columns[0], [], options, may_be_cut=table.ends_in_mid_line)
    length = re.search(rb"(?im)^\W*Length *= *(\d{1,4}):(\d\d):(\d\d)", data)
    stated = int(length[1]) * 3600 + int(length[2]) * 60 + int(length[3]) if length else 0
    if series.duration < 0.9 * stated - 5:
        warn_record(
            f"the intervals cover {series.duration:.0f} s of the {stated} s that the header "
            "states, so the file is cut off or beats were lost"
        )
    return series


def read_kubios(data: bytes, options: Options) -> ECG | RRSeries:
    """Read the intervals at the end of a file of Kubios results."""
    section = _KUBIOS_DATA.search(data)
    if section is None:
        raise ValueError(
            "these Kubios results have no section RR INTERVAL DATA, so no intervals. Read the "
            "recording that Kubios analysed."
        )
    return read_table(data[section.end() :], options)


def read_empatica(data: bytes, options: Options) -> RRSeries:
    """Read IBI.csv, in which a rejected beat has no row."""
    top = "\n".join(line[:300] for line in head_lines(data, 12))
    if signal := _EMPATICA_SIGNAL.search(top):
        raise ValueError(
            f"this is an Empatica signal at {signal['rate']} Hz, such as the heart rate, and not "
            "intervals or an ECG. Read IBI.csv from the same session."
        )
    if header := _EMPATICA_BEATS.search(top):
        # The start time would pass for a row of data.
        data = data.replace(header[1].encode(), b"time", 1)
    columns = [column for column in parse_table(data).columns if column.sample.size]
    if len(columns) < 2:
        raise ValueError("it lacks the two columns of Empatica's IBI.csv: times and intervals.")
    times = replace(columns[0], title="time (s)")
    return intervals_from(columns[1], [times], options, stamps_beats=True)


def _apple_header(lines: list[str]) -> tuple[float, int] | None:
    """Return the rate, and the line that gives the unit."""
    rates = [match[1] for line in lines[3:25] if (match := _APPLE_RATE.search(line))]
    units = [i for i, line in enumerate(lines[:30]) if i > 4 and _APPLE_UNIT.search(line)]
    if not (rates and units):
        return None
    # Any table may state a rate and a unit, but it would go on with a header or with times.
    below = [line.strip(' \t,;"') for line in lines[units[-1] + 1 :]]
    samples = [re.sub(r'[",;\t ]+', ",", line) for line in below if line]
    if samples and not (is_number(samples[0]) and "." not in samples[0].partition(",")[2]):
        return None
    pairs = [re.fullmatch(r"(\d[\d.]*),-?\d+", sample) for sample in samples]
    firsts = [float(pair[1].replace(".", "")) for pair in pairs if pair]
    if len(firsts) == len(pairs) > 9 and np.ptp(np.diff(firsts)) <= 1 and rises(np.array(firsts)):
        return None
    return float(re.sub("[,;\t]", ".", rates[-1])), units[-1]


def read_apple_watch(data: bytes, options: Options) -> ECG:
    """Read an ECG from the Health app's export, in any language."""
    lines = [line[:300] for line in head_lines(data, 60)]
    filled = [i for i, line in enumerate(lines) if line.strip()]
    header = _apple_header([lines[i] for i in filled])
    if header is None:
        raise ValueError("it lacks the rate and the unit that head an Apple Watch ECG.")
    body = b"".join(data.split(b"\n", filled[header[1]] + 1)[filled[header[1]] + 1 :])
    # A spreadsheet splits a sample at its decimal comma, and pads the rows.
    body = body.translate(bytes.maketrans(b";\t", b",,"), b'" ')
    body = re.sub(rb"(?m)^,+|(?<!,),+$", b"", body)
    return ecg_from(parse_table(b"ECG\n" + body, NO_SEPARATOR).columns, [], options, header[0])


def read_opensignals(data: bytes, options: Options) -> ECG:
    """Read the text format of PLUX and BITalino, whose JSON header describes each device."""
    names: list[str] = []
    sensors: list[int] = []
    try:
        line = next(line for line in head_lines(data, 12) if "{" in line)
        devices = list(json.JSONDecoder().raw_decode(line, line.index("{"))[0].values())
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            columns, kinds = list(map(str, device["column"])), list(map(str, device["sensor"]))
            # The sensors' columns follow the counter and the digital lines.
            first = len(columns) - len(kinds)
            sensors += range(len(names) + first, len(names) + len(columns))
            names += columns[:first]
            names += [f"{name} ({kind})" for name, kind in zip(columns[first:], kinds, strict=True)]
        fs = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError(
            "its OpenSignals header is damaged: the JSON must give column, sensor and sampling "
            'rate. Use the original export, or pass format="table", column= and fs=.'
        ) from None
    table = parse_table(data)
    if sum(column.cells.count() > 0 for column in table.columns) != len(names):
        raise ValueError(f"its rows do not have the {len(names)} columns that its header lists.")
    if not options.chosen and len(sensors) == 1 and names[sensors[0]].endswith("(RAW)"):
        warn_record("the only sensor is not named as an ECG, and was read as one")
        found = sensors
    else:
        found = ecg_channels(names, options.chosen)
    leads = [replace(table.columns[i], title=names[i]) for i in found]
    return ecg_from(leads, [], options, fs, _skipped(table.columns[0]))


def _skipped(counter: Column) -> dict[int, float]:
    """Count the samples lost before each row, by a counter that wraps at a power of two."""
    rows = np.flatnonzero(np.isfinite(counter.values))
    counts = counter.values[rows]
    lost = np.diff(counts) - np.diff(rows)
    if not lost.size or np.mean(lost == 0) < 0.5:
        return {}
    turn = 2 ** np.ceil(np.log2(max(np.quantile(counts, 0.99), 1) + 1))
    lost = np.where(lost < 0, lost % turn, lost)
    return dict(zip(rows[1:][lost > 0].tolist(), lost[lost > 0].tolist(), strict=True))
