"""The colours, styles and number formats that every sheet shares."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from xlmort.workbook.palette import BLUE, GREY, NAVY, ORANGE, TEAL
from xlmort.workbook.sheet import Axis, Formula, Style

SEX_COLOURS = {"female": ORANGE, "male": BLUE, "unisex": TEAL}

TITLE = Style(size=16, bold=True, colour=NAVY)
SMALL = Style(size=9, colour=GREY)
HEADING = Style(size=12, bold=True, colour=NAVY, rule=NAVY)
NOTE = Style(size=9, colour=GREY, wrap=True)
WARNING = Style(colour="7A3E00", fill="FFF4E0", rule="FFFFFF", wrap=True, indent=1, align="left")
HEADER = Style(bold=True, colour="FFFFFF", fill=NAVY, wrap=True)
BODY = Style(rule="E4E7EC")
TEXT = Style(rule="E4E7EC", wrap=True)
TOTAL = Style(bold=True, fill="EAEFF7", rule=NAVY)
SHADED = Style("0.0", size=8, align="right")
INPUT = Style(colour="0000C0", fill="FFFBE6", rule="E4E7EC")

WHOLE, CENTS, PLAIN, FOUR, RATE, DATE = "#,##0", "#,##0.00", "0", "0.0000", "0.000000", "yyyy-mm-dd"


def paler(colour: str) -> str:
    return bytes((channel + 255) // 2 for channel in bytes.fromhex(colour)).hex().upper()


def money_format(amounts: ArrayLike) -> str:
    """Whole units, unless the book is so small that they would hide it."""
    largest = np.abs(np.asarray(amounts, dtype=np.float64)).max(initial=0)
    return WHOLE if largest >= 10_000 or largest == 0 else CENTS if largest >= 10 else "0.0000"


def count_format(counts: ArrayLike) -> str:
    return CENTS if np.mod(np.asarray(counts, dtype=np.float64), 1).any() else WHOLE


def width_of(values: Sequence[object], number_format: str) -> int:
    """About how many characters the widest value shows."""
    kinds = set(map(type, values))
    widths = [max(map(len, values))] if kinds == {str} else []  # type: ignore[arg-type]
    if values and kinds <= {float, int}:
        sizes = np.abs(np.array(values, dtype=np.float64))
        values = sizes[np.isfinite(sizes)].max(initial=0, keepdims=True).tolist()
    elif widths:
        values = []
    widths += [len(value) for value in values if isinstance(value, str)]
    widths += [10] * any(isinstance(value, date) for value in values[:100])
    widths += [14] * any(isinstance(value, Formula) for value in values[:100])
    numbers = [abs(value) for value in values if isinstance(value, int | float) and math.isfinite(value)]
    if numbers and ("E" in number_format or number_format in ("General", "@")):
        widths.append(max(len(f"{max(numbers):.0f}") + 1, 10) if number_format == "General" else 10)
    elif numbers:
        largest = max(numbers) * (100 if "%" in number_format else 1)
        grouping = "," if "," in number_format else ""
        widths.append(1 + len(f"{largest:{grouping}.0f}") + len(number_format.lstrip("#,0")))
    return max(widths, default=0)


def round_axis(title: str, low: float, high: float, number_format: str = PLAIN, least_step: float = 0) -> Axis:
    """An axis that spans the values, from one round number to another."""
    rough = max((high - low) / 7, least_step) or abs(high) or 1.0
    step = next(size for factor in (1, 2, 5, 10) if (size := factor * 10.0 ** math.floor(math.log10(rough))) >= rough)
    span = step * math.floor(low / step), step * math.ceil(high / step)
    return Axis(title, number_format, span if span[0] < span[1] else (low - step, high + step), step)


def money_axis(title: str, low: float, high: float) -> Axis:
    """In thousands or millions where that keeps the labels short."""
    step = round_axis(title, low, high).step or 1.0
    power = int(np.clip(math.log10(10 * step) // 3, 0, 3))
    decimals = max(0, -math.floor(math.log10(step / 1000**power) + 1e-9))
    scale = ("", " (thousands)", " (millions)", " (billions)")[power]
    return round_axis(title + scale, low, high, WHOLE + f".{'0' * decimals}" * bool(decimals) + "," * power)


def rate_axis(title: str, rates: ArrayLike) -> Axis:
    """Logarithmic, unless a rate is zero."""
    lowest, highest = (np.nanmin(np.asarray(rates, dtype=np.float64)), np.nanmax(np.asarray(rates, dtype=np.float64)))
    if lowest <= 0:
        return Axis(title)
    span = 10.0 ** (math.ceil(math.log10(lowest)) - 1), 10.0 ** math.ceil(math.log10(highest))
    return Axis(f"{title} (log scale)", "0.0#########", span, logarithmic=True)
