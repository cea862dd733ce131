"""Each kind of payment that a policy makes or receives, in a form that is linear in the year's q."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.valuation.assumptions import Shock
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Batch, Paths

BENEFITS, EXPENSES, PREMIUMS = range(3)


class Discounts:
    """By year. A year's annuity is worth `certain` − q × `forfeited`, with deaths uniform within the year."""

    def __init__(self, paths: Paths, curve: Curve) -> None:
        times = np.arange(paths.years + 1.0)
        self.whole = curve.discount(times)
        parts = [(curve.discount(times[:-1, None] + at), at) for at in paths.instalments]
        self.certain = np.array([factors.mean(axis=1) for factors, _ in parts])
        self.forfeited = np.array([(factors * at).mean(axis=1) for factors, at in parts])


class Payment(NamedTuple):
    """For a life in force at the start of a year, an amount of 1 is worth `certain` + q × `on_death`, path by year.

    A policy has it in the years before `until` or, if `once`, in the last of those.
    """

    side: int
    amounts: Floats
    certain: Floats | float
    on_death: Floats | float
    until: Ints
    once: bool = False


def payments(paths: Paths, batch: Batch, discounts: Discounts, shock: Shock) -> Iterator[Payment]:
    p, end, start, later = paths.portfolio, batch.cover_end, discounts.whole[:-1], discounts.whole[1:]
    due = batch.benefit * later
    if p.pays_on_death:
        yield Payment(BENEFITS, p.death_benefit, 0.0, due, end)
    if p.pays_annuities:
        certain, forfeited = (batch.benefit * each[batch.pattern] for each in (discounts.certain, discounts.forfeited))
        yield Payment(BENEFITS, p.annuity, certain, -forfeited, end)
    if p.pays_at_maturity:
        yield Payment(BENEFITS, p.maturity_benefit, due, -due, end, once=True)
    if batch.accident is not None and p.accidental_benefit is not None:
        yield Payment(BENEFITS, p.accidental_benefit, 0.0, due * batch.accident, end)
    if batch.lapse is not None and batch.surrender is not None:
        for amounts, share in zip(p.surrender_bases, (np.ones(1), batch.surrender[:, 1:]), strict=True):
            if amounts.any():
                paid = batch.lapse * later * share
                yield Payment(BENEFITS, amounts, paid, -paid, end - 1)
    if p.expense is not None:
        growth = (1 + paths.assumptions.expense_inflation + shock.inflation) ** np.arange(paths.years)
        yield Payment(EXPENSES, p.expense, shock.expense * growth * start, 0.0, end)
    if p.has_premiums:
        yield Payment(PREMIUMS, p.premium, start, 0.0, batch.premium_end)
