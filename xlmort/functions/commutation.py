"""Commutation columns."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.numbers import parse_rate
from xlmort.errors import InputError
from xlmort.functions.arguments import Argument
from xlmort.functions.function import Function, Proof, Spilt
from xlmort.functions.kinds import choice, single, single_number
from xlmort.functions.shared_arguments import AGE, LIFE_CLASS, SEX, TABLE, YEAR, Tables
from xlmort.functions.values import Block, as_block
from xlmort.tables.life_table import RADIX, LifeTable, age_rows, q_paths, select_years

_RATES = ("ultimate", "select")


def _columns(age: int, alive: float, q: Floats, rate: float) -> dict[str, Floats]:
    """For the lives who number `alive` at this age, and then die at the rates q."""

    def onwards(column: Floats) -> Floats:
        return np.cumsum(column[::-1])[::-1]

    lx = alive * np.cumprod(np.append(1.0, 1 - q[:-1]))
    discounted = lx * (1 + rate) ** -(age + np.arange(len(q), dtype=np.float64))
    deaths = discounted * q / (1 + rate)
    annuities, assurances = onwards(discounted), onwards(deaths)
    return {
        "lx": lx,
        "dx": lx * q,
        "Dx": discounted,
        "Nx": annuities,
        "Sx": onwards(annuities),
        "Cx": deaths,
        "Mx": assurances,
        "Rx": onwards(assurances),
    }


def _newly_selected(table: LifeTable, age: int, year: int | None, ultimate: Floats, rate: float) -> list[float]:
    """The row of [x]. Its l is worked back from the end of the select period; `ultimate` is l from x on."""
    ultimate_q, q = (q_paths(table, age, year, len(ultimate), duration=duration)[0] for duration in (None, 0))
    period = int(np.flatnonzero(q != ultimate_q).max(initial=-1)) + 1
    alive = ultimate[period] / np.prod(1 - q[:period])
    return [column[0] for column in _columns(age, alive, q, rate).values()]


def _commutation(
    tables: Tables,
    rate: float,
    year: float | None,
    sex: float | None,
    radix: float | None,
    age: float | None,
    rates: float | None,
    life_class: float | None,
) -> Block:
    table = tables.of(-1 if sex is None else sex, life_class or 0)
    ages = table.ages if age is None else table.ages[age_rows(table, np.array([age]))[0] :]
    first, first_year = int(ages[0]), None if year is None else int(year)
    columns = _columns(first, radix or RADIX, q_paths(table, first, first_year, len(ages))[0], rate)
    if rates == _RATES.index("select"):
        if not select_years(table):
            raise InputError("the table has no select rates")
        rows = [
            _newly_selected(table, first + later, first_year and first_year + later, columns["lx"][later:], rate)
            for later in range(len(ages))
        ]
        columns = dict(zip((name.replace("x", "[x]") for name in columns), np.transpose(rows), strict=True))
    return as_block({"age": ages, **columns})


def _one(argument: Argument, help: str = "") -> Argument:
    """The same argument, but optional, and as one cell, since the result is a whole table."""
    return single(argument.name, help or argument.help, argument.read)


FUNCTION = Function(
    "XM_COMMUTATION",
    "The columns l, d, D, N, S, C, M and R by age, with a header row. N and M add up D and C from each age on.",
    (
        TABLE,
        single("rate", "A flat yearly rate.", parse_rate).needed(),
        _one(YEAR, help="If the table is by year: the calendar year in which the cohort is of the first age."),
        _one(SEX),
        single_number("radix", "The ultimate l at the first age. Blank is 100,000.", 1e-6, 1e15),
        _one(AGE, help="The first age. Blank is the table's."),
        _one(choice("rates", "ultimate, or select for newly selected lives. Blank is ultimate.", _RATES)),
        _one(LIFE_CLASS),
    ),
    _commutation,
    "block",
    (
        Spilt("Commutation columns", 'XM_COMMUTATION(life_table,3%,,"male",,90)', 31, ("0", *["#,##0.00"] * 8)),
        Proof("INDEX(XM_COMMUTATION(flat,4%),2,5)", "100000/1.04^20*(1-survive^101)/(1-survive)"),
    ),
)
