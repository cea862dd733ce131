"""Curves for many days in one table, as central banks publish them: one day's is taken."""

import re
from collections.abc import Iterator, Mapping
from datetime import date

from xlmort.cells.addresses import Place, address
from xlmort.cells.dates import day_comes_first, parse_date
from xlmort.cells.grid import Cell, Grid, Unreadable
from xlmort.cells.notation import bare_sizes
from xlmort.cells.number_formats import as_shown
from xlmort.cells.numbers import MAX_RATE, parse_rate
from xlmort.cells.units import PER_MILLE, PERCENT, SETTING, without_unit
from xlmort.cells.words import as_text
from xlmort.errors import InputError, Problem
from xlmort.importing.choosing import Found, Wanted
from xlmort.importing.published.dated_curves import DATE, DatedCurves
from xlmort.inputs import curve_words
from xlmort.inputs.curve import CURVE
from xlmort.inputs.settings.definitions import DAY_FIRST

_NO_RATE = ("", ".", "..", "-", ":", "na", "n/a", "#n/a", "nd", "nan")
# The Bank of England's rates are in percent and continuously compounded, which its files do not say.
_BANK_OF_ENGLAND = re.compile(r"Bank of England|\bUK (instantaneous )?(nominal|implied|OIS)\b.* curve")


def found(wanted: Wanted, offered: Mapping[str, DatedCurves], file: str, about: str) -> Found:
    """`offered` is by sheet; `about` is what the file's other sheets say."""
    asked = wanted.settings.import_table or ""
    asked_day = DATE.search(asked)
    title, by_request = _sheet(offered, DATE.sub("", asked), file)
    curves = offered[title]
    if not curves.is_usable:
        raise InputError(Problem(curve_words.not_spot(str(curves.kind)), curves.grid.name, "A1"))
    days = _days_with_rates(curves, wanted)
    day, why = _day(wanted, sorted(days), asked_day[0] if asked_day else None, curves.grid.name)
    of_the_bank = bool(_BANK_OF_ENGLAND.search(f"{curves.words[0]} {about}"))
    remarks = [f"the curve is that of {day}{why}."]
    rates = _fractions(wanted, curves, [place for _, place in days[day]], remarks, in_percent=of_the_bank)
    compounded = curve_words.CONTINUOUSLY if of_the_bank else _compounded(wanted, curves)
    if compounded != curve_words.ANNUALLY:
        remarks.append(f"the rates are compounded {compounded}, and are converted to annual ones.")
    if re.search(r"\breal\b", curves.words[0], re.IGNORECASE):
        wanted.findings.warnings.append(
            f"{curves.grid.name}: these are real rates, but xlmort's cash flows are nominal."
        )
    if others := [f"'{other}'" for other in offered if other != title]:
        remarks.append(f"the file's other curves are not imported: {', '.join(others)}.")
    rows: list[list[Cell]] = [["maturity", "rate", "date"]]
    rows += [
        [years, curve_words.annual_rate(rate, compounded), day]
        for (years, _), rate in zip(days[day], rates, strict=True)
    ]
    origins = ["A1", *(address(*place) for _, place in days[day])]
    grid = Grid(curves.grid.name, rows, origins=origins, remarks=tuple(remarks))
    return wanted.published(CURVE, wanted.as_asked(CURVE, grid, file) if asked_day or by_request else grid)


def _sheet(offered: Mapping[str, DatedCurves], asked: str, file: str) -> tuple[str, bool]:
    """The one asked for; else the one of spot rates, and not just its short end."""
    words = set(re.findall(r"\w+", asked.casefold()))
    named = [title for title in offered if words and words <= set(re.findall(r"\w+", title.casefold()))]
    titles = [title for title in named or offered if offered[title].is_usable] or named or list(offered)
    titles = [title for title in titles if "short end" not in title.casefold()] or titles
    if len(titles) > 1 and offered[titles[0]].is_usable:
        reason = (
            f"'{asked.strip()}' does not pick one of its curves" if words else "say with --table which curve is meant"
        )
        raise InputError(Problem(f"{reason}: {', '.join(titles)}", file))
    return titles[0], bool(named)


