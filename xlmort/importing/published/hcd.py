"""The Human Cause-of-Death Database: a row for each year, sex and cause, with a column for each age band."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from xlmort.cells.addresses import address
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid, is_blank
from xlmort.cells.numbers import ratio_or_none
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import InputError, Problem, counted
from xlmort.importing.published import hmd
from xlmort.importing.published.counts import Counts, calendar_year, count, finest, joined, of_unknown_age, remainder
from xlmort.inputs.age_bands import Band
from xlmort.inputs.causes import MAX_CAUSES
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.data import OTHER
from xlmort.tables.sexes import UNISEX

DEATHS, EXPOSURE, RATES = "d", "e", "m"  # the letter that starts the ages' headings, and stands in a file's name
_AGE = re.compile(r"(?P<figure>[dem])(?P<age>\d+)(?P<open>p?)")  # d85 is 85-89, and d85p is 85+
_SEXES = {1.0: "male", 2.0: "female", 3.0: UNISEX}
_ALL = "0"  # the cause
_RATES_PER = 1e6
_LEAST_SHARE = 0.01  # of all deaths, for a cause of a long list to keep its own column


@dataclass
class _File:
    name: str
    figure: str
    country: str = ""
    listing: str = ""
    by_cause: dict[str, Counts] = field(default_factory=dict)
    unknown_age: dict[tuple[str, int], float] = field(default_factory=dict)


def _header_row(grid: Grid) -> int | None:
    for at, row in enumerate(grid.rows[:10]):
        names = list(map(key, row))
        ages = [found for name in names if (found := _AGE.fullmatch(name))]
        of_one_figure, has_open_band = len({age["figure"] for age in ages}) == 1, any(age["open"] for age in ages)
        if {"country", "year", "sex"} <= set(names) and of_one_figure and has_open_band:
            return at
    return None


def is_hcd(grid: Grid) -> bool:
    return _header_row(grid) is not None


def _read(grid: Grid) -> _File:
    top = _header_row(grid) or 0
    names = list(map(key, grid.rows[top]))
    ages = {at: found for at, name in enumerate(names) if (found := _AGE.fullmatch(name))}
    starts = sorted({int(found["age"]) for found in ages.values()})
    ends = dict(zip(starts, [*starts[1:], OPEN_END + 1], strict=True))
    bands = {
        at: Band(int(found["age"]), OPEN_END if found["open"] else ends[int(found["age"])] - 1)
        for at, found in ages.items()
    }
    file = _File(grid.name, next(iter(ages.values()))["figure"])
    for at, row in enumerate(grid.rows[top + 1 :], top + 1):
        if all(map(is_blank, row)):
            continue
        said = dict(zip(names, map(as_text, row), strict=False))
        file.country = file.country or said.get("country", "")
        cause = said.get("cause", _ALL).removesuffix(".0")
        cause = _ALL if re.fullmatch("[A-Z]?0+", cause) else cause
        counts = file.by_cause.setdefault(cause, {})
        try:
            place = _sex_and_year(said, names, file.country)
            if place in counts:
                raise ValueError("a second row for this year, sex and cause")
        except ValueError as error:
            raise InputError(Problem(str(error), grid.name, address(at, 0))) from None
        known = {band: value for n, band in bands.items() if (value := count(row[n], grid, at, n)) is not None}
        counts[place] = finest(known)
        if cause != _ALL:
            file.listing = said.get("list", "")
        elif file.figure == DEATHS and "total" in names:
            stated = count(row[names.index("total")], grid, at, names.index("total")) or 0
            file.unknown_age[place] = max(stated - math.fsum(counts[place].values()), 0)
    return file


def _sex_and_year(said: dict[str, str], names: list[str], country: str) -> tuple[str, int]:
    if len(said) < len(set(names)):
        raise ValueError("this row is cut short")
    if key(said["country"]) != key(country):
        raise ValueError(f"this row is for {quoted(said['country'])}, and those above for {quoted(country)}; keep one")
    if (sex := _SEXES.get(ratio_or_none(said["sex"]) or 0)) is None:
        raise ValueError(f"the sex {quoted(said['sex'])} is not 1, 2 or 3, for males, females or both")
    return sex, calendar_year(said["year"])


def join(grids: Sequence[Grid], findings: Findings, *, by_cause: bool) -> Grid:
    """Its deaths, with its exposures or its rates, or with the HMD's exposures."""
    files: dict[str, _File] = {}
    for file in (_read(grid) for grid in grids if is_hcd(grid)):
        if (other := files.setdefault(file.figure, file)) is not file:
            raise InputError(Problem(f"{other.name} has the same kind of figures; keep one", file.name, "A1"))
    first = next(iter(files.values()))
    if len(countries := {file.country for file in files.values()}) > 1:
        message = f"the files are of different populations: {' and '.join(sorted(countries))}"
        raise InputError(Problem(message, grids[-1].name, "A1"))
    if DEATHS not in files:
        message = f"the Human Cause-of-Death Database's deaths are needed too, such as {first.country}_d_short_idr.csv"
        raise InputError(Problem(message, first.name, "A1"))
    deaths, remarks = files[DEATHS], list[str]()
    if _ALL not in deaths.by_cause:
        raise InputError(Problem("the rows of cause 0, which are all deaths, are missing", deaths.name, "A1"))
    exposure = _exposure(files, [grid for grid in grids if not is_hcd(grid)], remarks, findings)
    every = deaths.by_cause[_ALL]
    once = [at for at in every if at[0] != UNISEX] or list(every)
    known = math.fsum(value for at in once for value in every[at].values())
    remarks += of_unknown_age(sum(deaths.unknown_age.get(at, 0) for at in once), known)
    columns = _causes(deaths, findings) if by_cause else {"deaths": every}
    source = f"Human Cause-of-Death Database, {deaths.country}"
    if by_cause:
        source += f", {deaths.listing} list"
    return joined(" and ".join(grid.name for grid in grids), exposure, columns, source, remarks)


