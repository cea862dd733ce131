"""Reading a book's input sheets, and checking them against one another."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from xlmort.errors import Problem
from xlmort.mortality.fitting import LEE_CARTER
from xlmort.readers.curve import read_curve
from xlmort.readers.grid import Cell, Findings, Grid, is_filled
from xlmort.readers.life_table import read_life_table
from xlmort.readers.mortality import read_mortality_table
from xlmort.readers.numbers import high_rate
from xlmort.readers.portfolio import PortfolioTable, read_portfolio
from xlmort.readers.words import key
from xlmort.steps.basis import FitData, choose_fit_data
from xlmort.steps.settings import SHEET, TABLE, Settings, SettingsReader
from xlmort.tables.closure import OMEGA, OpenTable
from xlmort.tables.life_table import SEXES, UNISEX
from xlmort.valuation.curve import Curve
from xlmort.valuation.portfolio import Portfolio
from xlmort.workbook.book import Source, find_sheet

PORTFOLIO, MORTALITY, LIFE_TABLE, CURVE = "Portfolio", "Mortality", "Life table", "Curve"
_MAX_YEARS_AHEAD = 100
_BASIS_SETTINGS = {"model", "fit_ages", "fit_years"}


@dataclass(eq=False)
class Inputs:
    """`settings` are those in force, with the defaults that depend on the data filled in."""

    settings: Settings
    reader: SettingsReader
    findings: Findings
    fit_data: FitData | None = None
    own_tables: dict[str, OpenTable] | None = None
    source: str = ""
    policies: PortfolioTable | None = None
    portfolio: Portfolio | None = None
    curve: Curve | None = None

    @property
    def year(self) -> int | None:
        """The calendar year whose rates apply in the first policy year."""
        day = self.settings.valuation_date
        return (min(day, date.max - timedelta(days=1)) + timedelta(days=1)).year if day else None

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that the results depend on, as understood rather than as typed."""
        digest = hashlib.sha256(repr((self.settings, self.source)).encode())
        tables = {**(self.fit_data.by_sex if self.fit_data else {}), **(self.own_tables or {})}
        for label, part in (*sorted(tables.items()), (PORTFOLIO, self.portfolio), (CURVE, self.curve)):
            digest.update(label.encode())
            for array in vars(part).values() if part is not None else ():
                numeric = array is not None and array.dtype != object
                digest.update(array.astype("<f8").tobytes() if numeric else ascii(np.ravel(array).tolist()).encode())
        return digest.hexdigest()[:12]


def read_inputs(book: Source, overrides: Mapping[str, Cell], *, with_portfolio: bool = True) -> Inputs:
    """The inputs, or an InputError that lists every problem in them."""
    findings = Findings()
    reader = SettingsReader(_grid(book, SHEET), overrides, findings)
    inputs = Inputs(reader.settings, reader, findings)
    _read_basis(book, inputs)
    if with_portfolio and (grid := _grid(book, PORTFOLIO)):
        inputs.policies = read_portfolio(grid, findings)
    _check_valuation_date(inputs)
    if inputs.policies:
        _read_rate(book, inputs)
        inputs.portfolio = _aged(inputs, inputs.policies)
        _check_coverage(inputs, inputs.policies, inputs.portfolio)
    findings.raise_problems()
    return inputs


def has_inputs(book: Source) -> bool:
    return any(is_filled(_grid(book, name)) for name in (PORTFOLIO, MORTALITY, LIFE_TABLE, "Causes"))


def _grid(book: Source, name: str) -> Grid | None:
    actual = find_sheet(book, name)
    if actual is None and key(f"{name}s") in map(key, book.sheet_names):
        actual = find_sheet(book, f"{name}s")
    return book.read(actual) if actual else None


