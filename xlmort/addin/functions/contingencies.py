"""Functions of a life table: probabilities, annuities, assurances and premiums."""

from collections.abc import Callable

import numpy as np

from xlmort.addin.functions.arguments import Argument
from xlmort.addin.functions.common import AGE, RATE, SEX, TABLE, YEAR, Tables, filled, number, word
from xlmort.addin.functions.function import Function
from xlmort.arrays import Floats, Ints
from xlmort.errors import InputError
from xlmort.readers.numbers import parse_rate
from xlmort.readers.portfolio import MAX_AGE, PRODUCT_WORDS, TIMING_WORDS, TIMINGS, parse_frequency
from xlmort.tables.life_table import SEXES, LifeTable
from xlmort.valuation.bel import Valuation, value
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Paths, survival
from xlmort.valuation.portfolio import (
    ANNUITY,
    ENDOWMENT,
    FOR_LIFE,
    PRODUCTS,
    PURE_ENDOWMENT,
    TERM,
    WHOLE_LIFE,
    Portfolio,
)


def _on_tables(
    tables: Tables, year: Floats, sex: Floats, work: Callable[[LifeTable, int | None, Ints], Floats]
) -> Floats:
    """Apply `work` to the positions that share a sex and a year."""
    groups = 3 * filled(year, 0).astype(np.int64) + filled(sex, -1).astype(np.int64) + 1
    result = np.empty(len(groups))
    for group in np.unique(groups).tolist():
        rows = np.flatnonzero(groups == group)
        result[rows] = work(tables.of(group % 3 - 1), group // 3 or None, rows)
    return result


def _qx(tables: Tables, age: Floats, year: Floats, sex: Floats) -> Floats:
    return _on_tables(tables, year, sex, lambda table, start, rows: np.asarray(table.qx(age[rows], start)))


def _by_age(
    tables: Tables, age: Floats, year: Floats, sex: Floats, pick: Callable[[Floats, Ints, Ints], Floats]
) -> Floats:
    """`pick` gets the survival curve of each distinct age, each position's row in them, and the positions."""

    def work(table: LifeTable, start: int | None, rows: Ints) -> Floats:
        ages, curve = np.unique(age[rows], return_inverse=True)
        return pick(survival(table._paths(ages, start, len(table.ages))), curve, rows)

    return _on_tables(tables, year, sex, work)


def _px(tables: Tables, age: Floats, term: Floats, year: Floats, sex: Floats) -> Floats:
    years = term.astype(np.int64)
    return _by_age(tables, age, year, sex, lambda alive, row, at: alive[row, years[at].clip(max=alive.shape[1] - 1)])


def _ex(tables: Tables, age: Floats, year: Floats, sex: Floats) -> Floats:
    return _by_age(tables, age, year, sex, lambda alive, row, _: alive[:, 1:].sum(axis=1)[row])


def _value(
    tables: Tables, curve: Curve, year: Floats, sex: Floats, figure: Callable[[Valuation], Floats], **columns: Floats
) -> Floats:
    """Value policies of amount and premium 1, by the engine that values a portfolio."""

    def work(table: LifeTable, start: int | None, rows: Ints) -> Floats:
        ones, blank = np.ones(len(rows)), np.zeros(len(rows), dtype=np.int64)
        given = {name: column[rows] for name, column in columns.items()}

        def whole(name: str, default: int) -> Ints:
            return filled(given[name], default).astype(np.int64) if name in given else blank + default

        unnamed = blank.astype(object)
        policies = Portfolio(
            id=unnamed,
            product=whole("product", TERM),
            sex=blank,
            age=whole("age", 0),
            amount=ones,
            term=whole("term", FOR_LIFE),
            deferral=whole("deferral", 0),
            premium=ones,
            premium_term=whole("premium_term", 0),
            count=ones,
            escalation=filled(given.get("escalation", 0 * ones), 0),
            frequency=whole("frequency", 1),
            in_advance=whole("timing", 0) == TIMINGS.index("advance"),
            mortality_factor=ones,
            group=unnamed,
        )
        return figure(value(Paths(policies, {SEXES[0]: table}, start), curve))

    return _on_tables(tables, year, sex, work)


def _annuity(
    tables: Tables, age: Floats, curve: Curve, term: Floats, year: Floats, sex: Floats, *more: Floats
) -> Floats:
    columns = dict(zip(("timing", "frequency", "deferral", "escalation"), more, strict=True))
    product = np.full(len(age), float(ANNUITY))
    return _value(tables, curve, year, sex, lambda v: v.benefits, product=product, age=age, term=term, **columns)


def _assurance(
    tables: Tables, age: Floats, curve: Curve, term: Floats, year: Floats, sex: Floats, *more: Floats
) -> Floats:
    columns = dict(zip(("product", "deferral", "escalation"), more, strict=True))
    _require_assurance(columns["product"], term)
    return _value(tables, curve, year, sex, lambda v: v.benefits, age=age, term=term, **columns)


def _premium(
    tables: Tables, age: Floats, curve: Curve, term: Floats, year: Floats, sex: Floats, product: Floats, paying: Floats
) -> Floats:
    _require_assurance(product, term)
    if (paying > term).any():
        raise InputError("premium_term runs past the end of the policy")
    columns = {"product": product, "age": age, "term": term, "premium_term": filled(paying, filled(term, FOR_LIFE))}
    return _value(tables, curve, year, sex, lambda v: v.benefits / v.premiums, **columns)


def _require_assurance(product: Floats, term: Floats) -> None:
    if (product == ANNUITY).any():
        raise InputError("product cannot be an annuity; use XM_ANNUITY")
    if ((product == WHOLE_LIFE) & ~np.isnan(term)).any():
        raise InputError("a whole life has no term")
    if (((product == TERM) | (product == ENDOWMENT) | (product == PURE_ENDOWMENT)) & np.isnan(term)).any():
        raise InputError("this product needs a term")


_TERM = number(
    "term", "Whole years of cover or payment, after any deferral. Blank is for life.", 1, FOR_LIFE, whole=True
)
_DEFERRAL = number("deferral", "Whole years until cover or payment starts.", 0, MAX_AGE, whole=True)
_ESCALATION = Argument("escalation", "Yearly growth of the benefit after its first year.", "each", parse_rate)
_PRODUCT = word("product", "endowment or pure endowment. Blank pays on death only.", PRODUCT_WORDS, PRODUCTS)
_LIFE = (TABLE, AGE, RATE, _TERM, YEAR, SEX)

FUNCTIONS = (
    Function("XM_QX", "The probability of dying within a year.", (TABLE, AGE, YEAR, SEX), _qx),
    Function(
        "XM_PX",
        "The probability of surviving a number of years, along the cohort.",
        (TABLE, AGE, number("term", "Whole years to survive.", 0, FOR_LIFE, whole=True).needed(), YEAR, SEX),
        _px,
    ),
    Function("XM_EX", "The curtate expectation of life, along the cohort.", (TABLE, AGE, YEAR, SEX), _ex),
    Function(
        "XM_ANNUITY",
        "The present value of 1 a year while the life survives.",
        (
            *_LIFE,
            word("timing", "arrears or advance. Blank is arrears.", TIMING_WORDS, TIMINGS),
            Argument("frequency", "Payments a year. Blank is 1.", "each", parse_frequency),
            _DEFERRAL,
            _ESCALATION,
        ),
        _annuity,
    ),
    Function(
        "XM_ASSURANCE",
        "The present value of 1 at the end of the year of death.",
        (*_LIFE, _PRODUCT, _DEFERRAL, _ESCALATION),
        _assurance,
    ),
    Function(
        "XM_PREMIUM",
        "The level net premium, yearly in advance, for a sum assured of 1.",
        (
            *_LIFE,
            _PRODUCT,
            number("premium_term", "Whole years of premiums. Blank is the term.", 1, FOR_LIFE, whole=True),
        ),
        _premium,
    ),
)
