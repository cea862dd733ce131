"""A function's arguments as policies, valued by the engine that values a portfolio."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.errors import InputError
from xlmort.functions.values import filled
from xlmort.inputs.portfolio.columns import TIMINGS
from xlmort.tables.life_table import LifeTable, age_rows
from xlmort.tables.sexes import SEXES
from xlmort.valuation.assumptions import Assumptions, Start
from xlmort.valuation.bel import value
from xlmort.valuation.curve import NO_INTEREST, Curve
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import Flow, Payment
from xlmort.valuation.portfolio import FOR_LIFE, Increases, Life, Portfolio
from xlmort.valuation.products import PRODUCTS, annuity, having, pays

Given = Mapping[str, Any]  # a function's arguments by name
TERM_COVER, PURE_ENDOWMENT, ANNUITY = (float(PRODUCTS.index(name)) for name in ("term", "pure endowment", "annuity"))
PATTERNS = ("level", "increasing", "decreasing")
LEVEL, INCREASING, DECREASING = range(len(PATTERNS))
# With the code that stands for a blank. A sex of 0 is female.
_OF_THE_BASIS = {"year": 0, "sex": -1, "life_class": 0, "second_sex": -1, "second_class": 0, "expense_inflation": 0}
_NOT_TERMS = ("table", "second_table", "rate", "age", *_OF_THE_BASIS)


@dataclass(frozen=True, eq=False)
class Contracts:
    """Policies that share a basis, whose years run from today whatever their duration.

    `tables` has one for each life. `ages` are in months, and the `terms` as they were given, with NaN for a blank.
    """

    tables: tuple[LifeTable, ...]
    curve: Curve
    year: int | None
    expense_inflation: float
    ages: Ints
    terms: Mapping[str, Floats | float]

    def column(self, name: str, default: float = 0) -> Floats:
        return filled(np.broadcast_to(self.terms.get(name, default), len(self.ages)), default)

    def months(self, name: str, default: float = 0) -> Ints:
        return np.rint(12 * self.column(name, default)).astype(np.int64)

    def policies(self, **others: Any) -> Portfolio:
        """Of amount 1, and with no premium, unless `others` of the portfolio's fields say otherwise."""
        stated = {
            "product": self.column("product", TERM_COVER).astype(np.int64),
            "first": Life.of(len(self.ages), age=self.ages),
            "duration": self.months("duration"),
            "term": self.months("term", FOR_LIFE),
            "deferral": self.months("deferral"),
            "escalation": Increases.fixed(self.column("escalation")),
            "frequency": self.column("frequency", 1).astype(np.int64),
            "in_advance": self.column("timing") == TIMINGS.index("advance"),
        }
        return Portfolio.of(len(self.ages), **stated | others)

    def points(self, policies: Portfolio, **assumed: Any) -> ModelPoints:
        """A life's `sex` is only its place among the tables."""
        tables = dict(zip(SEXES, self.tables, strict=False))
        assumptions = Assumptions(self.expense_inflation, **assumed)
        return ModelPoints(policies, tables, self.curve, Start(self.year), assumptions)


Figure = Callable[[Contracts], Floats]


def benefits(contracts: Contracts) -> Floats:
    points, pattern = contracts.points(contracts.policies()), contracts.column("benefit", LEVEL)
    if (pattern != LEVEL).any():
        points = points.paying(_year_by_year(points, pattern))
    return value(points).benefits


def _year_by_year(points: ModelPoints, pattern: Floats) -> Iterator[Payment]:
    """In year k of n, an increasing benefit is k and a decreasing one n + 1 − k. A maturity is that of year n."""
    deferral = points.portfolio.deferral
    n = (points.portfolio.term + 11) // 12  # a part year counts as one

    def in_year(k: Ints | int) -> Ints:
        return np.asarray(np.select([pattern == INCREASING, pattern == DECREASING], [k, n + 1 - k], 1) * (k <= n))

    for payment in points.payments:
        if payment.flow == Flow.MATURITIES:
            yield replace(payment, amount=payment.amount * in_year(n))
            continue
        for k in range(1, points.months // 12 + 1):
            start, until = deferral + 12 * (k - 1), np.minimum(deferral + 12 * k, payment.until)
            yield replace(payment, amount=payment.amount * in_year(k), start=start, until=until)


def valued(given: Given, figure: Figure = benefits, /, **fixed: Floats | float) -> Floats:
    """The figure for each cell of the arguments. Those that share a basis are valued together."""
    curve, ages = given.get("rate", NO_INTEREST), given["age"]
    terms = {name: each for name, each in given.items() if name not in _NOT_TERMS} | fixed
    whose = {name: filled(given[name], blank) for name, blank in _OF_THE_BASIS.items() if name in given}

    def basis_of(row: int) -> tuple[tuple[LifeTable, ...], Curve, int | None, float]:
        own = {name: float(each[row]) for name, each in whose.items()}
        tables = [given["table"].of(own["sex"], own["life_class"])]
        if "second_age" in given:
            tables.append(_second_table(given, own["second_sex"], own["second_class"]))
        return tuple(tables), curve, int(own["year"]) or None, own.get("expense_inflation", 0.0)

    if len(ages) == 1 and "second_age" not in given:  # one cell's figure is looked up among those of every age
        (table,), *_ = basis = basis_of(0)
        years, months = divmod(int(in_months(table, ages)[0]), 12)
        contract = ((name, x if isinstance(x, float) else float(x[0])) for name, x in terms.items())
        stated = tuple((name, x) for name, x in contract if not math.isnan(x))
        return _at_every_age(*basis, months, figure, stated)[[years - table.ages[0]]]
    result, waiting, keys = np.empty(len(ages)), np.ones(len(ages), dtype=bool), np.array(list(whose.values()))
    while waiting.any():
        first = int(waiting.argmax())
        rows, basis = (keys == keys[:, [first]]).all(axis=0), basis_of(first)
        own = {name: each if isinstance(each, float) else each[rows] for name, each in terms.items()}
        result[rows] = figure(Contracts(*basis, in_months(basis[0][0], ages[rows]), own))
        waiting &= ~rows
    return result


def _second_table(given: Given, sex: float, life_class: float) -> LifeTable:
    try:
        table: LifeTable = (given["second_table"] or given["table"]).of(sex, life_class)
    except InputError as error:
        raise InputError(f"for the second life, {error}".replace("life_class", "second_class")) from None
    return table


def in_months(table: LifeTable, ages: Floats) -> Ints:
    age_rows(table, np.floor(ages))
    return np.asarray(np.rint(12 * ages).clip(max=12 * table.ages[-1] + 11), dtype=np.int64)


@lru_cache(maxsize=4096)
def _at_every_age(
    tables: tuple[LifeTable, ...],
    curve: Curve,
    year: int | None,
    expense_inflation: float,
    months: int,
    figure: Figure,
    contract: tuple[tuple[str, float], ...],
) -> Floats:
    """All the ages cost little more than one, and a formula filled down a column will ask for the others."""
    return figure(Contracts(tables, curve, year, expense_inflation, 12 * tables[0].ages + months, dict(contract)))


def require_assurance(given: Given, instead: str = "XM_ANNUITY") -> None:
    product, term = filled(given["product"], -1).astype(np.int64), given["term"]
    if pays(product, annuity).any():
        raise InputError(f"product cannot be an annuity; use {instead}")
    if (having(product, lambda each: each.term == "none") & ~np.isnan(term)).any():
        raise InputError("a whole life has no term")
    if (having(product, lambda each: each.term == "needed") & np.isnan(term)).any():
        raise InputError("this product needs a term")
