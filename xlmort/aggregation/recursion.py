"""The compiled inner loop of Panjer's recursion."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Floats

_Function = TypeVar("_Function", bound=Callable[..., object])

_RESCALE_BITS = 400  # scaling by a power of two is exact
_LARGE = 2.0**_RESCALE_BITS
_NEGLIGIBLE = 1e-200  # flushed to zero, since denormal arithmetic is very slow


def _compiled(function: _Function) -> _Function:
    # Sums may be reordered so that they vectorise; all terms are positive, so no accuracy is lost.
    options = {"fastmath": {"reassoc", "contract"}, "nogil": True}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(_Function, numba.njit(**options)(function))


@_compiled
def _dot(coefficients: Floats, past: Floats, offsets: NDArray[np.uint64]) -> float:
    total = 0.0
    if len(coefficients) == len(past):
        for j in range(len(coefficients)):
            total += coefficients[j] * past[j]
    else:
        for j in range(len(coefficients)):
            total += coefficients[j] * past[offsets[j]]
    return total


@_compiled
def recurse(
    to_f: Floats, to_h: Floats, offsets: NDArray[np.uint64], reach: int, log_f0: float, low: int, high: int
) -> Floats:
    """f_n for n from `low` to `high`. Only the last `reach` terms of f and of each h are kept.

    f_0 underflows past about 700 expected deaths, so the terms start at 1 and carry a scale.
    """
    rows = len(to_f)
    series = np.zeros((rows, 2 * reach + 1024))  # row 0 is f
    result = np.zeros(high - low + 1)
    for k in range(rows):
        series[k, reach] = 1.0
    rescales, scale, at = 0, np.exp(log_f0), reach
    if low == 0:
        result[0] = scale
    for n in range(1, high + 1):
        at += 1
        if at == series.shape[1]:
            for k in range(rows):
                for j in range(reach):
                    series[k, j] = series[k, at - reach + j]
            at = reach
        f = 0.0
        for k in range(rows):
            f += _dot(to_f[k], series[k, at - reach : at], offsets)
        f /= n
        if n >= low:
            result[n - low] = f * scale
        largest = 0.0
        for k in range(rows):
            term = f + _dot(to_h[k], series[k, at - reach : at], offsets) if k else f
            series[k, at] = term if term > _NEGLIGIBLE else 0.0
            largest = max(largest, term)
        if largest > _LARGE:
            for k in range(rows):
                for j in range(at - reach, at + 1):
                    term = series[k, j] / _LARGE
                    series[k, j] = term if term > _NEGLIGIBLE else 0.0
            rescales += 1
            scale = np.exp(log_f0 + rescales * _RESCALE_BITS * np.log(2.0))
    return result
