"""Settings that may vary by age or by year, typed like 62=1.35%, 80=1.1%."""

import re
from typing import cast

from xlmort.cells.grid import Cell
from xlmort.cells.words import as_text, quoted
from xlmort.inputs.settings.kinds import Parser, number
from xlmort.mortality.points import Points

_PLACES = r"([0-9]{1,4})(?:\s*[-–]\s*([0-9]{1,4}))?\s*[=:]"  # such as 62= or 60-80=
# A comma may also be a decimal mark, so it parts two points only where an age or a year follows.
_NEXT_POINT = re.compile(r"[,;\s]+(?=[0-9]{1,4}(?:\s*[-–]\s*[0-9]{1,4})?\s*[=:])")


def varying(least: float, most: float, example: str, *words: str, alone: bool = True) -> Parser:
    """Points like the `example`; or, if it may stand `alone`, one number or one of the words."""
    single, each = number(least, most, *words), number(least, most)

    def parse(cell: Cell) -> object:
        text = ", ".join(f"{at}={value}" for at, value in cell.items()) if isinstance(cell, dict) else as_text(cell)
        if alone and not re.search("[=:]", text):
            return single(cell)
        values: dict[int, float] = {}
        for part in _NEXT_POINT.split(re.sub(r"\s*([-–])\s*(?=[0-9]+\s*[=:])", r"\1", text).strip(",; ")):
            found = re.fullmatch(rf"{_PLACES}(.+)", part)
            places = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
            if not found or not places:
                raise ValueError(f"{quoted(cell)} is not a list typed like {example}")
            if twice := values.keys() & set(places):
                raise ValueError(f"{min(twice)} is there twice")
            values |= dict.fromkeys(places, cast(float, each(found[3].strip())))
        return Points.of(values, percent="%" in example)

    return parse
