"""What a curve's words say: its tenors, which kind of rate it holds, and how that is compounded."""

import math
import re
from collections.abc import Iterable

from xlmort.cells.grid import Cell
from xlmort.cells.words import as_text

# How many of each unit make a year.
_UNITS = {
    1: "y|yrs?|years?|j|jahre?n?|a|ans?|années?|años?|ann[oi]|jaar|jaren|år",
    12: "m|mos?|mths?|months?|monate?n?|mois|mes|meses|mes[ei]|maand(?:en)?",
    365 / 7: "w|wks?|weeks?|wochen?|semaines?|semanas?|weken",
    365: "d|days?|tage?n?|jours?|días?|giorni|dagen",
}
_UNIT = "|".join(_UNITS.values())
_PART = re.compile(rf"(?<!\d)(\d{{1,5}}(?:[.,]\d+)?)[\s-]*({_UNIT})(?![^\W\d])\.?\s*")
_UNIT_FIRST = re.compile(r"([ym])(\d+)")  # as Eurostat writes them
_OVERNIGHT = ("on", "o/n", "overnight")

SPOT = "spot rates"
_SPOT = re.compile(r"spot|zero|zéro|nullkupon|kassa")
# What a curve was built from, or runs towards, is not what it holds.
_ASIDES = re.compile(r"\b(from|based on|implied by|fitted to|using|aus|à partir)\b[^,;]*|(ultimate|long.term) forward")
_NOT_SPOT = {
    "forward rates": re.compile(
        r"forward(s\b|\W*$|[ -]?(rate|curve|yield|satz|zins))|\bfwds?\b|terminzins|taux à terme"
    ),
    "par yields": re.compile(
        r"\bpar[ -]?(yields?|rates?|curve|swaps?|coupon|rendite)|^par\W*$|\bau pair\b|constant maturity"
        r"|yields? to maturity|redemption yield|\bytm\b|swap ?(rates?|satz|sätze)"
    ),
    "rates of inflation": re.compile(r"implied inflation|inflation (spot )?curve|break-?even"),
}

ANNUALLY, TWICE_A_YEAR, CONTINUOUSLY = "annually", "twice a year", "continuously"
_COMPOUNDING = {
    CONTINUOUSLY: re.compile(r"continu(ous|e?\b)|\bcont\. ?comp|stetig|force of interest"),
    TWICE_A_YEAR: re.compile(r"(semi.?annual|half.?year)(ly)?(?! (coupon|report|update))"),
    ANNUALLY: re.compile(r"(?<!semi)(?<!semi.)annual(ly)? (compound|effective)|(compounded|to|effective) annual"),
}


def tenor(cell: Cell) -> float | None:
    """The years in 6M, 10 Yr or 1Y6M; None unless there is a unit."""
    if not isinstance(cell, str):
        return None
    text = cell.strip().casefold()
    if text in _OVERNIGHT:
        return 1 / 365
    text = f"{found[2]}{found[1]}" if (found := _UNIT_FIRST.fullmatch(text)) else text.removeprefix("p")
    if not text or _PART.sub("", text):
        return None
    return sum(float(number.replace(",", ".")) / _per_year(unit) for number, unit in _PART.findall(text))


def units_a_year(heading: Cell) -> float | None:
    """12 for a heading such as `term (months)`; None if it names no unit."""
    words = [word for word in re.findall(r"[^\W\d_]+", as_text(heading).casefold()) if len(word) > 2]
    return next((_per_year(word) for word in words if re.fullmatch(_UNIT, word)), None)


def _per_year(unit: str) -> float:
    return next(count for count, words in _UNITS.items() if re.fullmatch(words, unit))


def sheet_then_file(name: str) -> list[str]:
    """The parts of a grid's name such as [book.xlsx]Sheet, with the more telling first."""
    return name.split("]")[::-1]


def kind_of_rates(texts: Iterable[str]) -> str | None:
    """By the first text that says."""
    for text in (_ASIDES.sub("", each.casefold().replace("_", " ")) for each in texts):
        other = next((kind for kind, pattern in _NOT_SPOT.items() if pattern.search(text)), None)
        spot = _SPOT.search(text)
        if other and (not spot or other == "rates of inflation"):
            return other
        if spot:
            return SPOT
    return None


def not_spot(kind: str) -> str:
    return f"these are {kind}, and discounting needs spot (zero-coupon) rates; if they are spot rates, head them so"


def compounding(texts: Iterable[str]) -> set[str]:
    """Every way that the first text to name one names."""
    ways = ({way for way, pattern in _COMPOUNDING.items() if pattern.search(text.casefold())} for text in texts)
    return next(filter(None, ways), set())


def annual_rate(rate: float, compounded: str) -> float:
    if compounded == CONTINUOUSLY:
        return math.expm1(rate)
    return rate + rate**2 / 4 if compounded == TWICE_A_YEAR else rate  # (1 + rate / 2)² − 1
