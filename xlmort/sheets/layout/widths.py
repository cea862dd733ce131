"""How wide a column must be."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlmort.workbook.sheet import Formula

_DATE, _FORMULA, _UNFORMATTED = 10, 14, 10  # characters


def width_of(values: Sequence[object] | NDArray[Any], number_format: str) -> int:
    """About how many characters the widest value shows.

    Plain numbers and plain text, of which a column may have a million, are measured without a loop in Python.
    """
    if isinstance(values, np.ndarray):
        return (
            _of_numbers(values, number_format)
            if values.dtype.kind in "fi"
            else width_of(values.tolist(), number_format)
        )
    kinds = set(map(type, values))
    if kinds == {str}:
        return max(map(len, values))  # type: ignore[arg-type]
    if kinds <= {float, int}:
        return _of_numbers(np.array(values), number_format)
    widths = [len(value) for value in values if isinstance(value, str)]
    widths += [_DATE] * any(isinstance(value, date) for value in values[:100])
    widths += [_FORMULA] * any(isinstance(value, Formula) for value in values[:100])
    numbers = [value for value in values if isinstance(value, int | float)]
    return max([*widths, _of_numbers(np.array(numbers), number_format)])


def _of_numbers(numbers: NDArray[Any], number_format: str) -> int:
    sizes = np.abs(numbers.astype(np.float64, copy=False))
    sizes = sizes[np.isfinite(sizes)]
    if not sizes.size:
        return 0
    if number_format == "General":
        return max(1 + len(f"{sizes.max():.0f}"), _UNFORMATTED)
    if "E" in number_format or number_format == "@":
        return _UNFORMATTED
    largest = sizes.max() * (100 if "%" in number_format else 1)
    grouping = "," if "," in number_format else ""
    return 1 + len(f"{largest:{grouping}.0f}") + len(number_format.lstrip("#,0"))  # the sign, digits and decimals


def on_two_lines(heading: str) -> str:
    """So that its column can be narrower."""
    words = heading.split()
    half = (len(words) + 1) // 2
    return f"{' '.join(words[:half])}\n{' '.join(words[half:])}".strip()
