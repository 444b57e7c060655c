"""Power in frequency bands."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import IntervalFeaturizer, as_intervals
from skhrv._checks import check_number, check_range
from skhrv.features._numbers import ratio
from skhrv.features._spectrum import check_spectrum_settings, spectrum
from skhrv.records import RRSeries

Bands = Mapping[str, tuple[float, float]]

DEFAULT_BANDS: Bands = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
_SNAKE_CASE = re.compile(r"[a-z][a-z0-9_]*")


def _shortest_record(low: float, high: float) -> float:
    """Two cycles of the band's lower edge, in s. A band from 0 counts from a quarter of its top."""
    return 2 / max(low, high / 4)


def _columns(bands: Bands) -> list[str]:
    names = [*bands, "total_power", *(f"{b}_{part}" for part in ("percent", "peak") for b in bands)]
    return names + ["lf_nu", "hf_nu", "lf_hf"] * ("lf" in bands and "hf" in bands)


def _checked(bands: Bands | None, fs: float | None) -> tuple[Bands, float]:
    """Return the bands, and the rate to resample at."""
    if bands is None and fs is None:
        return DEFAULT_BANDS, 4.0
    bands = DEFAULT_BANDS if bands is None else bands
    if not isinstance(bands, Mapping) or not bands:
        raise ValueError(f"bands must map names to (low, high) in Hz; got {bands!r}.")
    for name, edges in bands.items():
        if not (isinstance(name, str) and _SNAKE_CASE.fullmatch(name)):
            raise ValueError(f"bands: a name becomes a column, so use lower snake case: {name!r}.")
        check_range(f"bands[{name!r}]", edges)
    if len(set(_columns(bands))) < len(_columns(bands)):
        raise ValueError(f"bands: the names {list(bands)} give two columns the same name.")
    top = max(high for _, high in bands.values())
    check_number("the top of the bands", top)
    check_number(f"fs, for bands up to {top:g} Hz,", fs, at_least=2 * top, optional=True)
    return bands, fs or max(4.0, 8 * top)


def frequency_domain_features(
    intervals: RRSeries | ArrayLike,
    method: str = "welch",
    *,
    bands: Bands | None = None,
    fs: float | None = None,
    window: float = 300.0,
    ar_order: int | str = 16,
    detrend: float | None = None,
) -> dict[str, float]:
    """Integrate the spectrum of the normal intervals over bands.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.
    method, bands, fs, window, ar_order, detrend
        See `FrequencyDomainFeatures`.

    Returns
    -------
    dict of str to float
        Each column of `FrequencyDomainFeatures`, NaN for a band too slow for the record.
    """
    bands, fs = _checked(bands, fs)
    check_spectrum_settings(method, fs, window, ar_order, detrend)
    series = as_intervals(intervals)
    features = dict.fromkeys(_columns(bands), math.nan)
    seconds = series.intervals[series.normal].sum() / 1000
    resolved = {name: edges for name, edges in bands.items() if seconds >= _shortest_record(*edges)}
    if not resolved:
        return features
    frequencies, density = spectrum(
        series, method, fs=fs, window=window, ar_order=ar_order, detrend=detrend
    )
    lowest, highest = min(e[0] for e in bands.values()), max(e[1] for e in bands.values())
    step = float(frequencies[1])
    density = density[: int(highest / step) + 3]
    below = np.zeros(density.size)
    np.cumsum((density[1:] + density[:-1]) * (step / 2), out=below[1:])
    edges = [(lowest, highest), *resolved.values()]
    reached = np.interp(edges, frequencies[: density.size], below)
    total, *powers = (reached[:, 1] - reached[:, 0]).tolist()

    features["total_power"] = total
    for (name, (low, high)), power in zip(resolved.items(), powers, strict=True):
        first, stop = math.ceil(low / step - 1e-9), math.ceil(high / step - 1e-9)
        if first >= density.size:
            continue
        features[name] = power
        features[f"{name}_percent"] = 100 * ratio(power, total)
        if power > 0 and first < stop:
            features[f"{name}_peak"] = (first + int(density[first:stop].argmax())) * step
    if "lf_hf" in features:
        lf, hf = features["lf"], features["hf"]
        features.update(
            lf_nu=100 * ratio(lf, lf + hf), hf_nu=100 * ratio(hf, lf + hf), lf_hf=ratio(lf, hf)
        )
    return features


class FrequencyDomainFeatures(IntervalFeaturizer):
    """Absolute, relative and normalised power, and the peak, of each band.

    HF follows breathing and is vagal; LF follows the baroreflex. For each band there is its
    power (ms²), ``_percent`` of ``total_power``, and ``_peak`` (Hz). Bands named lf and hf add
    ``lf_nu``, ``hf_nu`` (percent of their sum) and ``lf_hf``. A band is NaN unless the normal
    intervals add up to two cycles of its lower edge: 200 s for VLF, 50 s for LF, 14 s for HF.

    Parameters
    ----------
    method : {"welch", "fft", "ar", "lomb"}, default="welch"
        Hann windows that overlap by half; one Hann window over the whole record; a Yule-Walker
        model; or Lomb-Scargle periodograms of the beats themselves, with no resampling.
    bands : mapping of str to (float, float), optional
        Edges in Hz. By default vlf 0–0.04, lf 0.04–0.15 and hf 0.15–0.4.
    fs : float, optional
        The rate of the cubic-spline resampling, in Hz. By default 4, or eight times the top of
        the bands if that is more.
    window : float, default=300
        The length of a Welch or Lomb-Scargle window, in s.
    ar_order : int or "fpe", default=16
        The order of the AR model. "fpe" takes the one up to 30 of least final prediction error.
    detrend : float, optional
        Remove the smoothness-priors trend with this λ. 500 is usual, and removes most of VLF.
    prefix : str, default=""
        Put before each column's name, so that two spectra can stand in one table.
    """

    method: str = "welch"
    _: KW_ONLY
    bands: Bands | None = None
    fs: float | None = None
    window: float = 300.0
    ar_order: int | str = 16
    detrend: float | None = None
    prefix: str = ""

    _family: ClassVar[str] = "frequency"
    _needs: ClassVar[str] = "two cycles of a band's lower edge: 200 s for VLF, 50 s for LF"

    def _check_settings(self) -> None:
        _, fs = _checked(self.bands, self.fs)
        check_spectrum_settings(self.method, fs, self.window, self.ar_order, self.detrend)
        if not isinstance(self.prefix, str) or not _SNAKE_CASE.fullmatch(self.prefix + "a"):
            raise ValueError(f"prefix must be lower snake case; got {self.prefix!r}.")

    def _column_names(self) -> Sequence[str]:
        return [self.prefix + name for name in _columns(self.bands or DEFAULT_BANDS)]

    def _features(self, data: RRSeries) -> dict[str, float]:
        features = frequency_domain_features(
            data,
            self.method,
            bands=self.bands,
            fs=self.fs,
            window=self.window,
            ar_order=self.ar_order,
            detrend=self.detrend,
        )
        return {self.prefix + name: value for name, value in features.items()}
