"""Wavelets by name: those of PyWavelets, and the Legendre family."""

import math
import re
from functools import cache

import pywt


def get_wavelet(name: str) -> pywt.Wavelet:
    """Return the filter bank of this name."""
    try:
        return _filter_bank(name.lower())
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            "wavelet must be a name from pywt.wavelist(kind='discrete'), such as 'db8', or a "
            f"Legendre wavelet from 'leg1' to 'leg99'; got {name!r}."
        ) from None


@cache
def _filter_bank(name: str) -> pywt.Wavelet:
    legendre = re.fullmatch(r"leg([1-9]\d?)", name)
    if legendre is None:
        return pywt.Wavelet(name)
    degree = 2 * int(legendre[1]) - 1
    central = [math.comb(2 * k, k) for k in range(degree + 1)]
    taps = [math.sqrt(2) * a * b / 4**degree for a, b in zip(central, central[::-1], strict=True)]
    return pywt.Wavelet(name, filter_bank=pywt.orthogonal_filter_bank(taps))


def deepest_level(wavelet: str, length: int) -> int:
    """Return the last level at which some coefficient is free of the series' ends."""
    return int(pywt.dwt_max_level(length, get_wavelet(wavelet).dec_len))


def check_level(wavelet: str, level: int, length: int) -> None:
    """Refuse a level that is too deep, naming the deepest."""
    deepest = deepest_level(wavelet, length)
    if level > deepest:
        raise ValueError(
            f"level={level} is too deep for {wavelet} on {length} values: the deepest is "
            f"{deepest}. Use a lower level, a shorter wavelet or a longer series."
        )
