"""What the user says about a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from skhrv._checks import check_choice, check_number
from skhrv.records._problems import warn_record

Channels = str | int | Sequence[str | int] | None


@dataclass(frozen=True)
class Options:
    """The checked arguments of `read`. Channels and columns are one thing to the readers."""

    fs: float | None = None
    unit: str | None = None
    chosen: tuple[str | int, ...] = ()

    @classmethod
    def checked(
        cls, fs: float | None, unit: str | None, channel: Channels, column: Channels
    ) -> "Options":
        check_number("fs=, the sampling rate in Hz,", fs, above=0, optional=True)
        if unit is not None:
            check_choice("unit=", unit, ["auto", "ms", "s"])
        return cls(
            None if fs is None else float(fs),
            None if unit == "auto" else unit,
            _choices(channel, column),
        )

    def rate(self, stated: float | None) -> float:
        """Return the file's own sampling rate, or else the user's."""
        if stated is None:
            if self.fs is None:
                raise ValueError("the file does not give its sampling rate. Pass fs=, in Hz.")
            return self.fs
        if not (math.isfinite(stated) and stated > 0):
            raise ValueError(f"the file gives a sampling rate of {stated:g} Hz, so it is damaged.")
        if self.fs is not None and abs(self.fs / stated - 1) > 0.01:
            warn_record(f"the file's own rate, {stated:g} Hz, was used instead of {self.fs:g} Hz")
        return stated


def _choices(channel: Channels, column: Channels) -> tuple[str | int, ...]:
    if channel is not None and column is not None and channel != column:
        raise ValueError("pass either channel= or column=, and not both.")
    given = column if channel is None else channel
    if given is None:
        return ()
    items = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if not items or any(
        isinstance(item, bool) or not isinstance(item, str | Integral) for item in items
    ):
        raise ValueError(
            f"channel= and column= take a name, a position from 0, or a list; got {given!r}."
        )
    return tuple(item if isinstance(item, str) else int(item) for item in items)
