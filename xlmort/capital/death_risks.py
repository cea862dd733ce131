"""A valued portfolio's deaths in the coming year, as risks to aggregate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlmort.aggregation.blocks import Block
from xlmort.aggregation.risks import Risks
from xlmort.arrays import Floats, Ints
from xlmort.capital.factors import AGES, Factors
from xlmort.tables.closure import OMEGA
from xlmort.valuation.bel import Valuation
from xlmort.valuation.portfolio import Portfolio

AMOUNT_POINTS = 9
_GROUPED = 4  # a kind of policy, after the four that accidents and random amounts make


@dataclass(frozen=True, eq=False)
class DeathRisks:
    """`dependence` has loadings of cause by factor, the constant first. `accident` is that cause's place, if any."""

    portfolio: Portfolio
    valuation: Valuation
    discount: float  # for one year
    factors: Factors
    dependence: Sequence[tuple[float, Floats]] = ()
    accident: int | None = None

    @cached_property
    def losses(self) -> Risks:
        return self.risks(self.valuation.q, self.valuation.sum_at_risk, self.discount, self.factors)

    @cached_property
    def payments(self) -> Risks:
        """What deaths add to the year's payments."""
        return self.risks(
            self.valuation.q, self.valuation.paid_if_dead - self.valuation.paid_if_alive, 1.0, self.factors
        )

    def risks(self, q: Floats, amounts: Floats, discount: float, factors: Factors) -> Risks:
        """`amounts` are those of an ordinary death that pays its expected benefit."""
        causes, blocks = np.arange(len(factors.causes)), []
        weights = factors.weights.reshape(len(causes), -1)
        for rows, accidental, random, groups in self._kinds:
            pick = slice(None) if len(rows) == len(q) else rows
            chances = weights.take(self._cells[pick], axis=1) if len(causes) > 1 else np.ones((1, len(rows)))
            block = Block(rows, self.portfolio.count[pick], q[pick], causes, chances, amounts[None, pick], groups)
            block = self._with_accidents(block, discount) if accidental else block
            blocks.append(self._with_random_amounts(block, discount) if random else block)
        own = [(1.0, np.eye(len(causes) + 1)[1:])]
        return Risks(len(q), blocks, np.append(0.0, factors.variances), list(self.dependence or own))

    @cached_property
    def _cells(self) -> Ints:
        return np.asarray(self.portfolio.sex * len(AGES) + self.portfolio.age.clip(max=OMEGA))

    @cached_property
    def _kinds(self) -> list[tuple[Ints, bool, bool, Ints | None]]:
        """Policies with the same outcomes: their rows, whether accidents and random amounts matter, and any groups."""
        p, valued = self.portfolio, self.valuation
        accidental = valued.accidental_benefit > 0
        random = (valued.death_benefit > 0) & (p.amount_deviation is not None and p.amount_deviation > 0)
        kinds = accidental + 2 * random
        if p.risk_group is not None:
            kinds[p.risk_group != ""] = _GROUPED
        found = []
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            rows, groups = np.flatnonzero(kinds == kind), None
            if kind == _GROUPED and p.risk_group is not None:
                groups = np.unique(p.risk_group[rows], return_inverse=True)[1]
            found.append((rows, bool(accidental[rows].any()), bool(random[rows].any()), groups))
        return found

    def _with_accidents(self, block: Block, discount: float) -> Block:
        extra = discount * self.valuation.accidental_benefit[block.rows]
        if self.accident is not None:
            return replace(block, amounts=block.amounts + np.outer(block.causes == self.accident, extra))
        share, shape = self.valuation.accident_share[block.rows], block.chances.shape
        return replace(
            block,
            causes=np.tile(block.causes, 2),
            chances=np.vstack([block.chances * (1 - share), block.chances * share]),
            amounts=np.vstack([np.broadcast_to(block.amounts + each, shape) for each in (0, extra)]),
        )

    def _with_random_amounts(self, block: Block, discount: float) -> Block:
        """The death benefit times a lognormal of mean 1, on Gauss-Hermite points."""
        assert self.portfolio.amount_deviation is not None
        nodes, chances = np.polynomial.hermite_e.hermegauss(AMOUNT_POINTS)
        chances /= chances.sum()
        multiples = np.exp(np.outer(nodes, np.sqrt(np.log1p(self.portfolio.amount_deviation[block.rows] ** 2))))
        extra = discount * self.valuation.death_benefit[block.rows] * (multiples / (chances @ multiples) - 1)
        return replace(
            block,
            causes=np.tile(block.causes, AMOUNT_POINTS),
            chances=np.vstack([block.chances * chance for chance in chances]),
            amounts=np.vstack([np.broadcast_to(block.amounts + each, block.chances.shape) for each in extra]),
        )
