"""Whose rates a publisher's column holds, by its headings and titles: the sex, the year and the duration."""

import re
from dataclasses import dataclass, replace

from xlmort.cells.header import Column
from xlmort.cells.units import PER_MILLE, says_per_mille, without_unit
from xlmort.importing.published.figure_columns import Figures
from xlmort.importing.published.figure_kinds import named_figure, names_a_scale
from xlmort.importing.published.row_keys import sexes_of_initials
from xlmort.inputs.improvement import MAX_IMPROVEMENT
from xlmort.inputs.rate_headings import ULTIMATE, wide_heading
from xlmort.inputs.sexes import says_unisex, sex_in, without_sex
from xlmort.tables.sexes import UNISEX

_INITIAL = re.compile(r"(?:^|(?<=[\s_(.]))([MFWVH])(?=$|[\s_).])|(?<=_)([mfwvh])$")
_AGE_LETTER = re.compile(r"((?<![^\W\d_])(?:q|qbar|l|AA|BB|G2?)[_ ]?[(\[]?)([xy])(?![^\W\d_])")
_SELECT = re.compile(r"q_?\[x(?:[-–−](?P<back>\d+))?\](?:\+(?P<on>\d+))?")
_ULTIMATE = re.compile(r"q_?\(?x(?:\+(?P<on>\d+))?\)?")
_PER = re.compile(r"\b(?:per|pour|je|por|na)\s(10{0,2}[\s.,]?000|mille|mil)\b(?![\s.,]?\d{3})", re.IGNORECASE)
_YEAR_WORD = re.compile(r"^(?:year|jahr|jaar|année|anno|año|[XY])[ _]?(?=\d{4}$)", re.IGNORECASE)
_SEX_OF_LETTER = {"x": "male", "y": "female"}  # as on the Continent, where some heading has a y
_SYMBOLS = [Column("qx", "", ("q",)), Column("lx", "")]


@dataclass(frozen=True, eq=False)
class Meaning:
    """`names` are the headings that are left to tell its table from the others on the sheet."""

    figures: Figures
    names: tuple[str, ...]
    figure: str | None  # as the headings name it
    sex: str
    power: int = 0  # of ten, as in per mille
    year: int | None = None
    born: bool = False
    duration: int | None = None
    older: int | None = None  # the years from the row's age to that attained, where the notation says


def meanings(columns: list[Figures]) -> list[Meaning]:
    headings = {heading for each in columns for heading in each.headings}
    initials = sexes_of_initials({"".join(found).lower() for text in headings for found in _INITIAL.findall(text)})
    by_letter = any(found[2] == "y" for text in headings for found in _AGE_LETTER.finditer(text))
    select = any(_SELECT.fullmatch(text.replace(" ", "")) for text in headings)
    found = [_meaning(each, initials, by_letter) for each in columns]
    largest: dict[tuple[str, ...], float] = {}
    for each in found:
        largest[each.names] = max(largest.get(each.names, 0), *map(abs, each.figures.by_age.values()))
    found = [replace(each, power=_power(each.figures, largest[each.names])) for each in found]
    return list(map(_in_select_notation, found)) if select else found


def _meaning(figures: Figures, initials: dict[str, str], by_letter: bool) -> Meaning:
    texts = [*figures.section, *figures.headings]
    stated = [_sex_of(text, initials) for text in reversed(texts)]
    lettered = [_SEX_OF_LETTER[found[2]] for text in texts if by_letter for found in _AGE_LETTER.finditer(text)]
    titled = [_sex_of(title, {}) for title in reversed(figures.titles)]
    sex = next(filter(None, [*stated, *lettered, *titled]), "")
    figure = next(filter(None, map(named_figure, reversed(texts))), None)
    meaning = Meaning(figures, (), figure, sex)
    for place, text in enumerate(texts):
        name = without_sex(_INITIAL.sub("", text) if initials else text)
        name = "" if re.fullmatch(r"(?i)sex[eo]?|sesso|geschlecht", name) else name
        name = _AGE_LETTER.sub(r"\1x", name) if by_letter else name
        wide = wide_heading(_YEAR_WORD.sub("", name), _SYMBOLS) if place >= len(figures.section) else None
        if wide and (wide.year or wide.duration is not None):
            meaning = replace(meaning, year=wide.year or meaning.year, born=wide.born or meaning.born)
            meaning = meaning if wide.duration is None else replace(meaning, duration=wide.duration)
            name = " ".join(filter(None, [wide.figure, wide.life_class]))
        meaning = replace(meaning, names=(*meaning.names, name) if name else meaning.names)
    return meaning


def _power(figures: Figures, largest: float) -> int:
    """A title's unit may be that of another column, so it counts only if the table's `largest` is no fraction."""
    headings, title = [*figures.section, *figures.headings], " ".join(figures.titles)
    texts = headings[::-1]
    if largest > (MAX_IMPROVEMENT if names_a_scale(title) else 1):
        texts.append(title)
    for text in texts:
        if (per := _PER.search(text)) and largest > 1:
            return per[1].count("0") or PER_MILLE
        # A percentage with its number is a loading or a blend, and no unit.
        if power := without_unit(re.sub(r"\d\s*%", "", text))[1]:
            return power
    return PER_MILLE if says_per_mille(title) else 0


def _sex_of(text: str, initials: dict[str, str]) -> str:
    by_initial = (initials.get("".join(found).lower(), "") for found in _INITIAL.findall(text))
    return UNISEX if says_unisex(text) else sex_in(text) or next(filter(None, by_initial), "")


def _in_select_notation(meaning: Meaning) -> Meaning:
    """q[x]+1 is the second year of a life selected at x, and q[x-1]+1 that of one who is now x."""
    symbol = "".join(meaning.names[-1:]).replace(" ", "")
    if found := _SELECT.fullmatch(symbol):
        duration, older = int(found["on"] or 0), int(found["on"] or 0) - int(found["back"] or 0)
    elif found := _ULTIMATE.fullmatch(symbol):
        duration, older = ULTIMATE, int(found["on"] or 0)
    else:
        return meaning
    return replace(meaning, names=(*meaning.names[:-1], "select"), duration=duration, older=older)
