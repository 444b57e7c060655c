"""Compiling hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compile(function: _Function, fastmath: set[str] | bool) -> _Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the installation nor the home folder can hold numba's cache.
        return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, keeping IEEE arithmetic in the order written."""
    return _compile(function, False)


def summing_kernel(function: _Function) -> _Function:
    """Compile like `kernel`, but let sums be reordered so that they vectorise."""
    return _compile(function, {"reassoc", "contract", "nsz"})


def kernel_input(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return a contiguous read-only view, since numba compiles again for each kind of array."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view