def _exposure(files: dict[str, _File], of_the_hmd: list[Grid], remarks: list[str], findings: Findings) -> Counts:
    deaths = files[DEATHS]
    if EXPOSURE in files:
        return files[EXPOSURE].by_cause.get(_ALL, {})
    if of_the_hmd:
        grid = of_the_hmd[0]
        code = re.match(r"([A-Z_]{3,7})\.Exposures", grid.name)
        if code and code[1] != deaths.country:
            message = f"the files are of different populations: {deaths.country} and {code[1]}"
            raise InputError(Problem(message, grid.name, "A1"))
        if not code:
            findings.warnings.append(f"Check that {grid.name} is for {deaths.country}, as the deaths are.")
        return hmd.exposures(grid)
    if RATES in files:
        remarks.append("the exposure figures are worked out from the rates.")
        every, rates = deaths.by_cause[_ALL], files[RATES].by_cause.get(_ALL, {})
        return {
            at: {band: _RATES_PER * dead / rate for band, dead in known.items() if (rate := rates[at].get(band))}
            for at, known in every.items()
            if at in rates
        }
    message = (
        "these are the Human Cause-of-Death Database's deaths, which have no population with them; "
        f"give its {deaths.country}_e.csv too, or the HMD's Exposures file"
    )
    raise InputError(Problem(message, deaths.name, "A1"))


def _causes(deaths: _File, findings: Findings) -> dict[str, Counts]:
    """Under their numbers: the files do not name them, and the lists have changed between editions."""
    every = deaths.by_cause[_ALL]
    sizes = {
        cause: math.fsum(value for known in counts.values() for value in known.values())
        for cause, counts in deaths.by_cause.items()
    }
    kept = [cause for cause in sizes if cause != _ALL and sizes[cause]]
    if len(kept) > MAX_CAUSES:
        largest = sorted(kept, key=sizes.__getitem__)[-MAX_CAUSES:]
        many, kept = len(kept), [c for c in kept if c in largest and sizes[c] >= _LEAST_SHARE * sizes[_ALL]]
        findings.warnings.append(
            f"{deaths.name}: its {many} causes are more than a model takes, so only the {counted(len(kept), 'cause')} "
            f"with {_LEAST_SHARE:.0%} of the deaths keep a column, and the rest are in '{OTHER}'. "
            "The database's short list has broader causes."
        )
    # A cause may have no row in a year in which nobody died of it.
    columns = {
        f"cause {cause}": {at: deaths.by_cause[cause].get(at, dict.fromkeys(known, 0.0)) for at, known in every.items()}
        for cause in kept
    }
    return {OTHER: remainder(every, columns.values(), deaths.name), **columns}
