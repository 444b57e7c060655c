"""Empirical mode decomposition: a series as a sum of its own oscillations."""

import math
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skhrv._base import SeriesFeaturizer, as_series
from skhrv._checks import check_integer, check_number
from skhrv._typing import Floats
from skhrv.features._series import standardise
from skhrv.features._sifting import FLAT, sift
from skhrv.records import RRSeries

_MEASURES = ("energy", "frequency", "entropy")
_FEWEST_VALUES = 32


def emd(
    series: RRSeries | ArrayLike, max_imfs: int | None = None, *, tolerance: float = 0.1
) -> tuple[Floats, Floats]:
    """Split a series into intrinsic mode functions (IMFs) and a residue.

    An IMF is sifted out by repeatedly subtracting the mean of two cubic splines, through the
    maxima and through the minima. The decomposition ends when fewer than three extrema are left.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series.
    max_imfs : int, optional
        Stop after this many IMFs. A series yields about log2(n) − 3.
    tolerance : float, default=0.1
        Sifting stops once the subtracted mean has less than this share of the IMF's energy, or
        after 100 rounds.

    Returns
    -------
    imfs : ndarray of shape (n_imfs, n)
        The fastest first, in the unit of the series. A constant or monotonic series has none.
    residue : ndarray of shape (n,)
        The series less its IMFs.
    """
    check_integer("max_imfs", max_imfs, optional=True)
    check_number("tolerance", tolerance, above=0)
    values = as_series(series)
    scores, sd = standardise(values)
    # Each IMF is about twice as slow as the last, so this bound only guarantees an end.
    most = 3 * values.size.bit_length() if max_imfs is None else max_imfs
    imfs = sd * sift(scores, most, float(tolerance))[0]
    return imfs, values - imfs.sum(axis=0)


def emd_features(
    series: RRSeries | ArrayLike, n_imfs: int = 4, *, tolerance: float = 0.1, fs: float = 1.0
) -> dict[str, float]:
    """Summarise the first IMFs that `emd` finds.

    Parameters
    ----------
    series : RRSeries or array-like of shape (n,)
        Any series of at least 32 values, in any unit.
    n_imfs : int, default=4
        The IMFs to describe. Those that the series does not yield are NaN.
    tolerance : float, default=0.1
        When sifting stops; see `emd`.
    fs : float, default=1
        The sampling rate in Hz, which only scales the frequencies.

    Returns
    -------
    dict of str to float
        For IMF k from 1: ``emd_imf{k}_energy``, its sum of squares as a percentage of that of
        all the IMFs and the centred residue; ``emd_imf{k}_frequency``, half its rate of zero
        crossings (cycles a value, or Hz); ``emd_imf{k}_entropy``, how evenly its energy is spread
        over time, from 0 to 1. ``emd_residue_energy`` is the percentage that remains.
    """
    _check(n_imfs, tolerance, fs)
    return _summarise(as_series(series), n_imfs, tolerance, fs)


def _summarise(values: Floats, n_imfs: int, tolerance: float, fs: float) -> dict[str, float]:
    names = _columns(n_imfs)
    features = dict.fromkeys(names, math.nan)
    if values.size < _FEWEST_VALUES:
        return features
    imfs, residue = sift(standardise(values)[0], n_imfs, float(tolerance))
    if not len(imfs):
        return features
    squares = imfs * imfs
    energies, left = squares.sum(axis=1), np.square(residue - residue.mean()).sum()
    percent = 100 / (energies.sum() + left)
    frequencies = [_crossings(imf) * fs / (2 * (values.size - 1)) for imf in imfs]
    logs = np.log(np.maximum(squares, np.finfo(float).tiny))
    nats = np.log(energies) - (squares * logs).sum(axis=1) / energies
    table = np.array([energies * percent, frequencies, nats / math.log(values.size)])
    features.update(zip(names, table.T.ravel().tolist(), strict=False))
    features["emd_residue_energy"] = float(left * percent)
    return features


def _crossings(imf: Floats) -> int:
    positive = imf[np.abs(imf) > FLAT] > 0
    return int(np.count_nonzero(positive[1:] != positive[:-1]))


def _columns(n_imfs: int) -> list[str]:
    of_imfs = [f"emd_imf{k}_{measure}" for k in range(1, n_imfs + 1) for measure in _MEASURES]
    return [*of_imfs, "emd_residue_energy"]


def _check(n_imfs: int, tolerance: float, fs: float) -> None:
    check_integer("n_imfs", n_imfs)
    check_number("tolerance", tolerance, above=0)
    check_number("fs", fs, above=0)


class EMDFeatures(SeriesFeaturizer):
    """The share of energy, mean frequency and entropy of each intrinsic mode function (IMF).

    The columns are the same however many IMFs a record yields. Those of a slow IMF that it
    lacks are NaN, without a warning.

    Parameters
    ----------
    n_imfs : int, default=4
        The IMFs to describe, fastest first. 300 beats nearly always yield four.
    tolerance : float, default=0.1
        Sifting stops once the subtracted mean has less than this share of the IMF's energy.
    fs : float, default=1
        The sampling rate of a resampled series, to give frequencies in Hz. Otherwise they are
        in cycles a value.

    See Also
    --------
    emd_features : The definitions and units.
    """

    n_imfs: int = 4
    _: KW_ONLY
    tolerance: float = 0.1
    fs: float = 1.0

    _family: ClassVar[str] = "emd"
    _needs: ClassVar[str] = f"{_FEWEST_VALUES} values with three turning points"

    def _check_settings(self) -> None:
        _check(self.n_imfs, self.tolerance, self.fs)

    def _column_names(self) -> Sequence[str]:
        return _columns(self.n_imfs)

    def _optional_columns(self, data: Floats) -> Collection[str]:
        sound = data.size >= _FEWEST_VALUES and len(emd(data, 1, tolerance=self.tolerance)[0])
        return _columns(self.n_imfs) if sound else ()

    def _features(self, data: Floats) -> dict[str, float]:
        return _summarise(data, self.n_imfs, self.tolerance, self.fs)
