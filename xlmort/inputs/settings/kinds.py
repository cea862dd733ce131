"""What a setting is, and the kinds of value that one can take."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlmort.cells.grid import Cell
from xlmort.cells.numbers import AmbiguousNumber, parse_number
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import suggestion
from xlmort.inputs.sexes import SEX_WORDS
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.series.arima import CRITERIA

Span = tuple[int, int]
Parser = Callable[[Cell], object]
TEXT = "@"
RANDOM_WALK = "random walk"
_YES_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


@dataclass(frozen=True)
class Setting:
    name: str
    help: str
    default: str  # as the user is told
    parse: Parser
    choices: tuple[str, ...] = ()
    number_format: str = "General"


def setting(value: object, name: str, help: str, default: str, parse: Parser, number_format: str = "General") -> Any:
    return field(default=value, metadata={"setting": Setting(name, help, default, parse, (), number_format)})


def choice(name: str, help: str, choices: tuple[str, ...], default: str | None = None) -> Any:
    """The first choice is the default, unless `default` describes a rule."""
    described = Setting(name, help, default or choices[0], one_of(choices), choices)
    return field(default=None if default else choices[0], metadata={"setting": described})


def switch(name: str, help: str, *, default: bool = False) -> Any:
    def parse(cell: Cell) -> bool:
        if key(cell) not in _YES_NO:
            raise ValueError(f"{quoted(cell)} is neither yes nor no")
        return _YES_NO[key(cell)]

    choices = ("yes", "no") if default else ("no", "yes")
    return field(default=default, metadata={"setting": Setting(name, help, choices[0], parse, choices)})


def one_of(choices: Sequence[str]) -> Callable[[Cell], str]:
    def parse(cell: Cell) -> str:
        for known in choices:
            if key(known) == key(cell):
                return known
        raise ValueError(f"{quoted(cell)} is not available; {suggestion(as_text(cell), choices)}")

    return parse


def number(least: float, most: float, *words: str, whole: bool = False) -> Parser:
    """A number in a range, perhaps written as a fraction such as 1/150, or else one of the words."""

    def parse(cell: Cell) -> float | str:
        if key(cell) in map(key, words):
            return one_of(words)(cell)
        top, _, bottom = cell.partition("/") if isinstance(cell, str) else (cell, "", "")
        try:
            value = parse_number(top, ratio=most <= 10) / (parse_number(bottom) if bottom else 1)
        except AmbiguousNumber:
            raise
        except (ValueError, ZeroDivisionError):
            value = math.nan  # which is in no range
        if not least <= value <= most or (whole and value % 1):
            kind, others = "whole number" if whole else "number", "".join(f", nor '{word}'" for word in words)
            raise ValueError(f"{quoted(cell)} is not a {kind} from {least:.10g} to {most:.10g}{others}")
        return int(value) if whole else value

    return parse


def names(parse: Callable[[Cell], str] = as_text) -> Parser:
    def parse_all(cell: Cell) -> tuple[str, ...]:
        return tuple(dict.fromkeys(parse(part) for part in re.split(r"[,;\n]", _typed(cell)) if part.strip()))

    return parse_all


def span(cell: Cell) -> Span:
    """Such as 20-100, or 50+."""
    text = "-".join(map(str, cell)) if isinstance(cell, tuple) else as_text(cell)
    found = re.fullmatch(r"([0-9]{1,4})\s*(?:(?:[-–—:]|to)\s*([0-9]{1,4})(\+?)|\+)", text)
    if not found or int(found[1]) >= int(found[2] or 10_000):
        raise ValueError(f"{quoted(cell)} is not a range from low to high, typed as text like 20-100")
    return int(found[1]), OPEN_END if text.endswith("+") else int(found[2])


def whole_numbers(cell: Cell) -> tuple[int, ...]:
    """A list, which may hold ranges."""
    parts = re.split(r"[,;\s]+", re.sub(r"\s*(?:[-–—]|to)\s*", "-", _typed(cell)).strip(",; "))
    found = [re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", part) for part in parts]
    ranges = [range(int(each[1]), int(each[2] or each[1]) + 1) if each else range(0) for each in found]
    if not all(ranges):
        raise ValueError(f"{quoted(cell)} is not a list of whole numbers, typed as text like 1, 5, 10-12")
    return tuple(sorted({value for each in ranges for value in each}))


def bands(cell: Cell) -> int | tuple[int, ...]:
    """One width, or each band's lowest age."""
    first, *others = whole_numbers(cell)
    if not others and not first:
        raise ValueError("a width must be at least 1")
    return (first, *others) if others else first


def series(*words: str) -> Parser:
    """An ARIMA order, a criterion by which to choose one, or else one of the words."""

    def parse(cell: Cell) -> str | tuple[int, ...]:
        if found := re.fullmatch(r"(?:arima)?\(?([0-9])[,;]([0-9])[,;]([0-9])\)?", key(_typed(cell))):
            return tuple(map(int, found.groups()))
        if key(cell) not in map(key, (*words, *CRITERIA)):
            raise ValueError(
                f"{quoted(cell)} is not an order such as ARIMA(1,1,0), nor {' or '.join([*words, *CRITERIA])}"
            )
        return one_of((*words, *CRITERIA))(cell)

    return parse


def sex_codes(cell: Cell) -> tuple[str, ...]:
    """As `1=male`, each."""
    pairs = re.findall(r"([^\s,;=:]+)\s*[=:]\s*([^\s,;=:]+)", _typed(cell))
    codes = {key(code): SEX_WORDS.get(key(sex)) for code, sex in pairs}
    if not codes or None in codes.values() or len(codes) != len(re.findall("[=:]", _typed(cell))):
        raise ValueError(f"{quoted(cell)} is not a list of codes, typed like 1=male, 2=female")
    return tuple(f"{code}={sex}" for code, sex in codes.items())


def confidence(cell: Cell) -> float:
    level = parse_number(cell, ratio=True)
    if not 0.5 <= level <= 0.999999:
        raise ValueError(f"{quoted(cell)} is not between 50% and 99.9999%; write it like 99.5% or 0.995")
    return level


def _typed(cell: Cell) -> str:
    """A list from Python, as it would be typed."""
    return ", ".join(map(str, cell)) if isinstance(cell, tuple | list | range) else as_text(cell)
