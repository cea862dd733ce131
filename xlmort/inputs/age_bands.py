"""Ages and age bands, as statistical offices and people write them."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from xlmort.cells.grid import Cell
from xlmort.cells.words import as_text, quoted
from xlmort.inputs.ranges import MAX_AGE
from xlmort.mortality.bands import OPEN_END, age_label


class Band(NamedTuple):
    age: int
    top_age: int

    @property
    def label(self) -> int | str:
        return age_label(*self)


# All these are matched without accents or capitals.
_YEARS = "years?|yrs?|y|old|of age|aged?s?|jahre?n?|jahrige|alter|ans?|anos?|ann[io]|jaar|ar|aar|lata?|let|v|vuotta"
_FROM = "from|von|de|da|dai|van|od"
_FILLER = re.compile(rf"^(?:{_FROM})\b|-(?:year|jahrige)\b|(?<![a-z])(?:{_YEARS})(?![a-z])\.?|[歳岁歲세]")
_UNDER = "<|under|below|less than|younger than|unter|moins de|menos de|menor(?:es)? de|meno di|jonger dan|lt"
_TO = r"-|~|〜|_|\.\.|to|t|through|bis|a|al|ai|tot en met|t/m|till?|do"
_AND_OVER = (
    r"\+|-|-w|p|plus|(?:and|or|&) (?:over|older|above|more|up)|(?:und|oder|u\.) (?:mehr|alter)|(?:et|ou) plus"
    r"|[oy]? ?mas|(?:e|ou) mais|[eo] (?:oltre|piu)|(?:en|of) ouder|og over|i wiecej|以上|이상"
)
_FORMS = {
    "single": r"(\d+)(?:[.,]0+)?",
    "closed": rf"\[?(\d+) ?(?:{_TO}) ?(\d+)",
    "closed interval": r"\[(\d+) ?[,;] ?(\d+)\]",
    # In Dutch, "tot" leaves its end out.
    "end left out": rf"\[?(\d+) ?(?:(?:{_TO}|and) ?(?:{_UNDER})|tot) ?(\d+)",
    "half-open interval": r"\[(\d+) ?[,;-] ?(\d+)[)\[]",
    "open": rf"(\d+) ?(?:{_AND_OVER})",
    "at least": r"(?:>=|≥|ge|ab) ?(\d+)",
    "open interval": r"\[(\d+) ?[,;] ?inf[)\]]",
    "above": r"(?:>|over|above|older than|uber|plus de|mas de) ?(\d+)",
    "below": rf"(?:{_UNDER}) ?(\d+)",
    "at most": r"(?:<=|≤|le) ?(\d+)",
}
_TOTALS = ("total", "all", "allages", "insgesamt", "zusammen", "ensemble", "totaal", "totale", "todaslasedades")
_UNKNOWN = ("unknown", "unk", "missing", "notstated", "unbekannt", "inconnu", "onbekend", "noconsta")
_LONGEST = 40  # characters
_OLD = 80  # a last band that starts this high holds everybody older


def parse_band(cell: Cell) -> Band:
    if isinstance(cell, date):
        raise ValueError(f"{quoted(cell)} is a date; format the column as text before typing a band like 1-4")
    text = _plain(as_text(cell))
    for form, pattern in _FORMS.items() if len(text) <= _LONGEST else ():
        if found := re.fullmatch(pattern, text, re.ASCII):
            band = _band(form, int(found[1]), int(found[found.re.groups]))
            if band.age <= min(band.top_age, MAX_AGE) and band.top_age <= OPEN_END:
                return band
    raise ValueError(f"{quoted(cell)} is neither a whole age nor a band such as 50-54 or 85+")


def _plain(text: str) -> str:
    """Without the words for years, so that Y_GE85 is ge85, and `De 60 a 64 años` is 60 a 64."""
    letters = (each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))
    text = re.sub("[\u2010-\u2014\u2212]", "-", unicodedata.normalize("NFC", "".join(letters)))
    # These two hold words that elsewhere only mean years.
    text = re.sub(r"\b(und|oder|u\.) alter\b", "+", re.sub(r"\by mas\b", "+", text))
    return " ".join(_FILLER.sub(" ", text.removeprefix("y_")).split())


def _band(form: str, first: int, last: int) -> Band:
    if form in ("end left out", "half-open interval"):
        return Band(first, last - 1)
    if form in ("open", "at least", "open interval", "above"):
        return Band(first + 1 if form == "above" else first, OPEN_END)
    if form in ("below", "at most"):
        return Band(0, last - 1 if form == "below" else last)
    return Band(first, last)


def is_one_number(cell: Cell) -> bool:
    """Such as 60, which may be a band's first age; 60-60 cannot."""
    return len(re.findall(r"\d+(?:[.,]\d+)?", as_text(cell))) == 1


def is_total(word: str) -> bool:
    return word in _TOTALS


def is_unknown_age(word: str) -> bool:
    return word in _UNKNOWN


def share_their_ends(bands: Collection[Band]) -> bool:
    """Whether each band ends on the age with which the next starts, as in 60-65, 65-70, or in 60-61, 61-62."""
    ordered = sorted(set(bands))
    steps = [(band, after) for band, after in pairwise(ordered) if band.age < band.top_age]
    return bool(steps) and all(band.top_age == after.age > band.age for band, after in steps)


def are_first_ages(bands: Collection[Band]) -> bool:
    """Whether single ages, such as 0, 1, 5, 10 or 20, 30, 40, must stand for the bands that start with them."""
    if any(band.age < band.top_age < OPEN_END for band in bands):
        return False
    ages = sorted({band.age for band in bands})
    past_infancy = [age for age in ages if age >= 5]
    steps = {after - age for age, after in pairwise(past_infancy)}
    if all(age % 5 == 0 for age in past_infancy):
        return len(past_infancy) >= (2 if ages[:1] == [0] else 3)
    return len(past_infancy) >= 4 and len(steps) == 1 and steps != {1}


def from_first_ages(ages: Collection[int], last: int) -> dict[int, Band]:
    """Each band runs up to the next. `last` is the highest first age of one year and sex."""
    ordered = sorted(ages)
    ends = [*ordered[1:], 2 * ordered[-1] - ordered[-2]]  # the last band is as wide as the one before
    bands = {age: Band(age, end - 1) for age, end in zip(ordered, ends, strict=True)}
    if last >= _OLD or (ordered[0] == 0 and last == ordered[-1]):
        bands[last] = Band(last, OPEN_END)
    return bands
