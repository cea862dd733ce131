"""Array types, and the conversion of a caller's numbers into them."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlmort.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]
_Holder = TypeVar("_Holder")


def finite(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numeric") from None
    require(np.isfinite(array), array, f"{name} must be finite")
    return array


def whole(values: ArrayLike, name: str) -> Ints:
    array = finite(values, name)
    require((array == np.round(array)) & (np.abs(array) < 2**53), array, f"{name} must be a whole number")
    return array.astype(np.int64)


def require(holds: Flags, values: Floats | Ints, rule: str) -> None:
    """Raise InputError, naming the first offender, unless the rule holds for every value."""
    if not holds.all():
        first = tuple(np.argwhere(~holds)[0])
        position = f" at position {', '.join(map(str, first))}" if values.size > 1 else ""
        raise InputError(f"{rule}; found {values[first]:g}{position}")


def any_of(values: Floats | Flags) -> bool:
    """Whether any is not 0, of an array or of one number. Unlike numpy's, it is quick where the first settles it."""
    return bool(values.size and values.item(0)) or (values.size > 1 and bool(values.any()))


def last_in_rows(flags: Flags) -> tuple[Ints, Ints]:
    """An index to the last flagged cell of each row."""
    return np.arange(len(flags)), -1 - flags[:, ::-1].argmax(axis=1)


def aligned(wanted: Ints | Floats, held: Ints | Floats, values: ArrayLike) -> Floats:
    """The values that belong to `held`, in their places among `wanted`, with NaN elsewhere."""
    placed = np.full(len(wanted), np.nan)
    placed[np.searchsorted(wanted, held)] = values
    return placed


def compacted(holder: _Holder) -> _Holder:
    """The same, with each array of one repeated value held as that value, and read-only. Most columns are unused."""
    inner: Any = holder
    if isinstance(holder, dict):
        inner = {name: compacted(each) for name, each in holder.items()}
    elif is_dataclass(holder):
        inner = replace(inner, **{each.name: compacted(getattr(holder, each.name)) for each in fields(holder)})
    elif isinstance(holder, np.ndarray) and holder.ndim == 1 and len(holder) > 1 and holder.strides[0]:
        bits = holder.view(np.int64) if holder.dtype == np.float64 else holder  # so that NaN equals NaN
        if bits[0] == bits[-1] and (bits == bits[0]).all():
            inner = np.broadcast_to(holder[:1].copy(), len(holder))
    return cast(_Holder, inner)


def as_numbers(holder: _Holder) -> _Holder:
    """A dataclass in which each array that is held as one number is just that number, for quick arithmetic."""
    found = object.__new__(type(holder))
    vars(found).update(vars(holder))
    for name, each in vars(holder).items():
        if isinstance(each, np.ndarray) and each.strides == (0,) and len(each):
            vars(found)[name] = each[0]
    return found
