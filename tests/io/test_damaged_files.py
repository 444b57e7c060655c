"""Cut, shuffled and corrupted files end in a record or a clear error."""

import json
import struct

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skhrv import ECG, Cohort, RRSeries
from skhrv.io import read, read_cohort

pytestmark = pytest.mark.filterwarnings("error", "ignore::skhrv.RecordWarning")

RR = [800 + 37 * i % 90 for i in range(40)]
ENDS = np.cumsum(RR).tolist()
DEVICE = {"0": {"sensor": ["ECG"], "column": ["nSeq", "A1"], "sampling rate": 100}}


def text(head, row):
    return (
        head
        + "".join(
            row.format(i=i, rr=RR[i], ms=ENDS[i], s=ENDS[i] / 1000, t=i / 250) + "\n"
            for i in range(40)
        )
    ).encode()


SAMPLES = {
    "plain.txt": text("", "{rr}"),
    "beats.txt": text("", "{s}"),
    "timed.csv": text("", "{s},0.{rr}"),
    "european.csv": text('"Zeit";"RR"\n', '"{ms},0";{rr},5').decode().encode("utf-16"),
    "logger.txt": text("Phone timestamp;RR-interval [ms]\n", "2024-03-01T09:00:{i:02}.{rr};{rr}"),
    "clock.txt": text("time rr\n", "9:00:{i:02}.{rr} {rr}"),
    "ecg.csv": text("time,ecg\n", "{t},{rr}"),
    "nameless-ecg.csv": text("", "{t}\t{rr}"),
    "polar.hrm": text("[Params]\nLength=00:00:33.0\nInterval=238\n[HRData]\n", "{rr}"),
    "kubios.txt": text(
        "HRV ANALYSIS RESULTS\nRR INTERVAL DATA\n,Time,RR interval,\n,(s),(s),\n", ",{s},0.{rr},"
    ),
    "IBI.csv": text("1680686620.000000, IBI\n", "{s},0.{rr}"),
    "apple.csv": text("a,\nb,\nc,\nd,\nRate,512 hertz\n\nLead,I\nUnit,µV\n\n", "{rr},{i}"),
    "open.txt": text(f"# OpenSignals Text File Format\n# {json.dumps(DEVICE)}\n", "{i}\t{rr}\t"),
    "a.hea": b"a 1 250 40\na.dat 16 200/mV 16 0 0 0 0 II\n",
    "a.atr": b"\5\x70\2\xfc(N\0\xec\0\0\0\x10"
    + struct.pack("<41H", *(0x400 + rr // 4 for rr in RR), 0),
    "a.edf": edfio.Edf(
        [edfio.EdfSignal(np.array(RR) * 1.0, 10, label="ECG")], annotations=[]
    ).to_bytes(),
    "cohort.csv": b"path,label,subject,fs,exercise_start\na.hea,x,1,250,3\nplain.txt,y,2,,\n",
}
SPLINTERS = [
    b"\n",
    b",",
    b";",
    b'"',
    b"\0",
    b"-",
    b".",
    b"e308",
    b"9" * 25,
    b"inf",
    b"#",
    b" ",
    b":",
    b"\t",
]
PLACE = st.floats(0, 1)
DAMAGE = st.one_of(
    st.tuples(st.sampled_from(["cut", "behead", "shuffle"]), PLACE, st.just(b"")),
    st.tuples(
        st.sampled_from(["insert", "overwrite"]),
        PLACE,
        st.binary(min_size=1, max_size=4) | st.sampled_from(SPLINTERS),
    ),
)


def damaged(data, kind, place, splinter):
    at = int(place * len(data))
    if kind == "shuffle":
        pieces = data.splitlines(keepends=True) if at % 2 else [bytes([byte]) for byte in data]
        return b"".join(pieces[i] for i in np.random.default_rng(at).permutation(len(pieces)))
    if kind in ("cut", "behead"):
        return data[:at] if kind == "cut" else data[at:]
    return data[:at] + splinter + data[at + len(splinter) * (kind == "overwrite") :]


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_ends_in_a_record_or_an_error_that_names_the_file(name, save):
    save(struct.pack("<40h", *RR), "a.dat")
    for other in ("a.hea", "plain.txt"):
        save(SAMPLES[other], other)
    reader = read_cohort if name == "cohort.csv" else read
    assert len(reader(save(SAMPLES[name], name))) in (2, 39, 40)

    @settings(max_examples=60)
    @given(st.lists(DAMAGE, min_size=1, max_size=4))
    def check(damages):
        data = SAMPLES[name]
        for damage in damages:
            data = damaged(data, *damage)
        try:
            outcome = reader(save(data, name))
        except (ValueError, FileNotFoundError) as error:
            assert name in str(error)
        else:
            assert isinstance(outcome, ECG | RRSeries | Cohort)

    check()
