"""A part's values as numbers, by age and then by duration or year; and which parts make up one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import pairwise

from xlmort.cells.grid import Unreadable, is_blank
from xlmort.cells.numbers import decimal_marks, parse_number
from xlmort.errors import InputError, Problem
from xlmort.importing.published.soa import descriptions
from xlmort.importing.published.soa.files import Part, Publication
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR, MAX_AGE
from xlmort.inputs.settings.definitions import AT_ENTRY, ATTAINED

AGE, DURATION, YEAR, BIRTH = "age", "duration", "year", "year of birth"
_AGES_MEANT = {"attainedage": ATTAINED, **dict.fromkeys(("issueage", "entryage", "ageatentry", "selectage"), AT_ENTRY)}
_AXES = {
    **dict.fromkeys(("age", *_AGES_MEANT), AGE),
    **dict.fromkeys(("duration", "policyyear"), DURATION),
    **dict.fromkeys(("year", "calendaryear"), YEAR),
    **dict.fromkeys(("yearofbirth", "birthyear", "generation", "cohort"), BIRTH),
}

Values = dict[tuple[int, int], float]  # by age, and by duration or year, which is 0 where there is neither


@dataclass(frozen=True, eq=False)
class Figures:
    """`across` is what the values go by besides age, if anything. `origins` has the cells of those from the file."""

    part: Part
    across: str
    values: Values
    origins: dict[tuple[int, int], str] = field(default_factory=dict)
    ages_meant: str | None = None  # by the name of the axis

    @property
    def ages(self) -> list[int]:
        return sorted({age for age, _ in self.values})

    @property
    def columns(self) -> list[int]:
        return sorted({column for _, column in self.values})


def grouped(found: Publication) -> list[list[Part]]:
    """The parts of each table: its pieces by age, then any ultimate rates."""
    parts = [part for part in found.parts if _filled(part)]
    if len(parts) == 2 and not _layout(parts[0])[1:] and DURATION in _layout(parts[1]):
        parts.reverse()
    groups: list[list[Part]] = []
    for part in parts:
        if groups and (_continues(groups[-1][-1], part) or (not found.is_scale and _is_ultimate(groups[-1], part))):
            groups[-1].append(part)
        else:
            groups.append([part])
    return groups


def figures_of(found: Publication, parts: Sequence[Part], mark: str | None) -> list[Figures]:
    """One table's figures; or its select figures, by duration from 0, and then any ultimate ones."""
    joined = [_figures(found, parts[0], mark)]
    for before, part in pairwise(parts):
        more, last = _figures(found, part, mark), joined[-1]
        if _continues(before, part):
            joined[-1] = replace(last, values=last.values | more.values, origins=last.origins | more.origins)
        else:
            joined.append(more)
    select = joined[0]
    if len(joined) > 1 or select.across == DURATION:
        first = select.columns[0]
        if select.columns != list(range(first, first + len(select.columns))) or first > 1:
            raise InputError(Problem("the durations must run from 0 or 1 without a gap", found.name))
        values = {(age, column - first): value for (age, column), value in select.values.items()}
        origins = {(age, column - first): origin for (age, column), origin in select.origins.items()}
        joined[0] = replace(select, across=DURATION, values=values, origins=origins)
    return joined


def _filled(part: Part) -> list[list[str]]:
    return [place for place, cell, _ in part.values if not is_blank(cell)]


def _declared(part: Part) -> list[str]:
    """The axes by our names, allowing for a slip of the pen."""
    return [_AXES[near[0]] if (near := get_close_matches(axis, _AXES, 1, 0.8)) else axis for axis in part.axes]


def _layout(part: Part) -> list[str]:
    """An ultimate table may declare a duration that its values do not have."""
    return _declared(part)[: max(map(len, _filled(part)))]


def _continues(before: Part, part: Part) -> bool:
    """The format has one step of age in a part, so a table whose step changes comes in pieces."""
    if _layout(before) != _layout(part) or _layout(part)[:1] != [AGE]:
        return False
    earlier, later = (sorted({int(at[0]) for at in _filled(each) if at[0].isdecimal()}) for each in (before, part))
    if not earlier or not later or later[0] <= earlier[-1]:
        return False
    infants_then_bands = earlier[-1] < 5 and later[:2] == [5, 10]
    return infants_then_bands or descriptions.subject(before) == descriptions.subject(part)


def _is_ultimate(group: Sequence[Part], part: Part) -> bool:
    """The rates of a single select year go by age alone, so only their description or a declared axis tells them."""
    before = group[-1]
    if _layout(part) != [AGE]:
        return False
    if sorted(_layout(before)) == [AGE, DURATION]:
        return True
    words, next_words = before.description.lower(), part.description.lower()
    select = DURATION in _declared(before) or ("select" in words and "ultimate" not in words)
    return (
        len(group) == 1
        and select
        and _layout(before) == [AGE]
        and ("ultimate" in next_words or "select" not in next_words)
    )


def _figures(found: Publication, part: Part, mark: str | None) -> Figures:
    layout = _layout(part)
    across = next((axis for axis in layout if axis != AGE), "")
    possible = ("", YEAR, BIRTH) if found.is_scale else ("", YEAR, BIRTH, DURATION)
    if len(layout) > 2 or layout.count(AGE) != 1 or across not in possible:
        raise InputError(Problem(f"a table by {' and '.join(layout) or 'nothing'} cannot be read", found.name))
    read = _numbers(found, part, len(layout), mark)
    first = [place[0] for place in read]
    # Where the names of the axes are the wrong way round, the years give it away.
    by_year = across in (YEAR, BIRTH) and (min(first) > MAX_AGE or min(place[1] for place in read) > MAX_AGE)
    turned = min(first) > MAX_AGE if by_year else layout[0] != AGE
    if len(layout) == 1:
        places = {(age, 0): each for (age,), each in read.items()}
    else:
        places = {(two, one) if turned else (one, two): each for (one, two), each in read.items()}
    figures = Figures(
        part,
        across,
        {(age, column): value for (age, column), (value, _) in places.items()},
        {(age, column): origin for (age, column), (_, origin) in places.items()},
        next((_AGES_MEANT[axis] for axis in part.axes if axis in _AGES_MEANT), None),
    )
    years = figures.columns
    if across in (YEAR, BIRTH) and not FIRST_YEAR <= years[0] <= years[-1] <= LAST_YEAR:
        raise InputError(
            Problem(f"its years run from {years[0]} to {years[-1]}, so they are not calendar years", found.name)
        )
    return figures


def _numbers(found: Publication, part: Part, axes: int, mark: str | None) -> dict[tuple[int, ...], tuple[float, str]]:
    proved = decimal_marks(cell for _, cell, _ in part.values)
    mark = proved.pop() if len(proved) == 1 else mark or found.decimal_mark
    read: dict[tuple[int, ...], tuple[float, str]] = {}
    problems = []
    for place, cell, origin in (each for each in part.values if not is_blank(each[1])):
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            if len(place) != axes or not all(map(str.isdecimal, place)):
                raise ValueError("this rate's age, year or duration is not a whole number")
            if (at := tuple(map(int, place))) in read:
                raise ValueError(f"a second rate for the age of {read[at][1]}")
            if max(at) > LAST_YEAR or min(at) > MAX_AGE:
                raise ValueError(f"this rate is at {' and '.join(place)}, which is beyond any age or year")
            read[at] = parse_number(cell, ratio=isinstance(cell, str) and cell.strip()[-1] in "%‰", mark=mark), origin
        except ValueError as error:
            problems.append(Problem(str(error), found.name, origin))
    if problems:
        raise InputError(*problems[:10])
    return read
