"""The Portfolio table."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts
from xlmort.errors import Problem
from xlmort.readers.dates import day_comes_first, parse_date
from xlmort.readers.grid import Cell, Findings, Grid, address
from xlmort.readers.header import Column
from xlmort.readers.numbers import parse_number
from xlmort.readers.table import Table
from xlmort.readers.words import SEX_WORDS, key, quoted
from xlmort.tables.life_table import SEXES
from xlmort.valuation.portfolio import ANNUITY, FOR_LIFE, PRODUCTS, WHOLE_LIFE, Portfolio

MAX_AGE = 150
TIMINGS = ("arrears", "advance")
FREQUENCIES = {"yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}

COLUMNS = (
    Column("id", "Your reference for the policy. No two may be the same.", ("policy id", "policy number")),
    Column("product", f"One of: {', '.join(PRODUCTS)}.", ("product type",), required=True),
    Column("sex", "female or male.", ("gender",), required=True),
    Column("age", "Age last birthday at the valuation date. Give this or the date of birth.", ("current age",)),
    Column("date of birth", "Instead of the age.", ("dob", "birth date")),
    Column(
        "amount",
        "The sum assured, or an annuity's total for a year, for one life.",
        ("sum assured", "sum insured", "face amount", "benefit"),
        required=True,
    ),
    Column(
        "term",
        "Whole years of cover or payment left, after any deferral. Blank on a whole life or a life annuity.",
        ("remaining term", "outstanding term"),
    ),
    Column("deferral", "Whole years until cover or payment starts. Blank is 0.", ("deferment",)),
    Column("premium", "The level yearly premium for one life, paid in advance.", ("annual premium",)),
    Column(
        "premium term",
        "Whole years of premiums left. Blank is the term; for life on a whole life; the deferral on an annuity.",
    ),
    Column("count", "The number of independent lives, each with the amount. Blank is 1.", ("policy count",)),
    Column("escalation", "Yearly growth of the amount after its first year of cover or payment, such as 2%."),
    Column("frequency", "An annuity's payments a year, such as 12 or monthly. Blank is 1."),
    Column("timing", "An annuity is paid in arrears or in advance. Blank is arrears."),
    Column("mortality factor", "Multiplies q, which is then capped at 1. Blank is 100%."),
    Column("group", "Any label. Results are split by it."),
    Column("duration", "Whole years in force, for lapses and select tables. Blank is 0.", ("years in force",)),
    Column("expense", "The coming year's expense for one life. Blank is the expense setting.", ("expenses",)),
    Column("surrender value", "What one life is paid on lapse. Blank is the Lapses sheet's share of the amount."),
    Column("accidental benefit", "Paid as well on an accidental death.", ("accidental death benefit", "adb")),
    Column("amount deviation", "The standard deviation of a random death benefit, as a share of it, up to 100%."),
    Column("risk group", "Any label. All the lives that have the same one die together."),
)

PRODUCT_WORDS = {name: name for name in PRODUCTS} | {
    "term assurance": "term",
    "term insurance": "term",
    "term life": "term",
    "whole of life": "whole life",
    "life annuity": "annuity",
}
TIMING_WORDS = {word: timing for timing in TIMINGS for word in (timing, f"in {timing}")} | {"due": "advance"}
_FREQUENCY_WORDS = {key(word): n for word, n in FREQUENCIES.items()} | {"annual": 1, "annually": 1}


@dataclass(frozen=True, eq=False)
class PortfolioTable:
    """The policies as read. An age or sex is -1 where it is bad, and an age until `aged_at` has set it."""

    table: Table
    portfolio: Portfolio
    births: Ints  # as 19600430; 0 where there is none

    def ages_at(self, day: date) -> Ints:
        return np.where(self.births > 0, (_digits(day) - self.births) // 10_000, self.portfolio.age)

    def aged_at(self, day: date) -> Portfolio:
        """The portfolio with ages last birthday worked out from the dates of birth."""
        born, stated = self.births > 0, self.portfolio.age
        ages = self.ages_at(day)
        self.table.reject("date of birth", born & (ages < 0), "date of birth {} is after the valuation date")
        disagree = born & (ages >= 0) & (stated >= 0) & (stated != ages)
        self.table.reject("age", disagree, f"age {{}} is not the age last birthday on {day} of this life")
        return replace(self.portfolio, age=np.where(born, np.maximum(ages, -1), stated))

    def reject_ages(self, faulty: Flags, message: str) -> None:
        self.table.reject("age", faulty & (self.births == 0), f"age {{}} {message}")
        self.table.reject("date of birth", faulty & (self.births > 0), f"the age of a life born {{}} {message}")


def read_portfolio(grid: Grid, findings: Findings) -> PortfolioTable | None:
    table = Table.find(grid, COLUMNS, findings)
    if table is None:
        return None
    ids = table.texts("id")
    table.reject_repeats("id", (text or None for text in ids), "id")
    product = _codes(table.words("product", PRODUCT_WORDS), PRODUCTS)
    age, births = _ages(table)
    term = _term(table, product)
    deferral = _whole(table.numbers("deferral", most=MAX_AGE, whole=True), 0)
    premium = np.nan_to_num(table.numbers("premium"))
    frequency = _whole(table.floats("frequency", parse_frequency), 1)
    table.reject(
        "frequency",
        (frequency > 1) & (premium > 0) & (product >= 0) & (product != ANNUITY),
        "frequency {} is for an annuity's payments; premiums are yearly, so give the year's and leave it blank",
    )
    factor = table.numbers("mortality factor", ratio=True)
    table.reject("mortality factor", factor > 20, "mortality factor {} is above 20; write 120% as 120% or 1.2")
    portfolio = Portfolio(
        id=ids,
        product=product,
        sex=_codes(table.words("sex", SEX_WORDS), SEXES),
        age=age,
        amount=table.numbers("amount"),
        term=term,
        deferral=deferral,
        premium=premium,
        premium_term=_premium_term(table, product, term, deferral, premium),
        count=np.nan_to_num(table.numbers("count", most=1e10), nan=1.0),
        escalation=np.nan_to_num(table.rates("escalation")),
        frequency=frequency,
        in_advance=table.words("timing", TIMING_WORDS) == "advance",
        mortality_factor=np.nan_to_num(factor, nan=1.0),
        group=table.texts("group"),
        duration=_whole(table.numbers("duration", most=MAX_AGE, whole=True), 0)
        if table.given("duration").any()
        else None,
        expense=table.numbers("expense") if table.given("expense").any() else None,
        surrender_value=table.numbers("surrender value") if table.given("surrender value").any() else None,
        accidental_benefit=_if_any(table.numbers("accidental benefit")),
        amount_deviation=_if_any(table.numbers("amount deviation", most=1, ratio=True)),
        risk_group=table.texts("risk group") if table.given("risk group").any() else None,
    )
    return PortfolioTable(table, portfolio, births)


def _ages(table: Table) -> tuple[Ints, Ints]:
    if "age" not in table and "date of birth" not in table:
        place = address(table.header_row, min(table.places.values()))
        message = "the header has no column 'age' or 'date of birth'"
        table.findings.problems.append(Problem(message, table.grid.name, place))
    else:
        missing = ~table.given("age") & ~table.given("date of birth")
        table.reject("age" if "age" in table else "date of birth", missing, "give an age or a date of birth")
    day_first = day_comes_first(table.cells("date of birth"))
    if day_first is not None:
        order = "day before the month" if day_first else "month before the day"
        table.findings.notes.append(f"{table.grid.name}: dates of birth are read with the {order}.")
    births = table.read("date of birth", partial(parse_date, date1904=table.grid.date1904, day_first=day_first))
    age = _whole(table.numbers("age", most=MAX_AGE, whole=True), -1)
    return age, np.array([_digits(day) if day else 0 for day in births], dtype=np.int64)


def _term(table: Table, product: Ints) -> Ints:
    term = table.numbers("term", most=FOR_LIFE, whole=True)
    whole_life = product == WHOLE_LIFE
    needs_term = (product >= 0) & ~whole_life & (product != ANNUITY)
    table.reject("term", needs_term & ~table.given("term"), "this product needs a term")
    table.reject("term", whole_life & (term > 0), "a whole life has no term; leave it blank")
    table.reject("term", ~whole_life & (term == 0), "term must be at least 1; on an annuity, blank is for life")
    return np.where(whole_life, FOR_LIFE, _whole(term, FOR_LIFE))


def _premium_term(table: Table, product: Ints, term: Ints, deferral: Ints, premium: Floats) -> Ints:
    stated = table.numbers("premium term", most=FOR_LIFE, whole=True)
    too_long = (stated > deferral + term) & (term > 0)
    table.reject("premium term", too_long, "premium term {} runs past the end of the policy")
    default = np.where(product == ANNUITY, deferral, term)
    table.reject(
        "premium",
        (premium > 0) & (product == ANNUITY) & ~table.given("premium term") & (default == 0),
        "premium {} would never be paid, since this annuity has no deferral; give a premium term or no premium",
    )
    return np.where(np.isnan(stated), default, stated).astype(np.int64)


def parse_frequency(cell: Cell) -> float:
    if key(cell) in _FREQUENCY_WORDS:
        return _FREQUENCY_WORDS[key(cell)]
    try:
        if (payments := parse_number(cell)) in range(1, 366):
            return payments
    except ValueError:
        pass
    raise ValueError(f"{quoted(cell)} is neither a number of payments a year nor one of: {', '.join(FREQUENCIES)}")


def _codes(words: Texts, known: tuple[str, ...]) -> Ints:
    return np.select([words == word for word in known], list(range(len(known))), -1).astype(np.int64)


def _if_any(values: Floats) -> Floats | None:
    return np.nan_to_num(values) if (values > 0).any() else None


def _whole(values: Floats, default: int) -> Ints:
    return np.nan_to_num(values, nan=default).astype(np.int64)


def _digits(day: date) -> int:
    return 10_000 * day.year + 100 * day.month + day.day
