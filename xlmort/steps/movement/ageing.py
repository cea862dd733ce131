"""Policies and their basis some months on, if all goes as expected."""

from dataclasses import replace

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.steps.movement.policies import Basis
from xlmort.valuation.assumptions import Start
from xlmort.valuation.curve import Curve
from xlmort.valuation.portfolio import FOR_LIFE, Portfolio


def forward_curve(curve: Curve, months: int) -> Curve:
    """Its discount factors are D(t + period) / D(period)."""
    period = months / 12
    later = np.append(curve.maturities[curve.maturities > period + 1e-9], max(curve.maturities[-1], period) + 1)
    factors = curve.discount(later) / curve.discount(np.array([period]))
    return Curve(later - period, factors ** (-1 / (later - period)) - 1)


def aged_basis(basis: Basis, months: int) -> Basis:
    years, months_gone = divmod(basis.start.months_gone + months, 12)
    return replace(
        basis,
        curve=forward_curve(basis.curve, months),
        start=Start(basis.start.year + years, months_gone) if basis.start.year else basis.start,
        inflation=basis.inflation[min(months, len(basis.inflation) - 1) :],
    )


def aged(p: Portfolio, basis: Basis, months: int) -> Portfolio:
    """With every life still alive. Each policy's day of the month is the valuation's, as it is in a projection."""
    deferral, growth = (p.deferral - months).clip(0), _growth(p, basis, months)
    past_deferral = (months - p.deferral).clip(0)
    return replace(
        p,
        first=replace(p.first, age=p.first.age + months),
        second=replace(p.second, age=p.second.age + months),
        duration=p.duration + months,
        since_anniversary=(p.since_anniversary + months) % 12,
        past_due_day=np.zeros(len(p), dtype=np.int64),
        deferral=deferral,
        term=np.where(p.term >= 12 * FOR_LIFE, p.term, (p.term - past_deferral).clip(0)),
        guarantee=(p.guarantee - past_deferral).clip(0),
        premium_term=(p.premium_term - months).clip(0),
        amount=p.amount * growth,
        accidental_benefit=p.accidental_benefit * growth,
        expense=p.expense * (1 + basis.assumptions.expense_inflation) ** (months / 12),
    )


def on_true_days(p: Portfolio, later: Portfolio, basis: Basis, months: int) -> Portfolio:
    """The aged policies `later` as an extract would have them, with each one's own day of the month.

    What falls due on the closing date in a projection has then been paid some days before, or is to come.
    """
    # The anniversaries cannot tell when such a pension's instalments are due.
    off_anniversary = (p.deferral + p.since_anniversary) * p.frequency % 12 > 0
    retired = (p.deferral > 0) & (p.deferral <= months)
    unknown = retired & (off_anniversary | ((p.deferral == months) & (p.past_due_day < 0)))
    past_due_day = np.where(unknown, 0, p.past_due_day)

    # An increase that is some days away is not in the amount yet.
    imminent = (past_due_day < 0) & (later.since_anniversary == 0) & (later.end > 0)
    inflation = basis.inflation[min(months, len(basis.inflation) - 1)]
    increase = np.where(imminent, _increase(later, later.deferral > 0, inflation), 1.0)
    return replace(
        later,
        past_due_day=past_due_day,
        amount=later.amount / increase,
        accidental_benefit=later.accidental_benefit / increase,
    )


def _growth(p: Portfolio, basis: Basis, months: int) -> Floats:
    """Of the amount: by its increases up to and including the closing date, or as its loan is repaid."""
    growth, first = np.ones(len(p)), p.first_increase
    for year in range(months // 12 + 1):
        anniversary = first + 12 * year
        inflation = basis.inflation.take(anniversary - 1, mode="clip")
        increase = _increase(p, (p.deferral > 0) & (anniversary <= p.deferral), inflation)
        growth *= np.where((anniversary <= months) & (anniversary < p.end), increase, 1.0)
    loans = ~np.isnan(p.loan_rate) & (p.end > months)
    rate, left = p.loan_rate[loans] / 12, p.end[loans]
    growth[loans] = _annuity_certain(rate, left - months) / _annuity_certain(rate, left)
    return growth


def _increase(p: Portfolio, deferred: Flags, inflation: Floats) -> Floats:
    revaluation, escalation = (np.clip(inflation, each.floor, each.cap) for each in (p.revaluation, p.escalation))
    return 1 + np.where(deferred, revaluation, escalation)


def _annuity_certain(rate: Floats, months: Ints) -> Floats:
    return np.divide(-np.expm1(-months * np.log1p(rate)), rate, out=months.astype(np.float64), where=rate != 0)
