"""The best estimate liability of each policy."""

from dataclasses import dataclass, fields

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.assumptions import NO_SHOCK, Shock
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Batch, Paths, survival
from xlmort.valuation.payments import Discounts, payments


@dataclass(frozen=True, eq=False)
class Valuation:
    """Present values for one life of each policy, and what happens to it in the first year."""

    benefits: Floats
    expenses: Floats
    premiums: Floats
    q: Floats
    if_alive: Floats  # the BEL of a life that survives the year
    sum_at_risk: Floats  # what death costs beyond that, without any accidental benefit
    accident_at_risk: Floats  # what that benefit adds to the average death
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


def value(paths: Paths, curve: Curve, shock: Shock = NO_SHOCK) -> Valuation:
    """Value each life twice, as dying in the first year and as surviving it, and weigh the two by q."""
    p, discounts = paths.portfolio, Discounts(paths, curve)
    due_before_death = np.array([1 - at.mean() for at in paths.instalments])
    found = Valuation(*np.zeros((len(fields(Valuation)), len(p))))
    for batch in paths.batches(shock):
        i, path = batch.policies, batch.path
        q, cover, pattern = batch.q[path, 0], batch.benefit[path, 0], batch.pattern[path]
        death, yearly = cover * p.death_benefit[i], cover * p.annuity[i]
        if batch.accident is not None and p.accidental_benefit is not None:
            found.accidental_benefit[i] = cover * p.accidental_benefit[i]
            found.accident_share[i] = batch.accident[path, 0]
            found.accident_at_risk[i] = found.accidental_benefit[i] * found.accident_share[i] * discounts.whole[1]
        alive = _if_alive(paths, batch, discounts, shock)
        dead = (
            death * discounts.whole[1] + yearly * (discounts.certain - discounts.forfeited)[pattern, 0],
            0.0 if p.expense is None else shock.expense * p.expense[i],
            p.premium[i] * (batch.premium_end > 0),
        )
        found.benefits[i] = q * (dead[0] + found.accident_at_risk[i]) + (1 - q) * alive[0]
        found.expenses[i] = q * dead[1] + (1 - q) * alive[1]
        found.premiums[i] = q * dead[2] + (1 - q) * alive[2]
        found.q[i], found.if_alive[i], found.death_benefit[i] = q, alive[0] + alive[1] - alive[2], death
        found.sum_at_risk[i] = (dead[0] - alive[0]) + (dead[1] - alive[1]) - (dead[2] - alive[2])
        found.paid_if_alive[i] = yearly + cover * p.maturity_benefit[i] * (batch.cover_end == 1)
        found.paid_if_dead[i] = death + yearly * due_before_death[pattern]
    # Where death changes nothing, as for a whole life at no interest, rounding must not look like risk.
    found.sum_at_risk[np.abs(found.sum_at_risk) < 1e-13 * p.amount] = 0.0
    return found


def _if_alive(paths: Paths, batch: Batch, discounts: Discounts, shock: Shock) -> Floats:
    """The benefits, expenses and premiums of a life that survives the first year."""
    q = batch.q.copy()
    q[:, 0] = 0.0
    in_force, rows = survival(q, batch.lapse)[:, :-1], batch.path * (paths.years + 1)
    totals, sums = np.zeros((3, len(rows))), np.zeros((len(q), paths.years + 1))
    for kind in payments(paths, batch, discounts, shock):
        sums[:, 1:] = in_force * (kind.certain + q * kind.on_death)
        if not kind.once:
            np.cumsum(sums, axis=1, out=sums)
        totals[kind.side] += kind.amounts.take(batch.policies) * sums.take(rows + kind.until)
    return totals