def _has_rate(cell: Cell) -> bool:
    return not (isinstance(cell, str | Unreadable) and as_text(cell).casefold() in _NO_RATE)


def _days_with_rates(curves: DatedCurves, wanted: Wanted) -> dict[date, list[tuple[float, Place]]]:
    """A holiday has a date and no rates, and the shortest maturities are often blank."""
    day_first = day_comes_first(map(curves.cell, curves.days))
    if day_first is None and wanted.settings.date_order:
        day_first = wanted.settings.date_order == DAY_FIRST
    days: dict[date, list[tuple[float, Place]]] = {}
    for place, points in curves.days.items():
        try:
            day = parse_date(curves.cell(place), day_first=day_first)
        except ValueError as error:
            raise InputError(Problem(str(error), curves.grid.name, address(*place))) from None
        if given := [point for point in points if _has_rate(curves.cell(point[1]))]:
            days.setdefault(day, []).extend(given)
    if not days:
        raise InputError(Problem("there are dates and maturities, but no rates", curves.grid.name, "A1"))
    return days


def _day(wanted: Wanted, days: list[date], asked: str | None, name: str) -> tuple[date, str]:
    """The day, and why it was taken."""
    if asked:
        try:
            day = parse_date(asked)
        except ValueError:
            raise InputError(Problem(f"write the curve's date like {days[-1]}", name)) from None
        if day not in days:
            nearest = min(days, key=lambda each: abs(each - day))
            raise InputError(Problem(f"there are no rates for {day}; the nearest day with rates is {nearest}", name))
        return day, ""
    if not (valued := wanted.settings.valuation_date):
        advice = "" if wanted.settings.import_table else "; --table with a date takes another"
        return days[-1], f", the latest of {days[0]} to {days[-1]}{advice}" if len(days) > 1 else ""
    day = max((each for each in days if each <= valued), default=days[0])
    if day == valued:
        return day, ", the valuation date"
    wanted.findings.warnings.append(f"{name}: there are no rates for the valuation date, so those of {day} are taken.")
    return day, ""


def _fractions(
    wanted: Wanted, curves: DatedCurves, places: list[Place], remarks: list[str], *, in_percent: bool
) -> list[float]:
    """A table in which any day's bare rates are too large for fractions is in percent throughout."""
    name, settings, cells = curves.grid.name, wanted.settings, list(map(curves.cell, places))
    stated = PERCENT if "rate" in settings.in_percent else PER_MILLE if "rate" in settings.per_mille else 0
    headed = next((power for text in curves.words[:2] if (power := without_unit(text)[1])), 0)
    large = any(size > MAX_RATE for size in _bare_sizes(curves))
    if in_percent:
        power = PERCENT
    elif large:
        power = headed or stated or PERCENT
    else:
        power = stated or headed
    if power:
        cells = as_shown(curves.grid, places, cells) or cells
    if power and (sizes := bare_sizes(cells)):
        remarks.append(f"the rates are read {SETTING[power]}.")
        if not (large or in_percent or stated):
            message = f"the heading says {SETTING[power]}, but the numbers could be plain fractions"
            raise InputError(Problem(f"{message}; name rate in the setting {SETTING[power]}", name, "A1"))
        if not (large or in_percent) and max(sizes) <= MAX_RATE:
            wanted.findings.warnings.append(f"{name}: rate is read {SETTING[power]}, but could be plain fractions.")
    rates = []
    for place, cell in zip(places, cells, strict=True):
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            rates.append(parse_rate(cell, power))
        except ValueError as error:
            raise InputError(Problem(f"rate: {error}", name, address(*place))) from None
    return rates


def _bare_sizes(curves: DatedCurves) -> Iterator[float]:
    for points in curves.days.values():
        yield from bare_sizes(curves.cell(place) for _, place in points)


def _compounded(wanted: Wanted, curves: DatedCurves) -> str:
    ways = curve_words.compounding(curves.words)
    if len(ways) == 1:
        return ways.pop()
    kind = "" if curves.kind else " spot rates"
    wanted.findings.warnings.append(
        f"{curves.grid.name}: the rates are taken to be annually compounded{kind}, which the file does not settle."
    )
    return curve_words.ANNUALLY
