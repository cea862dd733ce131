"""The products, and every payment that a policy makes or receives. Each is stated here and nowhere else.

A product is a list of benefits. The engine turns their description into the BEL, the cash flows, the shocks, the
run-off, the loss and the Audit sheet. Times are months from the valuation date.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts, any_of, as_numbers
from xlmort.parallel.caching import cached
from xlmort.valuation.assumptions import END_OF_YEAR, START_OF_MONTH, Assumptions
from xlmort.valuation.payments import (
    ACCIDENTAL,
    BENEFIT,
    BOTH_ALIVE,
    CERTAIN,
    EITHER_ALIVE,
    FIRST_ALIVE,
    ON_DEATH,
    ON_LAPSE,
    ONLY_SECOND_ALIVE,
    SURRENDER_SHARE,
    WHILE,
    WIDOWED_IN_DEFERRAL,
    WIDOWED_LATER,
    Dates,
    Flow,
    Payment,
)
from xlmort.valuation.portfolio import SPOUSE, Portfolio

ACCIDENTAL_BENEFIT, DEATH_BENEFIT = "Accidental benefit", "Death benefit"
_TODAY = Dates(frequency=1, in_advance=True)  # with the first year's months, one payment at once
_IN_FORCE = np.array([FIRST_ALIVE, BOTH_ALIVE, EITHER_ALIVE, FIRST_ALIVE])  # for each of LIVES


class Terms:
    """The policies on a basis, with what several of their payments have in common.

    What is the same for every policy, as most columns are, may be one number in place of an array.
    """

    def __init__(self, portfolio: Portfolio, assumptions: Assumptions) -> None:
        policies = self.policies = as_numbers(portfolio)
        self.size, self.assumptions = len(portfolio), assumptions
        self.in_force: Ints = _IN_FORCE[policies.lives]
        self.anniversary: Ints = 12 - policies.since_anniversary
        self.end: Ints = policies.end
        # What is due in advance today has been paid already, if its true date was some days ago.
        self.first_unpaid: Ints = (policies.past_due_day > 0).astype(np.int64)

    @cached
    def claim_dates(self) -> Dates:
        if self.assumptions.claims_paid == END_OF_YEAR:
            return Dates(frequency=1, anchor=self.anniversary)
        return Dates(frequency=12, in_advance=self.assumptions.claims_paid == START_OF_MONTH)

    @property
    def cover_start(self) -> Ints:
        """Of an assurance whose cover starts within the year."""
        p = self.policies
        return p.deferral * (pays(p.product, death_benefit) & (p.deferral < 12))

    @cached
    def lapsing_until(self) -> Ints:
        """An annuity can be given up only during its deferral."""
        is_annuity = pays(self.policies.product, annuity)
        return np.where(is_annuity, self.policies.deferral, self.end) if any_of(is_annuity) else self.end


def death_benefit(terms: Terms, amount: Floats) -> Iterator[Payment]:
    p = terms.policies
    yield Payment(
        DEATH_BENEFIT,
        Flow.DEATH_BENEFITS,
        amount,
        ON_DEATH,
        terms.in_force,
        terms.claim_dates,
        p.deferral,
        terms.end,
        BENEFIT,
    )


def maturity(terms: Terms, amount: Floats) -> Iterator[Payment]:
    at_end, last_year = Dates(frequency=1, anchor=terms.end), np.maximum(terms.end - 12, 0)
    yield Payment("Maturity", Flow.MATURITIES, amount, WHILE, terms.in_force, at_end, last_year, terms.end, BENEFIT)
    yield Payment(
        "Maturity within days", Flow.MATURITIES, amount * (terms.end == 0), WHILE, terms.in_force, _TODAY, 0, 12
    )


def annuity(terms: Terms, amount: Floats) -> Iterator[Payment]:
    p, in_payment = terms.policies, terms.policies.deferral == 0
    dates = Dates(p.frequency, np.where(in_payment, terms.anniversary, p.deferral), p.in_advance)
    due_today = in_payment & (12 % p.frequency == 0) & (p.since_anniversary * p.frequency % 12 == 0)
    start = p.deferral + terms.first_unpaid * (due_today & p.in_advance)
    guarantee_end = np.maximum(p.deferral + p.guarantee, start)

    pension = Payment(
        "Annuity", Flow.ANNUITIES, amount, WHILE, terms.in_force, dates, guarantee_end, terms.end, BENEFIT
    )
    yield pension
    yield replace(
        pension,
        name="Guaranteed annuity",
        amount=amount * (p.guarantee > 0),
        event=CERTAIN,
        start=start,
        until=guarantee_end,
    )
    imminent = due_today & ~p.in_advance & (p.past_due_day < 0)
    yield Payment(
        "Instalment within days", Flow.ANNUITIES, imminent * amount / p.frequency, WHILE, terms.in_force, _TODAY, 0, 12
    )

    # After a death in deferment it starts at once, on the pension as revalued so far.
    spouse_amount = amount * p.spouse_share * p.proportion_married
    spouse = replace(pension, name="Spouse's pension", amount=spouse_amount, status=ONLY_SECOND_ALIVE, start=0)
    if terms.assumptions.spouse_overlap:
        yield spouse
    else:
        yield replace(spouse, status=WIDOWED_LATER, start=guarantee_end)
        yield replace(spouse, name="Spouse's pension, death in deferment", status=WIDOWED_IN_DEFERRAL)


def accidental_benefit(terms: Terms) -> Iterator[Payment]:
    if any_of(amount := terms.policies.accidental_benefit):
        for payment in death_benefit(terms, amount):
            yield replace(payment, name=ACCIDENTAL_BENEFIT, index=ACCIDENTAL)


def surrender_value(terms: Terms) -> Iterator[Payment]:
    p, lapses = terms.policies, terms.assumptions.lapses
    is_share = np.isnan(p.surrender_value)
    stated = np.where(is_share, 0.0, p.surrender_value)
    payment = Payment("Surrender value", Flow.SURRENDERS, stated, ON_LAPSE, terms.in_force, Dates(12), 0, terms.end)
    yield payment
    if lapses and lapses.surrender.any():
        amount = p.amount * (is_share & (lapses.surrender.max(axis=1)[p.product] > 0))
        yield replace(payment, name="Surrender share of the amount", amount=amount, index=SURRENDER_SHARE)


def premiums(terms: Terms) -> Iterator[Payment]:
    """With the commission on them."""
    p = terms.policies
    dates = Dates(p.premium_frequency, terms.anniversary, in_advance=True)
    premium = Payment(
        "Premium", Flow.PREMIUMS, p.premium, WHILE, terms.in_force, dates, terms.first_unpaid, p.premium_term
    )
    yield premium

    first_year_end = np.minimum(np.maximum(12 - p.duration, terms.first_unpaid), p.premium_term)
    if any_of(p.initial_commission):
        amount = p.premium * p.initial_commission * (p.duration < 12)
        yield replace(premium, name="Initial commission", flow=Flow.COMMISSION, amount=amount, until=first_year_end)
    if any_of(p.renewal_commission):
        amount = p.premium * p.renewal_commission
        yield replace(premium, name="Renewal commission", flow=Flow.COMMISSION, amount=amount, start=first_year_end)


def expenses(terms: Terms) -> Iterator[Payment]:
    p, monthly = terms.policies, terms.assumptions.monthly
    dates = Dates(12 if monthly else 1, terms.anniversary, in_advance=True, growth=terms.assumptions.expense_inflation)
    start = 0 if monthly else terms.first_unpaid
    expense = Payment("Expense", Flow.EXPENSES, p.expense, WHILE, terms.in_force, dates, start, terms.end)
    yield expense

    if any_of(has_spouse := (p.lives == SPOUSE) & (p.spouse_share > 0)):
        amount = p.expense * (p.proportion_married * has_spouse)
        yield replace(expense, name="Expense for the spouse", amount=amount, status=ONLY_SECOND_ALIVE)
    amount = p.initial_expense * (terms.first_unpaid == 0) * (p.duration == 0)
    yield Payment("Initial expense", Flow.EXPENSES, amount, WHILE, terms.in_force, _TODAY, 0, 12)


Benefit = Callable[[Terms, Floats], Iterator[Payment]]


@dataclass(frozen=True)
class Product:
    """Each of its `benefits` is paid on the policy's amount. Without a `term` it is for life."""

    name: str
    benefits: tuple[Benefit, ...]
    term: Literal["needed", "optional", "none"] = "needed"
    synonyms: tuple[str, ...] = ()
    may_decrease: bool = False  # with a loan


