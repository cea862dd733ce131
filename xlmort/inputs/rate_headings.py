"""What the headings of a wide table of rates stand for."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from xlmort.cells.grid import Cell
from xlmort.cells.header import Column, named
from xlmort.cells.units import without_unit
from xlmort.cells.words import as_text
from xlmort.inputs.classes import class_name, is_usual_class
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.inputs.sexes import SEX_WORDS, sex_of_word

ULTIMATE = -1  # in place of a duration
_FILLERS = ("", "duration", "durations", "rate", "rates")  # words that say nothing in a heading


class Heading(NamedTuple):
    """What a heading such as 2030, `male smoker` or `qx female 2030` stands for."""

    sex: str | None = None
    year: int | None = None
    duration: int | None = None
    figure: str | None = None
    life_class: str = ""
    born: bool = False  # whether the year is that of birth


def wide_heading(cell: Cell, figures: Sequence[Column], *, any_class: bool = False) -> Heading | None:
    """Words that are left over are a class if they are a usual one, or follow the word `class`."""
    found: dict[str, object] = {}
    value: object
    text, *label = re.split(r"(?:^|[\s_,])class[\s_:]+", without_unit(cell)[0].lower(), maxsplit=1)
    text, others = re.sub(r"\s*(\+|(and|or|&) (over|more|later))$", "+", text), []
    for word in re.split(r"[\s_(),-]+", text):
        if sex := SEX_WORDS.get(word) or sex_of_word(word):
            part, value = "sex", sex
        elif word == "born":
            part, value = "born", True
        elif re.fullmatch(r"[0-9]{4}\+?", word) and FIRST_YEAR <= int(word[:4]) <= LAST_YEAR:
            part, value = "year", int(word[:4])
        elif re.fullmatch(r"[0-9]{1,2}\+?|ult(imate|\.)?", word):
            part, value = "duration", int(word) if word.isdigit() else ULTIMATE
        elif figure := next((column.name for column in figures if word in column.keys), None):
            part, value = "figure", figure
        else:
            if word not in _FILLERS:
                others.append(word)
            continue
        if found.setdefault(part, value) != value:
            return None
    life_class = class_name(" ".join(label or others))
    if others and (label or not (is_usual_class(life_class) or (any_class and "sex" in found))):
        return None
    if "born" in found and "year" not in found:
        return None
    if life_class:
        found["life_class"] = life_class
    return Heading(**found) if found.keys() - {"figure"} else None  # type: ignore[arg-type]


def is_header(row: Sequence[Cell], columns: Sequence[Column], figures: Sequence[Column]) -> bool:
    if "age" not in named(row, columns):
        return False
    wide = [meaning for cell in row if (meaning := wide_heading(cell, figures))]
    # One heading such as `smoker` is more likely a portfolio's.
    return bool(named(row, figures)) or len(wide) > 1 or any(each._replace(life_class="") != Heading() for each in wide)


def parse_duration(cell: Cell) -> float:
    heading = wide_heading(re.sub(r"[.,]0+$", "", as_text(cell)), [])
    if heading is None or heading.duration is None or heading != Heading(duration=heading.duration):
        raise ValueError(f"'{as_text(cell)}' is neither a whole number of years nor ultimate")
    return heading.duration
