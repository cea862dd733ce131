"""The best estimate liability of each policy."""

from dataclasses import dataclass, fields

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.valuation.assumptions import NO_SHOCK, Shock
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Batch, Paths, survival


@dataclass(frozen=True, eq=False)
class Valuation:
    """Present values for one life of each policy, and what happens to it in the first year."""

    benefits: Floats
    expenses: Floats
    premiums: Floats
    q: Floats
    if_alive: Floats  # the BEL of a life that survives the year
    sum_at_risk: Floats  # what death costs beyond that, without any accidental benefit
    death_benefit: Floats  # not discounted, nor are those below
    accidental_benefit: Floats
    paid_if_alive: Floats
    paid_if_dead: Floats
    accident_share: Floats

    @property
    def bel(self) -> Floats:
        return self.benefits + self.expenses - self.premiums

    @property
    def size(self) -> Floats:
        """What rounding errors are relative to."""
        return self.benefits + self.expenses + self.premiums


class Discounts:
    """By year. A year's annuity is worth `certain` − q × `forfeited`, with deaths uniform within the year."""

    def __init__(self, paths: Paths, curve: Curve) -> None:
        times = np.arange(paths.years + 1.0)
        self.whole = curve.discount(times)
        parts = [(curve.discount(times[:-1, None] + at), at) for at in paths.instalments]
        self.certain = np.array([factors.mean(axis=1) for factors, _ in parts])
        self.forfeited = np.array([(factors * at).mean(axis=1) for factors, at in parts])


def value(paths: Paths, curve: Curve, shock: Shock = NO_SHOCK) -> Valuation:
    """Value each life twice, as dying in the first year and as surviving it, and weigh the two by q."""
    p, discounts = paths.portfolio, Discounts(paths, curve)
    due_before_death = np.array([1 - at.mean() for at in paths.instalments])
    found = Valuation(*np.zeros((len(fields(Valuation)), len(p))))
    for batch in paths.batches(shock):
        i, path = batch.policies, batch.path
        q, cover, pattern = batch.q[path, 0], batch.benefit[path, 0], batch.pattern[path]
        death, yearly, accidental = cover * p.death_benefit[i], cover * p.annuity[i], 0.0
        if batch.accident is not None and p.accidental_benefit is not None:
            found.accidental_benefit[i], found.accident_share[i] = (
                cover * p.accidental_benefit[i],
                batch.accident[path, 0],
            )
            accidental = found.accidental_benefit[i] * found.accident_share[i] * discounts.whole[1]
        alive = _if_alive(paths, batch, discounts, shock)
        dead = (
            death * discounts.whole[1] + yearly * (discounts.certain - discounts.forfeited)[pattern, 0],
            0.0 if p.expense is None else shock.expense * p.expense[i],
            p.premium[i] * (batch.premium_end > 0),
        )
        found.benefits[i] = q * (dead[0] + accidental) + (1 - q) * alive[0]
        found.expenses[i] = q * dead[1] + (1 - q) * alive[1]
        found.premiums[i] = q * dead[2] + (1 - q) * alive[2]
        found.q[i], found.if_alive[i], found.death_benefit[i] = q, alive[0] + alive[1] - alive[2], death
        found.sum_at_risk[i] = (dead[0] - alive[0]) + (dead[1] - alive[1]) - (dead[2] - alive[2])
        found.paid_if_alive[i] = yearly + cover * p.maturity_benefit[i] * (batch.cover_end == 1)
        found.paid_if_dead[i] = death + yearly * due_before_death[pattern]
    # Where death changes nothing, as for a whole life at no interest, rounding must not look like risk.
    found.sum_at_risk[np.abs(found.sum_at_risk) < 1e-13 * p.amount] = 0.0
    return found


def revalue(paths: Paths, discounts: Discounts) -> tuple[Floats, Floats]:
    """Only what other mortality rates change: each life's first q, and its value if it survives."""
    q, if_alive = np.empty((2, len(paths.portfolio)))
    for batch in paths.batches():
        benefits, expenses, premiums = _if_alive(paths, batch, discounts, NO_SHOCK)
        q[batch.policies], if_alive[batch.policies] = batch.q[:, 0][batch.path], benefits + expenses - premiums
    return q, if_alive


def _if_alive(paths: Paths, batch: Batch, discounts: Discounts, shock: Shock) -> tuple[Floats, Floats, Floats]:
    """The benefits, expenses and premiums of a life that survives the first year."""
    p, end, whole = paths.portfolio, batch.cover_end, discounts.whole
    q = batch.q.copy()
    q[:, 0] = 0.0
    in_force = survival(q, batch.lapse)[:, :-1]
    covered, rows = in_force * batch.benefit, batch.path * (paths.years + 1)
    benefits, expenses, premiums = np.zeros((3, len(end)))

    def add(total: Floats, amounts: Floats, yearly: Floats, until: Ints) -> None:
        """Each policy's amount, times its path's values over the years before `until`."""
        sums = np.zeros((len(yearly), paths.years + 1))
        np.cumsum(yearly, axis=1, out=sums[:, 1:])
        total += amounts.take(batch.policies) * sums.take(rows + until)

    if p.pays_on_death:
        add(benefits, p.death_benefit, covered * q * whole[1:], end)
    if p.pays_annuities:
        add(
            benefits,
            p.annuity,
            covered * (discounts.certain[batch.pattern] - q * discounts.forfeited[batch.pattern]),
            end,
        )
    if p.pays_at_maturity:
        benefits += p.maturity_benefit[batch.policies] * (covered * (1 - q) * whole[1:])[batch.path, end - 1]
    if batch.accident is not None and p.accidental_benefit is not None:
        add(benefits, p.accidental_benefit, covered * q * batch.accident * whole[1:], end)
    if batch.lapse is not None and batch.surrender is not None:
        lapsing = in_force * (1 - q) * batch.lapse * whole[1:]
        stated, scaled = p.surrender_bases
        add(benefits, stated, lapsing, end - 1)
        add(benefits, scaled, lapsing * batch.surrender[:, 1:], end - 1)
    if p.expense is not None:
        growth = (1 + paths.assumptions.expense_inflation + shock.inflation) ** np.arange(paths.years)
        add(expenses, p.expense, in_force * (shock.expense * growth * whole[:-1]), end)
    if p.has_premiums:
        add(premiums, p.premium, in_force * whole[:-1], batch.premium_end)
    return benefits, expenses, premiums
