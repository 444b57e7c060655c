"""The bispectrum: how the phases at two frequencies are tied to the phase at their sum."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skhrv._base import SeriesFeaturizer, as_series
from skhrv._checks import check_choice, check_integer, check_number
from skhrv._typing import Floats
from skhrv.features._series import ROUNDING, shannon, standardise
from skhrv.features._triple_products import Complex, as_matrix, block_spectra, mean_products, region
from skhrv.records import RecordError, RRSeries

_COLUMNS = tuple(
    f"bispectrum_{name}"
    for name in (
        *("entropy1", "entropy2", "entropy3", "phase_entropy", "mean", "h1", "h2", "h3"),
        *("f1m", "f2m", "wcob1", "wcob2"),
    )
)
_FEWEST_VALUES = 32
_SMALLEST_BLOCK = 8
_PHASE_BINS = 36
# Magnitudes are raised to this, in SD³, so that a zero has a logarithm.
_FLOOR = 1e-15


def bispectrum(
    series: RRSeries | ArrayLike,
    block: int = 256,
    *,
    overlap: float = 0.5,
    window: str = "hann",
    fs: float = 1.0,
) -> tuple[Floats, Complex]:
    """Estimate B(f1, f2), the mean over blocks of X(f1)·X(f2)·X*(f1 + f2).

    Each block loses its mean and is windowed. B is divided by the sum of the cubed window, so
    that for independent values it estimates their third central moment.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series. If shorter than a block, it is windowed whole and padded with zeros.
    block : int, default=256
        The values in a block, at least 8.
    overlap : float, default=0.5
        The least share by which blocks overlap, up to 0.9. They are spread evenly from the first
        value to the last.
    window : {"hann", "boxcar"}, default="hann"
        The taper of a block.
    fs : float, default=1
        The sampling rate in Hz, which only scales the frequencies.

    Returns
    -------
    frequencies : ndarray of shape (block // 2 + 1,)
        In cycles a value, or Hz if `fs` is given.
    bispectrum : ndarray of complex, shape (block // 2 + 1, block // 2 + 1)
        Symmetric, in the unit of the series cubed. NaN where f1 + f2 is above half the rate.
    """
    _check(block, overlap, window, fs)
    scores, sd = standardise(as_series(series))
    products = mean_products(block_spectra(scores, block, overlap, window), lowest=0)
    return _frequencies(block, fs), as_matrix(products * sd**3, block // 2)


def bicoherence(
    series: RRSeries | ArrayLike,
    block: int = 256,
    *,
    overlap: float = 0.5,
    window: str = "hann",
    fs: float = 1.0,
) -> tuple[Floats, Floats]:
    """Estimate the bicoherence, |B| / √(mean |X(f1)·X(f2)|² · mean |X(f1 + f2)|²).

    It is 1 where the three phases keep their relation in every block. Unrelated phases give
    about 1/√K over K blocks, so choose a block that fits many times.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series of at least two blocks' length.
    block : int, default=256
        The values in a block, at least 8.
    overlap : float, default=0.5
        The least share by which blocks overlap, up to 0.9.
    window : {"hann", "boxcar"}, default="hann"
        The taper of a block.
    fs : float, default=1
        The sampling rate in Hz, which only scales the frequencies.

    Returns
    -------
    frequencies : ndarray of shape (block // 2 + 1,)
        In cycles a value, or Hz if `fs` is given.
    bicoherence : ndarray of shape (block // 2 + 1, block // 2 + 1)
        Symmetric, from 0 to 1. NaN where f1 + f2 is above half the rate, or there is no power.
    """
    _check(block, overlap, window, fs)
    scores, _ = standardise(as_series(series))
    if scores.size < 2 * block:
        raise RecordError(
            f"bicoherence needs {2 * block} values for block={block}, since that of one block is 1 "
            "everywhere; use a smaller block"
        )
    spectra = block_spectra(scores, block, overlap, window)
    power = np.abs(spectra) ** 2
    mean_power = power.mean(axis=0)
    mean_power[mean_power < ROUNDING**2] = np.nan
    k1, k2 = region(block // 2, 0)
    bound = np.sqrt((power.T @ power)[k1, k2] / len(power) * mean_power[k1 + k2])
    bound[np.isnan(mean_power[k1] + mean_power[k2]) | (bound == 0)] = np.nan
    coherence = np.minimum(np.abs(mean_products(spectra, lowest=0)) / bound, 1)
    return _frequencies(block, fs), as_matrix(coherence, block // 2)


def bispectrum_features(
    series: RRSeries | ArrayLike,
    block: int = 256,
    *,
    overlap: float = 0.5,
    window: str = "hann",
    fs: float = 1.0,
) -> dict[str, float]:
    """Summarise the `bispectrum` over its principal region, 0 < f2 ≤ f1 with f1 + f2 ≤ fs/2.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series of at least 32 values. If shorter than a block, it is padded with zeros.
    block : int, default=256
        The values in a block, at least 8.
    overlap : float, default=0.5
        The least share by which blocks overlap, up to 0.9.
    window : {"hann", "boxcar"}, default="hann"
        The taper of a block.
    fs : float, default=1
        The sampling rate in Hz, which only scales the centres.

    Returns
    -------
    dict of str to float
        Each name starts with ``bispectrum_``. ``entropy1`` to ``entropy3`` are the entropies of
        |B|, |B|² and |B|³, from 0 to 1; ``phase_entropy`` that of 36 bins of phase (nats);
        ``mean`` the mean |B| (unit³). ``h1`` is Σ ln|B|, ``h2`` Σ ln|B(k, k)| and ``h3``
        Σ k·ln|B(k, k)|. ``f1m`` and ``f2m`` are the centre weighted by |B|, and ``wcob1`` and
        ``wcob2`` the moduli of that weighted by B (cycles a value, or Hz).
    """
    _check(block, overlap, window, fs)
    return _summarise(as_series(series), block, overlap, window, fs)


def _summarise(
    values: Floats, block: int, overlap: float, window: str, fs: float
) -> dict[str, float]:
    scores, sd = standardise(values)
    if sd == 0 or scores.size < _FEWEST_VALUES:
        return dict.fromkeys(_COLUMNS, math.nan)
    products = mean_products(block_spectra(scores, block, overlap, window), lowest=1)
    k1, k2 = region(block // 2, 1)
    magnitudes = np.maximum(np.abs(products), _FLOOR)
    logs, log_unit = np.log(magnitudes), 3 * math.log(sd)
    diagonal = logs[k1 == k2] + log_unit
    sizes = [
        magnitudes.mean() * np.float64(sd) ** 3,
        logs.sum() + logs.size * log_unit,
        diagonal.sum(),
        (diagonal * np.arange(1, diagonal.size + 1)).sum(),
    ]
    entropies = centres = [math.nan] * 4
    # A pure tone leaves nothing but rounding, which has no shape to describe.
    if magnitudes.max() > ROUNDING:
        entropies = [*_magnitude_entropies(magnitudes, logs), _phase_entropy(products, magnitudes)]
        centres = [_centre(k, w) * fs / block for w in (magnitudes, products) for k in (k1, k2)]
    return dict(zip(_COLUMNS, map(float, [*entropies, *sizes, *centres]), strict=True))


def _magnitude_entropies(magnitudes: Floats, logs: Floats) -> list[float]:
    """Return the normalised entropies of |B|, |B|² and |B|³, from one set of logarithms."""
    entropies, weights = [], np.ones(logs.size)
    for power in 1, 2, 3:
        weights *= magnitudes
        total = weights.sum()
        nats = math.log(total) - power * (weights * logs).sum() / total
        entropies.append(min(max(nats / math.log(logs.size), 0.0), 1.0))
    return entropies


def _phase_entropy(products: Complex, magnitudes: Floats) -> float:
    turns = np.angle(products)[magnitudes > _FLOOR] / (2 * np.pi) + (0.5 + ROUNDING)
    counts = np.bincount((turns * _PHASE_BINS).astype(np.intp), minlength=_PHASE_BINS + 1)
    # π and −π are one phase.
    counts[0] += counts[_PHASE_BINS]
    return shannon(counts[:_PHASE_BINS])


def _centre(bins: NDArray[np.intp], weights: Floats | Complex) -> float:
    total = abs(weights.sum())
    return abs((bins * weights).sum()) / total if total > ROUNDING else math.nan


def _frequencies(block: int, fs: float) -> Floats:
    return np.arange(block // 2 + 1, dtype=np.float64) * fs / block


def _check(block: int, overlap: float, window: str, fs: float) -> None:
    check_integer("block", block, _SMALLEST_BLOCK)
    check_number("overlap", overlap, at_least=0, at_most=0.9)
    check_choice("window", window, ["hann", "boxcar"])
    check_number("fs", fs, above=0)


class BispectrumFeatures(SeriesFeaturizer):
    """Entropies, log-magnitude sums and weighted centres of the bispectrum.

    A Gaussian series has no bispectrum. Skew, ectopic beats and rhythms that drive each other do.

    Parameters
    ----------
    block : int, default=256
        The values in a block, at least 8. A shorter series is padded with zeros.
    overlap : float, default=0.5
        The least share by which blocks overlap, up to 0.9.
    window : {"hann", "boxcar"}, default="hann"
        The taper of a block.
    fs : float, default=1
        The sampling rate of a resampled series, to give the centres in Hz. Otherwise they are in
        cycles a value.

    See Also
    --------
    bispectrum_features : The definitions and units.
    """

    block: int = 256
    _: KW_ONLY
    overlap: float = 0.5
    window: str = "hann"
    fs: float = 1.0

    _family: ClassVar[str] = "bispectrum"
    _needs: ClassVar[str] = f"{_FEWEST_VALUES} values, and a bispectrum that is not zero"

    def _check_settings(self) -> None:
        _check(self.block, self.overlap, self.window, self.fs)

    def _column_names(self) -> Sequence[str]:
        return _COLUMNS

    def _features(self, data: Floats) -> dict[str, float]:
        return _summarise(data, self.block, self.overlap, self.window, self.fs)
