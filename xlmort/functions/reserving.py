"""Premiums by the equivalence principle, and prospective reserves."""

from dataclasses import replace

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.cells.numbers import parse_rate
from xlmort.errors import InputError
from xlmort.functions.arguments import Argument
from xlmort.functions.contract_arguments import (
    EXACT_AGE,
    FREQUENCY,
    PREMIUM_TERM,
    PRODUCT,
    SINCE_SELECTION,
    TERM,
    by_name,
)
from xlmort.functions.function import Proof, Shown
from xlmort.functions.kinds import number, share
from xlmort.functions.shared_arguments import LIFE_CLASS, RATE, SEX, TABLE, YEAR
from xlmort.functions.unit_policies import PURE_ENDOWMENT, Contracts, Given, benefits, require_assurance, valued
from xlmort.functions.values import filled
from xlmort.inputs.ranges import MAX_AGE
from xlmort.valuation.bel import value
from xlmort.valuation.payments import Flow
from xlmort.valuation.portfolio import FOR_LIFE
from xlmort.valuation.products import Terms, payments

_LARGEST, _ROUNDING = 1e15, 1e-12


def _outgo_and_income(contracts: Contracts, after: Ints | int = 0) -> tuple[Floats, Floats]:
    """At issue, the value of what is still due `after` so many months: the benefits and expenses, and a premium of 1
    a year less its commission.
    """
    policies = contracts.policies(
        amount=contracts.column("amount", 1),
        deferral=after,
        term=contracts.months("term", FOR_LIFE) - after,
        premium=1.0,
        premium_term=contracts.months("premium_term"),
        premium_frequency=contracts.column("frequency", 1).astype(np.int64),
        **{cost.name: contracts.column(cost.name) for cost in _COSTS},
    )
    points = contracts.points(policies)
    # The policy is new, however long ago its life was selected.
    described = payments(Terms(replace(policies, duration=0 * policies.duration), points.assumptions))
    still_due = (
        each if each.flow == Flow.MATURITIES else replace(each, start=np.maximum(each.start, after))
        for each in described
    )
    found = value(points.paying(still_due))
    return found.benefits + found.expenses, found.premiums - found.commission


def _equivalence_premium(contracts: Contracts) -> Floats:
    """NaN where the commission takes all the premiums."""
    outgo, income = _outgo_and_income(contracts)
    return np.where(income > 0, outgo / income, np.nan)


def _survival(contracts: Contracts) -> Floats:
    """The value at issue of 1 on surviving to the reserve's date."""
    return benefits(replace(contracts, terms={"product": PURE_ENDOWMENT, "term": contracts.column("years_gone")}))


def _reserve(contracts: Contracts) -> Floats:
    """The life is followed from issue, so it keeps its select rates, its cohort and its place on the curve."""
    stated = contracts.column("premium", np.nan)
    premium = filled(stated, _equivalence_premium(contracts)) if np.isnan(stated).any() else stated
    outgo, income = _outgo_and_income(contracts, contracts.months("years_gone"))
    return np.asarray((outgo - premium * income) / _survival(contracts))


def _premium_term(given: Given) -> Floats:
    require_assurance(given)
    if (given["premium_term"] > given["term"]).any():
        raise InputError("premium_term runs past the end of the policy")
    return filled(given["premium_term"], filled(given["term"], FOR_LIFE))


def level_premium(given: Given) -> Floats:
    return _require_income(valued(given, _equivalence_premium, premium_term=_premium_term(given)))


def _reserves(given: Given) -> Floats:
    terms = {"premium_term": _premium_term(given), "years_gone": given["duration"], "duration": 0.0}
    if (np.rint(12 * given["duration"]) > np.rint(12 * given["term"])).any():
        raise InputError("duration is past the end of the policy")
    # Certain death may leave a rounding error in place of 0, so survival is judged against the year before.
    a_year_before = valued(given, _survival, **terms | {"years_gone": (given["duration"] - 1).clip(0)})
    if (valued(given, _survival, **terms) <= _ROUNDING * a_year_before).any():
        raise InputError("on this table no life survives to that duration")
    return _require_income(valued(given, _reserve, **terms))


def _require_income(figures: Floats) -> Floats:
    if np.isnan(figures).any():
        raise InputError("the commission takes all the premiums, so no premium pays for the policy")
    return figures


_AMOUNT = number("amount", "The sum assured. Blank is 1.", 0, _LARGEST)
_COSTS = (
    number("initial_expense", "An amount paid at issue, besides the first yearly expense.", 0, _LARGEST),
    number("expense", "An amount paid at the start of every year in force, the first included.", 0, _LARGEST),
    share("initial_commission", "A share of the first year's premiums.", 3),
    share("renewal_commission", "A share of the later premiums.", 1),
)
_LOADINGS = (
    *_COSTS,
    Argument("expense_inflation", "The yearly growth of the expense, from issue.", "each", parse_rate),
    replace(FREQUENCY, help="Premiums a year, in advance. Blank is 1."),
)
_SECTION = "Premiums and reserves"

FUNCTIONS = (
    by_name(
        "XM_GROSS_PREMIUM",
        "The level premium a year that pays for an assurance, its expenses and its commission.",
        (
            *(TABLE, EXACT_AGE, RATE, replace(_AMOUNT, help="The sum assured.").needed(), TERM, YEAR, SEX),
            *(PRODUCT, PREMIUM_TERM, *_LOADINGS, SINCE_SELECTION, LIFE_CLASS),
        ),
        level_premium,
        Shown(
            _SECTION,
            "Gross premium of an endowment",
            'XM_GROSS_PREMIUM(life_table,40,3%,100000,20,,"male","endowment",,300,45,50%,2.5%)',
            "#,##0.00",
        ),
        Proof("XM_GROSS_PREMIUM(flat,60,4%,1000,10,,,,,,5,10%,10%)", "(1000*0.02/1.04+5)/0.9"),
    ),
    by_name(
        "XM_RESERVE",
        "The reserve for an assurance, just before any premium then due. With no expenses and no premium given, "
        "it is the net premium reserve.",
        (
            TABLE,
            replace(EXACT_AGE, help="The exact age at issue, when the life is newly selected."),
            replace(RATE, help="A flat yearly rate, or the curve at issue with its header row: maturity, rate."),
            number("duration", "Years since issue.", 0, MAX_AGE, headings=("durations", "t")).needed(),
            replace(TERM, help="Years of cover, from issue. Blank is for life."),
            replace(YEAR, help="The calendar year of issue, if the table is by year."),
            *(SEX, PRODUCT, PREMIUM_TERM, _AMOUNT),
            number("premium", "The premium a year. Blank is the one that makes the reserve 0 at issue.", 0, _LARGEST),
            *(*_LOADINGS, LIFE_CLASS),
        ),
        _reserves,
        Shown(
            _SECTION, "Its net premium reserve after 10 years", 'XM_RESERVE(life_table,40,3%,10,20,,"male","endowment")'
        ),
        Shown(
            _SECTION,
            "Its gross premium reserve",
            'XM_RESERVE(life_table,40,3%,10,20,,"male","endowment",,100000,,300,45,50%,2.5%)',
            "#,##0.00",
        ),
        Proof('XM_RESERVE(flat,60,4%,4,10,,,"endowment")', "1-(1-survive^6)/(1-survive^10)"),
    ),
)