CATALOGUE = (
    Product("term", (death_benefit,), synonyms=("term assurance", "term insurance", "term life"), may_decrease=True),
    Product("whole life", (death_benefit,), "none", ("whole of life",)),
    Product("endowment", (death_benefit, maturity)),
    Product("pure endowment", (maturity,)),
    Product("annuity", (annuity,), "optional", ("life annuity",)),
)
PRODUCTS = tuple(product.name for product in CATALOGUE)
_BENEFITS = tuple(dict.fromkeys(benefit for product in CATALOGUE for benefit in product.benefits))
_ON_EVERY_PRODUCT = (accidental_benefit, surrender_value, premiums, expenses)


def payments(terms: Terms) -> list[Payment]:
    """All that any of the policies has."""
    return [payment for payment in _every_payment(terms) if any_of(payment.amount)]


def _every_payment(terms: Terms) -> Iterator[Payment]:
    for benefit in _BENEFITS:
        if any_of(has_it := pays(terms.policies.product, benefit)):
            yield from benefit(terms, terms.policies.amount * has_it)
    for describe in _ON_EVERY_PRODUCT:
        yield from describe(terms)


def having(products: Ints, holds: Callable[[Product], bool]) -> Flags:
    """A negative code stands for a product that is not known, of which nothing holds."""
    return np.array([*map(holds, CATALOGUE), False])[products]


def pays(products: Ints, benefit: Benefit) -> Flags:
    return having(products, lambda product: benefit in product.benefits)


def product_names(products: Ints) -> Texts:
    return np.array(PRODUCTS, dtype=object)[products]
