"""The portfolio's expected cash flows, reached without the policies' values so that each checks the other."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Batch, Paths, survival


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Entry t holds what falls after time t − 1, up to and including time t."""

    premiums: Floats
    death_benefits: Floats
    maturities: Floats
    annuities: Floats
    surrenders: Floats
    expenses: Floats
    discount: Floats
    present_value: Floats  # of the net outgo, each instalment discounted from its own date

    @property
    def net_outgo(self) -> Floats:
        return self.death_benefits + self.maturities + self.annuities + self.surrenders + self.expenses - self.premiums


def cash_flows(paths: Paths, curve: Curve) -> CashFlows:
    p = paths.portfolio
    times = np.arange(paths.years + 1.0)
    premiums, deaths, maturities, annuities, surrenders, expenses, annuity_value = np.zeros((7, len(times)))
    sums = p.count * np.array([p.premium, p.death_benefit, p.maturity_benefit, p.annuity])
    for batch in paths.batches():
        premium, on_death, at_maturity, yearly = sums[:, batch.policies]
        alive = survival(batch.q, batch.lapse)
        covered = alive[:, :-1] * batch.benefit
        premiums[:-1] += (_in_force(batch, premium, batch.premium_end) * alive[:, :-1]).sum(axis=0)
        deaths[1:] += (_in_force(batch, on_death, batch.cover_end) * covered * batch.q).sum(axis=0)
        maturing = _ending(batch, at_maturity, batch.cover_end)[:, 1:]
        maturities[1:] += (maturing * covered * (1 - batch.q)).sum(axis=0)
        if batch.accident is not None and p.accidental_benefit is not None:
            accidental = _in_force(batch, (p.count * p.accidental_benefit)[batch.policies], batch.cover_end)
            deaths[1:] += (accidental * covered * batch.q * batch.accident).sum(axis=0)
        if batch.lapse is not None and batch.surrender is not None:
            stated, scaled = (
                _in_force(batch, (p.count * each)[batch.policies], batch.cover_end - 1) for each in p.surrender_bases
            )
            surrenders[1:] += (
                (stated + scaled * batch.surrender[:, 1:]) * alive[:, :-1] * (1 - batch.q) * batch.lapse
            ).sum(axis=0)
        if p.expense is not None:
            costs = _in_force(batch, (p.count * p.expense)[batch.policies], batch.cover_end) * alive[:, :-1]
            expenses[:-1] += costs.sum(axis=0) * (1 + paths.assumptions.expense_inflation) ** times[:-1]

        payable = _in_force(batch, yearly, batch.cover_end) * covered
        for pattern, instalments in enumerate(paths.instalments):
            rows = batch.pattern == pattern
            at_start, dying = payable[rows].sum(axis=0), (payable[rows] * batch.q[rows]).sum(axis=0)
            for at in instalments:
                paid = (at_start - at * dying) / len(instalments)
                entries = slice(1, None) if at else slice(None, -1)
                annuities[entries] += paid
                annuity_value[entries] += paid * curve.discount(times[:-1] + at)

    discount = curve.discount(times)
    present_value = (deaths + maturities + surrenders + expenses - premiums) * discount + annuity_value
    flows = np.array([premiums, deaths, maturities, annuities, surrenders, expenses, discount, present_value])
    last = np.flatnonzero(flows[:6].any(axis=0)).max(initial=1)
    return CashFlows(*flows[:, : last + 1])


def _ending(batch: Batch, amounts: Floats, end: Ints) -> Floats:
    """The amounts of each path that run out at each time."""
    paths, years = batch.q.shape
    totals = np.bincount(batch.path * (years + 1) + end, amounts, paths * (years + 1))
    return totals.astype(np.float64, copy=False).reshape(paths, years + 1)


def _in_force(batch: Batch, amounts: Floats, end: Ints) -> Floats:
    """The amounts of each path that have not run out, in each policy year."""
    return np.cumsum(_ending(batch, amounts, end)[:, :0:-1], axis=1)[:, ::-1]
