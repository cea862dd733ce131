"""Ages as publishers print them: 63 Jahre, 60–61, ≤ 20, 100 and over."""

import re
from functools import lru_cache

from xlmort.cells.grid import Cell
from xlmort.cells.words import as_text, key
from xlmort.inputs.ranges import MAX_AGE

_HEADING = re.compile(r"\b(?:ages?|[aâ]ge|(?:lebens)?alter|leeftijd|et[àa]|edad|idade|[åa]lder|ikä|wiek|v[ěe]k)\b")
_SYMBOLS = ("x", "[x]", "(x)", "x/y", "agex", "anb", "alb")
_LONGEST_HEADING = 5  # words

_YEARS = r"(?:\s*(?:years?|yrs?|jahren?|jahr|jaar|ans?|ann[io]|años?|anos?|år))?"
_OPEN = r"\s*\+|\s+(?:and|or|&|und|oder|of|en|et|ou|e|y|og|och)\s+[^\W\d]+"
_BEFORE = r"(?:age\s*|y_?)?(?:(?P<under><(?!=)|under|unter|less than|lt)|<=|≤|(?P<from>>=|≥|ge))?\s*"
_BAND_END = r"\s*(?:[-–—?]|to|bis(?: unter)?|tot|à|a)\s*\d{1,3}"  # a dash may have been lost to an encoding
_LABEL = re.compile(
    rf"{_BEFORE}(?P<age>\d{{1,3}})(?:[.,]0+)?{_YEARS}(?:{_BAND_END}|(?P<open>{_OPEN}))?{_YEARS}(?: of age)?[\s.*…]*"
)
_YOUNGER = re.compile(r"under|younger|less|jünger|jonger|moins")


def is_age_heading(cell: Cell) -> bool:
    if not isinstance(cell, str) or not cell:
        return False
    text = cell.lower().replace("_", " ")
    return key(cell) in _SYMBOLS or (len(text.split()) <= _LONGEST_HEADING and bool(_HEADING.search(text)))


def age_in(cell: Cell) -> int | None:
    """The age, or the first of a band. An American table's 60–61 is the one year from 60."""
    found = _label(as_text(cell).lower())
    if not found or int(found["age"]) > MAX_AGE:
        return None
    age = int(found["age"])
    return max(age - 1, 0) if found["under"] else age


def is_open_ended(cell: Cell) -> bool:
    found = _label(as_text(cell).lower())
    return bool(found and (found["from"] or (found["open"] and not _YOUNGER.search(found["open"]))))


@lru_cache(maxsize=1024)
def _label(text: str) -> re.Match[str] | None:
    return _LABEL.fullmatch(text)
