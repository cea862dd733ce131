"""Functions that run a step on ranges, as if they were a workbook's sheets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from xlmort.addin.functions.arguments import Argument
from xlmort.addin.functions.common import RATE, TABLE, number, single
from xlmort.addin.functions.function import Function
from xlmort.addin.functions.values import Block
from xlmort.errors import InputError, Problem
from xlmort.mortality.fitting import MAX_YEARS
from xlmort.readers.dates import parse_date
from xlmort.readers.grid import Cell, Grid
from xlmort.readers.life_table import FIRST_YEAR, LAST_YEAR
from xlmort.steps.calculate import Results, calculate
from xlmort.steps.inputs import CURVE, LIFE_TABLE, MORTALITY, PORTFOLIO, read_inputs
from xlmort.steps.settings import SETTINGS, SHEET


@dataclass(frozen=True)
class _Ranges:
    grids: Mapping[str, Grid]

    @property
    def sheet_names(self) -> list[str]:
        return list(self.grids)

    def read(self, name: str, rows: int | None = None) -> Grid:
        return self.grids[name]


def _run(step: str, grids: Mapping[str, Grid], settings: Mapping[str, Cell]) -> Results:
    try:
        inputs = read_inputs(_Ranges(grids), settings)
        if inputs.findings.doubts:
            raise InputError(*inputs.findings.doubts)  # a cell has no room for a warning
        return calculate(inputs, [step])
    except InputError as error:
        # There is no Settings sheet here to point at.
        raise InputError(*(Problem(p.message) if p.sheet == SHEET else p for p in error.problems)) from None


def _valued(step: str, portfolio: Grid, table: Grid, rate: Grid, day: date | None) -> Results:
    flat = len(rate.rows) == len(rate.rows[0]) == 1
    grids = {PORTFOLIO: portfolio, LIFE_TABLE: table} | ({} if flat else {CURVE: rate})
    results = _run(step, grids, {"valuation date": day, "interest": rate.rows[0][0] if flat else None})
    if results.valued is None:
        raise InputError("portfolio needs a header row, with policies under it")
    return results


def _bel(portfolio: Grid, table: Grid, rate: Grid, day: date | None) -> Block:
    valued = _valued("value", portfolio, table, rate, day).valued
    return [[valued and valued.bel]]


def _scr(portfolio: Grid, table: Grid, rate: Grid, day: date | None) -> Block:
    scr = _valued("capital", portfolio, table, rate, day).scr
    return [[scr and scr.life]]


def _fitted(mortality: Grid, ages: Cell, years: Cell, model: Cell, jump_off: Cell = None) -> Results:
    settings = {"fit ages": ages, "fit years": years, "model": model, "jump-off": jump_off}
    return _run("fit", {MORTALITY: mortality}, settings)


def _fit(mortality: Grid, ages: Cell, years: Cell, model: Cell) -> Block:
    fits = _fitted(mortality, ages, years, model).fits.values()
    rows: Block = [[fit.sex, fit.model, fit.loglik, float(fit.npar), fit.aic, fit.bic] for fit in fits]
    return [["sex", "model", "loglik", "npar", "aic", "bic"], *rows]


def _project(mortality: Grid, horizon: float | None, ages: Cell, years: Cell, model: Cell, jump_off: Cell) -> Block:
    results = _fitted(mortality, ages, years, model, jump_off)
    first = max(int(fit.years[-1]) for fit in results.fits.values()) + 1
    projected = range(first, first + int(horizon or _HORIZON))
    rows: Block = [["sex", "age", *map(float, projected)]]
    for sex, fit in results.fits.items():
        table = fit.project(projected[-1] - fit.years[-1], jump_off=results.inputs.settings.jump_off)
        rows += [[sex, float(age), *q[-len(projected) :].tolist()] for age, q in zip(table.ages, table._q, strict=True)]
    return rows


def _valuation_date(grid: Grid) -> date:
    def parse(cell: Cell) -> date:
        if isinstance(cell, float) and cell in range(FIRST_YEAR, LAST_YEAR + 1):
            return date(int(cell) - 1, 12, 31)
        return parse_date(cell, date1904=grid.date1904)

    day: date = single(grid.name, "", parse).read(grid)
    return day


def _as_is(grid: Grid) -> Grid:
    return grid


_HORIZON = 121
_BOOK = (
    Argument("portfolio", "Policies with their header row, as on the Portfolio sheet.", "table", _as_is, True),
    replace(TABLE, read=_as_is),
    replace(RATE, read=_as_is),
    Argument("year", "The first calendar year, or else the valuation date.", "table", _valuation_date),
)
_MORTALITY = Argument(
    "mortality", "Deaths and exposures with their header row, as on the Mortality sheet.", "table", _as_is, True
)
_FIT = (
    single("fit_ages", f"Text such as 20-100. Blank is {SETTINGS['fit_ages'].default}."),
    single("fit_years", f"Text such as 1970-2019. Blank is {SETTINGS['fit_years'].default}."),
    single("model", "Blank is lee-carter."),
)

FUNCTIONS = (
    Function("XM_BEL", "The best estimate liability of a portfolio.", _BOOK, _bel, "block"),
    Function("XM_SCR", "The standard formula's life SCR: mortality, longevity and catastrophe.", _BOOK, _scr, "block"),
    Function("XM_FIT", "The log-likelihood, AIC and BIC of a model, for each sex.", (_MORTALITY, *_FIT), _fit, "block"),
    Function(
        "XM_PROJECT",
        "The projected life table, which other functions can take as their table.",
        (
            _MORTALITY,
            single(
                "years",
                f"How many years to project. Blank is {_HORIZON}.",
                number("years", "", 1, MAX_YEARS // 2, whole=True).read,
            ),
            *_FIT,
            single("jump_off", "fitted or actual. Blank is fitted."),
        ),
        _project,
        "block",
    ),
)