def _read_basis(book: Source, inputs: Inputs) -> None:
    findings, reader = inputs.findings, inputs.reader
    grids = {name: _grid(book, name) for name in (MORTALITY, LIFE_TABLE, "Causes", "Experience")}
    filled = {name: grid for name, grid in grids.items() if grid and is_filled(grid)}
    model = inputs.settings.model or (LEE_CARTER if MORTALITY in filled else TABLE)
    if not inputs.settings.model and model == TABLE and "Causes" in filled:
        reader.report("model", "this version cannot fit the Causes sheet; choose a model")
    wanted = LIFE_TABLE if model == TABLE else MORTALITY
    for name in (name for name in filled if name != wanted):
        findings.warnings.append(f"The {name} sheet is not used: the model is '{model}'.")
    inputs.settings = replace(inputs.settings, model=model)

    before = len(findings.problems)
    if model == TABLE:
        own = read_life_table(filled[wanted], findings) if wanted in filled else None
        inputs.own_tables = own.by_sex if own else None
    elif wanted in filled and (found := read_mortality_table(filled[wanted], findings)) and found.data:
        inputs.source = found.source
        inputs.fit_data = choose_fit_data(found.data, reader, findings)
    if inputs.fit_data:
        day = inputs.settings.valuation_date or date(inputs.fit_data.years[1], 12, 31)
        ranges = inputs.fit_data
        inputs.settings = replace(inputs.settings, fit_ages=ranges.ages, fit_years=ranges.years, valuation_date=day)
    elif not inputs.own_tables and len(findings.problems) == before and not reader.faulty & _BASIS_SETTINGS:
        other = f", or the {MORTALITY} sheet" if not reader.settings.model and model == TABLE else ""
        findings.problems.append(Problem(f"there is no mortality basis; fill this sheet{other}", wanted, "A1"))


def _check_valuation_date(inputs: Inputs) -> None:
    first_years = [int(table.years[0]) for table in (inputs.own_tables or {}).values() if table.years is not None]
    if inputs.fit_data:
        first_years = [int(part.years[0]) for part in inputs.fit_data.by_sex.values()]
    if not first_years:
        return
    if inputs.year is None and not inputs.policies:
        inputs.settings = replace(inputs.settings, valuation_date=date(max(first_years) - 1, 12, 31))
    elif inputs.year is None:
        inputs.reader.report("valuation_date", "it is needed, since the life table is by calendar year")
    elif inputs.year < max(first_years):
        inputs.reader.report("valuation_date", f"it needs rates for {inputs.year}; they start in {max(first_years)}")
    elif inputs.fit_data and inputs.year > inputs.fit_data.years[1] + _MAX_YEARS_AHEAD:
        inputs.reader.report("valuation_date", f"it is over {_MAX_YEARS_AHEAD} years after the last fitted year")


def _read_rate(book: Source, inputs: Inputs) -> None:
    grid, interest = _grid(book, CURVE), inputs.settings.interest
    if grid and (found := read_curve(grid, inputs.findings)):
        inputs.curve = found.curve
        if interest is not None:
            inputs.findings.warnings.append("The interest setting is not used, since the Curve sheet is filled.")
            inputs.settings = replace(inputs.settings, interest=None)
    elif interest is not None:
        inputs.curve = Curve.flat(interest)
        inputs.findings.warnings += high_rate(interest, "The interest setting")
    elif not is_filled(grid):
        inputs.reader.report("interest", f"there is no rate; set one, or fill the {CURVE} sheet")
    elif grid and not any(problem.sheet == grid.name for problem in inputs.findings.problems):
        inputs.findings.problems.append(Problem("there is no rate under the header", grid.name, "A1"))


def _aged(inputs: Inputs, policies: PortfolioTable) -> Portfolio:
    if day := inputs.settings.valuation_date:
        return policies.aged_at(day)
    if policies.births.any() and inputs.settings.model == TABLE:
        inputs.reader.report("valuation_date", "it is needed, since the portfolio has dates of birth")
    return policies.portfolio


def _check_coverage(inputs: Inputs, policies: PortfolioTable, portfolio: Portfolio) -> None:
    """Every policy must find its sex and age in the table."""
    ages = {sex: (int(table.ages[0]), table.last_age) for sex, table in (inputs.own_tables or {}).items()}
    if inputs.fit_data:
        ages = {sex: (int(part.ages[0]), OMEGA) for sex, part in inputs.fit_data.by_sex.items()}
    if not ages:
        return
    if set(ages) == {UNISEX}:
        ages = dict.fromkeys(SEXES, ages[UNISEX])
        if {0, 1} <= set(portfolio.sex.tolist()):
            inputs.findings.warnings.append("The mortality rates state no sex, so they are used for both.")
    for code, sex in enumerate(SEXES):
        of_sex = portfolio.sex == code
        if sex not in ages:
            policies.table.reject("sex", of_sex, f"there are no {sex} mortality rates")
            continue
        first, last = ages[sex]
        outside = of_sex & (portfolio.age >= 0) & ((portfolio.age < first) | (portfolio.age > last))
        policies.reject_ages(outside, f"is outside the {sex} table, which covers ages {first}-{last}")
