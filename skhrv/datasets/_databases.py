"""The PhysioNet databases that the cohorts draw on."""

import re
from typing import NamedTuple

PHYSIONET_CREDIT = "From PhysioNet (Goldberger et al., Circulation 101(23):e215-e220, 2000)"


class Database(NamedTuple):
    name: str
    n_records: int
    # The file of beats comes first. No cohort needs a signal file.
    suffixes: tuple[str, ...]
    credit: str

    def files(self, records: list[str]) -> list[str]:
        return [record + suffix for record in records for suffix in self.suffixes]

    def subject(self, record: str) -> str:
        """Name the person, uniquely across databases."""
        if self.name == "ltstdb":
            record = record[:5]
        elif (self.name, record) == ("mitdb", "202"):
            record = "201"
        return f"{self.name}/{record}"


NSR2DB = Database(
    "nsr2db",
    54,
    (".ecg", ".hea"),
    "the Normal Sinus Rhythm RR Interval Database (Phyllis Stein and Rochelle Goldsmith)",
)
CHF2DB = Database(
    "chf2db",
    29,
    (".ecg", ".hea"),
    "the Congestive Heart Failure RR Interval Database (Rochelle Goldsmith)",
)
AFDB = Database(
    "afdb",
    25,
    (".qrs", ".atr", ".hea"),
    "the MIT-BIH Atrial Fibrillation Database (Moody and Mark, 1983)",
)
LTSTDB = Database("ltstdb", 86, (".atr", ".hea"), "the Long-Term ST Database (Jager et al., 2003)")
MITDB = Database(
    "mitdb", 48, (".atr", ".hea"), "the MIT-BIH Arrhythmia Database (Moody and Mark, 2001)"
)


def listed_records(text: str) -> list[str]:
    """Parse a RECORDS file. One that holds anything but plain names lists nothing."""
    names = text.split()
    return sorted(set(names)) if all(re.fullmatch(r"[\w-]+", name) for name in names) else []
