"""Eurostat's deaths (demo_magec) and population on 1 January (demo_pjan), as TSV or SDMX-CSV."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlmort.cells.addresses import address
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import InputError, Problem
from xlmort.importing.choosing import Candidate, Wanted
from xlmort.importing.published.counts import (
    ByAge,
    Counts,
    calendar_year,
    count,
    finest,
    joined,
    of_unknown_age,
    shared_bands,
    total,
    years_listed,
)
from xlmort.inputs.age_bands import Band, is_total, is_unknown_age, parse_band
from xlmort.inputs.mortality import MORTALITY
from xlmort.mortality.bands import OPEN_END
from xlmort.tables.sexes import UNISEX

DEATHS, POPULATION = "deaths (demo_magec)", "population on 1 January (demo_pjan)"
_DATASETS = {
    DEATHS: re.compile(r"demo.(r.)?magec(?![a-z])"),
    POPULATION: re.compile(r"demo.(r.)?(pjan(group)?|d2jan)(?![a-z])"),
}
_DIMENSIONS = ("sex", "age", "geo")
_SEXES = {"f": "female", "females": "female", "m": "male", "males": "male", "t": UNISEX, "total": UNISEX}
_OPEN = ("yopen", "openendedageclass")
_FLAGGED = re.compile(r"(.*?[\d:]|)\s*([a-z]*)(?:\s*@\w)?")  # such as 1234 bp; a colon is no value
_LAST_SINGLE_AGE = 99
_FLAGS = {"e": "estimated", "p": "provisional", "u": "of low reliability", "d": "differently defined"}


class _Figure(NamedTuple):
    sex: str
    age: str
    year: str
    value: Cell
    flags: str
    row: int
    column: int


@dataclass
class _Series:
    counts: Counts = field(default_factory=dict)
    unknown_age: dict[tuple[str, int], float] = field(default_factory=dict)
    flagged: dict[str, set[int]] = field(default_factory=dict)  # the years of each flag


def starts_a_file(content: bytes) -> bool:
    return content.lstrip(b'\xef\xbb\xbf"').startswith((b"DATAFLOW", b"STRUCTURE"))


def _fields(row: Sequence[Cell]) -> list[Cell]:
    """A TSV line has commas between its codes and tabs between its years, and may have been split at either."""
    first, *rest = [part for cell in row for part in (cell.split("\t") if isinstance(cell, str) else [cell])] or [""]
    return [*as_text(first).split(","), *rest]


class _File:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._top = next((at for at, row in enumerate(grid.rows[:10]) if _is_header(row)), None)
        header = grid.rows[self._top or 0]
        self._wide = "obsvalue" not in map(key, header)
        self._headings = [key(cell).partition("\\")[0] for cell in (_fields(header) if self._wide else header)]

    def __bool__(self) -> bool:
        return self._top is not None

    def _rows(self) -> Iterator[tuple[int, list[Cell]]]:
        start = (self._top or 0) + 1
        for at, row in enumerate(self.grid.rows[start:], start):
            if not all(map(is_blank, row)):
                cells = _fields(row) if self._wide else row
                flag_columns = 0 if self._wide else 2  # which may be left off
                if len(cells) < len(self._headings) - flag_columns:
                    raise InputError(Problem("this row is cut short", self.grid.name, address(at, 0)))
                yield at, cells + [""] * (len(self._headings) - len(cells))

    @property
    def dataset(self) -> str:
        """A TSV file does not say, so its name must."""
        first = "" if self._wide else " ".join(map(as_text, next(self._rows(), (0, []))[1]))
        said = first if "ESTAT:" in first else self.grid.name
        for dataset, pattern in _DATASETS.items():
            if pattern.search(said.lower()):
                return dataset
        message = f"of Eurostat's tables, only its {DEATHS} and its {POPULATION} can be read"
        if said != first:
            message += "; if this is one of them, put that code in the file's name"
        raise InputError(Problem(message, self.grid.name, "A1"))

    @property
    def places(self) -> list[str]:
        at = self._headings.index("geo")
        return list(dict.fromkeys(_code(cells[at]) for _, cells in self._rows()))

    def figures(self, place: str) -> Iterator[_Figure]:
        names = self._headings
        sex, age, geo = map(names.index, _DIMENSIONS)
        years = [at for at, name in enumerate(names) if name.isdecimal()]
        for row, cells in self._rows():
            if _code(cells[geo]) != place:
                continue
            if not self._wide:
                year, value = names.index("timeperiod"), names.index("obsvalue")
                flags = _code(cells[names.index("obsflag")]) if "obsflag" in names else ""
                yield _Figure(_code(cells[sex]), _code(cells[age]), _code(cells[year]), cells[value], flags, row, value)
            for at in years:
                found = _FLAGGED.fullmatch(as_text(cells[at]))
                number, flags = found.groups() if found else (cells[at], "")
                yield _Figure(
                    _code(cells[sex]), _code(cells[age]), names[at], number, str(flags), row, at - years[0] + 1
                )


def _is_header(row: Sequence[Cell]) -> bool:
    names = {key(cell).partition("\\")[0] for cell in _fields(row)}
    timed = {"timeperiod", "obsvalue"} <= names or any("\\time" in key(cell) for cell in row)
    return timed and set(_DIMENSIONS) <= names and "indicde" not in names  # its life tables have that indicator


def _code(cell: Cell) -> str:
    """A download may give a code, its label, or both with a colon between."""
    return as_text(cell).partition(":")[0]


def is_eurostat(grid: Grid) -> bool:
    return bool(_File(grid))


def join(grids: Sequence[Grid], wanted: Wanted) -> Grid:
    """The exposure of a year is the mean of the populations at its start and at its end."""
    files: dict[str, _File] = {}
    for file in map(_File, grids):
        if (other := files.setdefault(file.dataset, file)) is not file:
            raise InputError(Problem(f"{other.grid.name} has the {file.dataset} too", file.grid.name, "A1"))
    if lacking := [dataset for dataset in _DATASETS if dataset not in files]:
        raise InputError(Problem(f"Eurostat's files are read in pairs; give its {lacking[0]} too", grids[0].name, "A1"))
    name, populated = " and ".join(grid.name for grid in grids), set(files[POPULATION].places)
    offered = [Candidate(place, MORTALITY, grids[0]) for place in files[DEATHS].places if place in populated]
    if not offered:
        raise InputError(Problem("the two files have no country in common", name))
    place = wanted.chosen(offered, name).label
    deaths, january = (_series(files[dataset], place) for dataset in (DEATHS, POPULATION))
    exposure = {
        (sex, year): _mean(start, end)
        for (sex, year), start in january.counts.items()
        if start and (end := january.counts.get((sex, year + 1)))
    }
    used = [at for at in deaths.counts if exposure.get(at)]
    used = [at for at in used if at[0] != UNISEX] or used
    remarks = ["a year's exposure is the mean of the populations on 1 January of that year and of the next."]
    known = math.fsum(value for at in used for value in deaths.counts[at].values())
    remarks += of_unknown_age(sum(deaths.unknown_age.get(at, 0) for at in used), known)
    for flag, meaning in _FLAGS.items():
        if years := deaths.flagged.get(flag, set()) | january.flagged.get(flag, set()):
            remarks.append(f"Eurostat marks figures of {years_listed(years)} as {meaning}.")
    # A break on 1 January, as after a census, falls within the exposure of the year before.
    breaks = deaths.flagged.get("b", set()) | {year - 1 for year in january.flagged.get("b", ())}
    if breaks := breaks & {year for _, year in used}:
        wanted.findings.warnings.append(
            f"{name}: Eurostat marks a break in the series, which may distort the rates of {years_listed(breaks)}; "
            "the setting exclude years leaves a year out."
        )
    return joined(name, exposure, {"deaths": deaths.counts}, f"Eurostat, {place}", remarks)


def _mean(start: ByAge, end: ByAge) -> ByAge:
    means = {band: (total(start, band) + total(end, band)) / 2 for band in shared_bands([start, end])}
    return {band: mean for band, mean in means.items() if not math.isnan(mean)}


def _series(file: _File, place: str) -> _Series:
    series, seen = _Series(), set()
    opens: dict[tuple[str, int], float] = {}
    totals: dict[tuple[str, int], float] = {}
    for figure in file.figures(place):
        try:
            if key(figure.sex) not in _SEXES:
                raise ValueError(f"{quoted(figure.sex)} is not one of Eurostat's sexes: F, M and T")
            at, age = (_SEXES[key(figure.sex)], calendar_year(figure.year)), key(figure.age)
            band = None if age in _OPEN or is_total(age) or is_unknown_age(age) else parse_band(figure.age)
            if (at, band or age) in seen:
                raise ValueError(f"a second figure for this sex and age in {figure.year}")
        except ValueError as error:
            raise InputError(Problem(str(error), file.grid.name, address(figure.row, 0))) from None
        seen.add((at, band or age))
        if (value := count(figure.value, file.grid, figure.row, figure.column)) is None:
            continue
        if band:
            series.counts.setdefault(at, {})[band] = value
        elif age in _OPEN:
            opens[at] = value
        elif is_total(age):
            totals[at] = value
        else:
            series.unknown_age[at] = value
        for flag in _letters(figure.flags):
            series.flagged.setdefault(flag, set()).add(at[1])
    for at, known in series.counts.items():
        series.counts[at] = known = finest(known)
        # The open class starts after the last age given, unless the user has downloaded only some ages.
        top, rest = max(known).top_age, opens.get(at, 0) + series.unknown_age.get(at, 0)
        whole = at in totals and math.isclose(math.fsum(known.values()) + rest, totals[at], rel_tol=1e-6)
        if at in opens and top < OPEN_END and (whole or top == _LAST_SINGLE_AGE):
            known[Band(top + 1, OPEN_END)] = opens[at]
    return series


def _letters(flags: str) -> str:
    """A download with labels has `break in time series, provisional` for bp."""
    if len(flags) <= 4:
        return flags
    words = {"b": "break", "e": "estimated", "p": "provisional", "u": "reliab", "d": "definition"}
    return "".join(letter for letter, word in words.items() if word in flags.lower())
