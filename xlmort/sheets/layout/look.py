"""The colours, styles and number formats that every sheet shares."""

import numpy as np
from numpy.typing import ArrayLike

from xlmort.workbook.palette import BLUE, GREY, NAVY, ORANGE, TEAL
from xlmort.workbook.sheet import Style

SEX_COLOURS = {"female": ORANGE, "male": BLUE, "unisex": TEAL}

TITLE = Style(size=16, bold=True, colour=NAVY)
SMALL = Style(size=9, colour=GREY)
HEADING = Style(size=12, bold=True, colour=NAVY, rule=NAVY, wrap=True)
NOTE = Style(size=9, colour=GREY, wrap=True)
PURPOSE = Style(wrap=True)
WARNING = Style(colour="7A3E00", fill="FFF4E0", rule="FFFFFF", wrap=True, indent=1, align="left")
HEADER = Style(bold=True, colour="FFFFFF", fill=NAVY, wrap=True)
BODY = Style(rule="E4E7EC")
TEXT = Style(rule="E4E7EC", wrap=True)
LINK = Style(bold=True, colour=BLUE, rule="E4E7EC")
TOTAL = Style(bold=True, fill="EAEFF7", rule=NAVY)
SHADED = Style("0.0", size=8, align="right")
INPUT = Style(colour="0000C0", fill="FFFBE6", rule="E4E7EC")

WHOLE, CENTS, PLAIN, FOUR, RATE, DATE = "#,##0", "#,##0.00", "0", "0.0000", "0.000000", "yyyy-mm-dd"


def paler(colour: str) -> str:
    return bytes((channel + 255) // 2 for channel in bytes.fromhex(colour)).hex().upper()


def darker(colour: str) -> str:
    return bytes(channel // 2 for channel in bytes.fromhex(colour)).hex().upper()


def money_format(amounts: ArrayLike) -> str:
    """Whole units, unless the book is so small that they would hide it."""
    largest = np.abs(np.asarray(amounts, dtype=np.float64)).max(initial=0)
    return WHOLE if largest >= 10_000 or largest == 0 else CENTS if largest >= 10 else "0.0000"


def count_format(counts: ArrayLike) -> str:
    return CENTS if np.mod(np.asarray(counts, dtype=np.float64), 1).any() else WHOLE
