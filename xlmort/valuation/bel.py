"""The best estimate liability of each policy."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Paths, Shock, survival


@dataclass(frozen=True, eq=False)
class Valuation:
    """Present values for one life of each policy."""

    benefits: Floats
    premiums: Floats
    q: Floats  # of the first year
    sum_at_risk: Floats  # what death in the first year costs beyond survival, discounted to time 0
    paid_if_alive: Floats  # the benefits of the first year, not discounted
    paid_if_dead: Floats

    @property
    def bel(self) -> Floats:
        return self.benefits - self.premiums


def value(paths: Paths, curve: Curve, shock: Shock | None = None) -> Valuation:
    """Value each life twice, as dying in the first year and as surviving it, and weigh the two by q."""
    p = paths.portfolio
    times = np.arange(paths.years + 1.0)
    discount = curve.discount(times)
    # A year's annuity is worth certain − q × forfeited, with deaths uniform within the year.
    instalment_discounts = [curve.discount(times[:-1, None] + at) for at in paths.instalments]
    certain = np.array([factors.mean(axis=1) for factors in instalment_discounts])
    forfeited = np.array(
        [(factors * at).mean(axis=1) for factors, at in zip(instalment_discounts, paths.instalments, strict=True)]
    )

    due_before_death = np.array([1 - at.mean() for at in paths.instalments])
    on_death, at_maturity, yearly = p.death_benefit, p.maturity_benefit, p.annuity
    results = np.full((6, len(p)), np.nan)
    for batch in paths.batches(shock):
        i, path, end = batch.policies, batch.path, batch.cover_end
        q = batch.q.copy()
        q[:, 0] = 0.0
        alive = survival(q)
        covered = alive[:, :-1] * batch.benefit
        annuity_year = certain[batch.pattern] - q * forfeited[batch.pattern]
        benefits_alive = (
            on_death[i] * _sum_until(covered * q * discount[1:], path, end)
            + yearly[i] * _sum_until(covered * annuity_year, path, end)
            + at_maturity[i] * batch.benefit[path, end - 1] * alive[path, end] * discount[end]
        )
        premiums_alive = p.premium[i] * _sum_until(alive[:, :-1] * discount[:-1], path, batch.premium_end)

        paid_before_death = (certain - forfeited)[batch.pattern[path], 0]
        benefits_dead = batch.benefit[path, 0] * (on_death[i] * discount[1] + yearly[i] * paid_before_death)
        premiums_dead = p.premium[i] * (batch.premium_end > 0)

        first_q = batch.q[path, 0]
        results[:, i] = (
            first_q * benefits_dead + (1 - first_q) * benefits_alive,
            first_q * premiums_dead + (1 - first_q) * premiums_alive,
            first_q,
            (benefits_dead - benefits_alive) - (premiums_dead - premiums_alive),
            batch.benefit[path, 0] * (yearly[i] + at_maturity[i] * (end == 1)),
            batch.benefit[path, 0] * (on_death[i] + yearly[i] * due_before_death[batch.pattern[path]]),
        )
    # Where death changes nothing, as for a whole life at no interest, rounding must not look like risk.
    results[3, np.abs(results[3]) < 1e-13 * p.amount] = 0.0
    return Valuation(*results)


def _sum_until(yearly: Floats, path: Ints, end: Ints) -> Floats:
    """Each policy's sum of its path's values over the years before `end`."""
    return np.where(end > 0, np.cumsum(yearly, axis=1)[path, end - 1], 0.0)
