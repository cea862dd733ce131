"""What a treaty would cost, and what capital it would save, at other retentions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlmort.aggregation.distribution import LossDistribution
from xlmort.arrays import Floats
from xlmort.capital.death_risks import DeathRisks
from xlmort.capital.one_year_loss import one_year_loss
from xlmort.capital.reinsurance import QUOTA_SHARE, Treaty, retaining
from xlmort.capital.standard_formula import shocked_reserves, standard_formula
from xlmort.capital.stop_loss import Cover
from xlmort.valuation.bel import value

_MULTIPLES = (0.25, 0.5, 0.75, 1, 1.5, 2, 4)  # of a surplus treaty's retention
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
_EXCEEDED = (0.5, 0.25, 0.1, 0.05, 0.02, 0.01, 0.002)  # the chances that the claims pass a stop loss's retention


@dataclass(frozen=True, eq=False)
class Retentions:
    """Each against having no such treaty, with the others as they are. A quota share's retention is the share kept."""

    treaty: Treaty
    retentions: Floats
    costs: Floats
    value_at_risk_saved: Floats
    life_scr_saved: Floats | None


def of_proportional(gross: DeathRisks, treaties: Sequence[Treaty], method: str, law: str, level: float) -> Retentions:
    """The last of them moves. Its cost is the rise in the net BEL: the expected profit that is ceded."""
    *before, moving = treaties
    if moving.kind == QUOTA_SHARE:
        tried = [replace(moving, share=share) for share in sorted({*_SHARES, moving.share}, reverse=True)]
    else:
        tried = [replace(moving, retention=each) for each in sorted({times * moving.retention for times in _MULTIPLES})]

    def figures(treaty: Treaty) -> tuple[float, float, float]:
        points = retaining(gross.points, [*before, treaty])
        base, shocked = value(points), shocked_reserves(points)
        loss = one_year_loss(replace(gross, points=points, first_year=shocked.first_year).losses, method, law)
        return (
            float(points.portfolio.count @ base.bel),
            loss.distribution.quantile(level),
            standard_formula(points, base, shocked).life,
        )

    bel, value_at_risk, life = (np.array([figures(each) for each in tried]) - figures(replace(moving, share=0))).T
    kept = [1 - each.share if moving.kind == QUOTA_SHARE else each.retention for each in tried]
    return Retentions(moving, np.array(kept), bel, -value_at_risk, -life)


def of_stop_loss(cover: Cover, loss: LossDistribution, level: float) -> Retentions:
    """The last of them moves, with its limit as it is. Its cost is the expected recovery, with no margin.

    Other layers of the same claims are left out, since it would run into them.
    """
    moving = cover.treaties[-1]
    others = [each for each in cover.treaties if each.group != moving.group]
    claims = cover.distributions[cover.groups.index(moving.group)]
    retentions = sorted({moving.retention, *(float(f"{claims.quantile(1 - each):.2g}") for each in _EXCEEDED)})
    years = cover.matched(cover.years, loss, cover.distributions)

    def figures(treaty: Treaty) -> tuple[float, float]:
        return cover.expected([*others, treaty])[-1], cover.net(years, loss.unit, [*others, treaty]).quantile(level)

    expected, value_at_risk = np.transpose([figures(replace(moving, retention=each)) for each in retentions])
    costs = cover.discount * expected
    return Retentions(moving, np.array(retentions), costs, figures(replace(moving, share=0))[1] - value_at_risk, None)
