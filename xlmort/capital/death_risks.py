"""A valued portfolio's deaths in the coming year, as risks to aggregate.

A couple is one risk with three outcomes: the first life dies, the second does, or both do. Each has its exact
probability and sum at risk, so the mean is exact. Under common factors, the death of both follows the first life's.
Accidents, random amounts, the proportion married and cover that has not yet started split the outcomes further.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlmort.aggregation.blocks import Block
from xlmort.aggregation.risks import Risks
from xlmort.arrays import Flags, Floats, Ints
from xlmort.capital.factors import AGES, Factors
from xlmort.capital.outcome_parts import Parts
from xlmort.tables.closure import OMEGA
from xlmort.valuation.curve import NO_INTEREST
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import BENEFITS, ON_LAPSE
from xlmort.valuation.products import ACCIDENTAL_BENEFIT
from xlmort.valuation.reserves import FirstYear, first_year_of

AMOUNT_POINTS = 9
_GROUPED = 32  # a kind of policy, after all those that the five features of a _Kind make


@dataclass(frozen=True, eq=False)
class DeathRisks:
    """`dependence` has loadings of cause by factor, the constant first. `accident` is that cause's place, if any."""

    points: ModelPoints
    first_year: FirstYear
    factors: Factors
    dependence: Sequence[tuple[float, Floats]] = ()
    accident: int | None = None

    @cached_property
    def sums_at_risk(self) -> Floats:
        """Of each outcome, for an ordinary death that pays its expected benefit."""
        sums = self._once_covered(self.first_year.at_risk - self._discounted.accident_on_average, self._discounted)
        # Where death changes nothing, as for a whole life at no interest, rounding must not look like risk.
        sums[np.abs(sums) < 1e-13 * self.points.portfolio.amount] = 0.0
        return sums

    @cached_property
    def losses(self) -> Risks:
        return self._risks(self.first_year.chances, self.sums_at_risk, self._discounted, self.factors)

    def losses_given(self, year: FirstYear, factors: Factors) -> Risks:
        """Under other assumptions."""
        sums = year.at_risk - self.first_year.at_risk
        if self._any_waiting:
            sums *= self._covered
        sums += self.sums_at_risk
        return self._risks(year.chances, sums, self._discounted, factors)

    @property
    def std_with_double_deaths(self) -> float:
        """That of the `losses`, to first order, if the death of both lives followed each one's factors."""
        risks, weights = self.losses, self.factors.weights.reshape(len(self.factors.causes), -1)
        if self.points.most_lives == 1 or not risks.variances.any():
            return float(np.sqrt(risks.variance))
        first, second, both = self.first_year.at_risk
        together = self.points.portfolio.count * self.first_year.chances[2] * (both - first - second)
        left_out = weights @ np.bincount(self._cells[1], together, weights.shape[1])
        counted = sum(
            np.bincount(block.causes, np.multiply(*block.events).sum(axis=1), len(weights)) for block in risks.blocks
        )
        added = sum(
            chance * risks.variances @ (((counted + left_out) @ loadings) ** 2 - (counted @ loadings) ** 2)
            for chance, loadings in risks.dependence
        )
        return float(np.sqrt(max(risks.variance + added, 0)))

    @cached_property
    def payments(self) -> Risks:
        """What deaths add to the year's benefits, which are not discounted."""
        undiscounted = Parts(self.points, paid_in_year=True)
        paid = self._once_covered(self._paid.at_risk, undiscounted)
        return self._risks(self.first_year.chances, paid, undiscounted, self.factors)

    @property
    def paid_if_none_die(self) -> float:
        return float(self.points.portfolio.count @ self._paid.if_alive)

    @cached_property
    def _paid(self) -> FirstYear:
        benefits = (each for each in self.points.payments if each.flow in BENEFITS and each.event != ON_LAPSE)
        return first_year_of(self.points, (each for each in benefits if each.name != ACCIDENTAL_BENEFIT), NO_INTEREST)

    @cached_property
    def _discounted(self) -> Parts:
        return Parts(self.points)

    @cached_property
    def _waiting(self) -> Flags:
        """The assurances whose cover starts within the year."""
        return np.broadcast_to(self.points.terms.cover_start > 0, len(self.points))

    @cached_property
    def _any_waiting(self) -> bool:
        return bool(self._waiting.any())

    @cached_property
    def _covered(self) -> Floats:
        """On those, the share of the year's deaths that bring a claim."""
        return np.where(self._waiting, self.first_year.exposed, 1.0)

    def _once_covered(self, at_risk: Floats, parts: Parts) -> Floats:
        """`at_risk` loads all the cost on the deaths that are covered, but an earlier one releases the reserve too."""
        if not self._any_waiting:
            return at_risk
        return np.asarray(at_risk - (at_risk - parts.death_benefit) * (1 - self._covered))

    def _risks(self, chances: Floats, amounts: Floats, parts: Parts, factors: Factors) -> Risks:
        blocks = []
        for kind in self._kinds:
            block = plain = self._block(kind, chances, amounts, factors)
            if kind.accidental:
                block = self._with_accidents(block, kind, parts)
            if kind.random:
                block = self._with_random_amounts(block, kind, parts)
            if kind.perhaps_married:
                block = self._with_and_without_a_spouse(block, kind, parts)
            blocks.append(self._with_deaths_before_cover(block, plain, kind, parts) if kind.waiting else block)
        own = [(1.0, np.eye(len(factors.causes) + 1)[1:])]
        return Risks(len(self.points), blocks, np.append(0.0, factors.variances), list(self.dependence or own))

    def _block(self, kind: "_Kind", chances: Floats, amounts: Floats, factors: Factors) -> Block:
        """With an outcome for each death and cause."""
        causes, pick, count = np.arange(len(factors.causes)), kind.pick, self.points.portfolio.count[kind.pick]
        weights = factors.weights.reshape(len(causes), -1)

        def by_cause(life: int) -> Floats:
            return weights.take(self._cells[life][pick], axis=1) if len(causes) > 1 else self._certain[:, : len(count)]

        if not kind.couples:
            return Block(kind.rows, count, chances[0, pick], causes, by_cause(0), amounts[:1, pick], kind.groups)
        q = chances[:, pick].sum(axis=0)
        shares = np.divide(chances[:, pick], q, out=np.full((3, len(q)), 1 / 3), where=q > 0)
        outcomes = np.vstack([share * by_cause(life) for share, life in zip(shares, (0, 1, 0), strict=True)])
        return Block(
            kind.rows, count, q, np.tile(causes, 3), outcomes, kind.by_outcome(amounts, len(causes)), kind.groups
        )

    @cached_property
    def _certain(self) -> Floats:
        """The weights of a sole cause."""
        return np.ones((1, len(self.points)))

    @cached_property
    def _cells(self) -> list[Ints]:
        """Each life's sex and age among the causes' weights."""
        p = self.points.portfolio
        return [life.sex.clip(0) * len(AGES) + (life.rated_age // 12).clip(0, OMEGA) for life in (p.first, p.second)]

    @cached_property
    def _kinds(self) -> list["_Kind"]:
        p = self.points.portfolio
        grouped = p.risk_group != ""
        # The lives of a risk group die together, but are not all married or all single, so their average stands.
        perhaps_married = (p.spouse_share > 0) & (p.proportion_married > 0) & (p.proportion_married < 1) & ~grouped
        features = p.accidental_benefit > 0, p.amount_deviation > 0, p.on_two_lives, perhaps_married, self._waiting
        kinds = np.packbits(features, axis=0, bitorder="little")[0]
        kinds[grouped] = _GROUPED
        found = []
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            rows = np.flatnonzero(kinds == kind)
            groups = np.unique(p.risk_group[rows], return_inverse=True)[1] if kind == _GROUPED else None
            has = (bool(flags[rows].any()) for flags in features)
            found.append(_Kind(rows, slice(None) if len(rows) == len(p) else rows, groups, *has))
        return found

    def _with_accidents(self, block: Block, kind: "_Kind", parts: Parts) -> Block:
        causes = len(self.factors.causes)
        extra, shape = kind.by_outcome(parts.accidental_benefit, causes), block.chances.shape
        if self.accident is not None:
            return replace(block, amounts=block.amounts + (block.causes == self.accident)[:, None] * extra)
        share = self.points.assumptions.accident_share
        assert not isinstance(share, Mapping)
        return replace(
            block,
            causes=np.tile(block.causes, 2),
            chances=np.vstack([block.chances * (1 - share), block.chances * share]),
            amounts=np.vstack([np.broadcast_to(block.amounts + each, shape) for each in (0, extra)]),
        )

    def _with_random_amounts(self, block: Block, kind: "_Kind", parts: Parts) -> Block:
        """The death benefit times a lognormal of mean 1, on Gauss-Hermite points."""
        nodes, chances = np.polynomial.hermite_e.hermegauss(AMOUNT_POINTS)
        chances /= chances.sum()
        multiples = np.exp(np.outer(nodes, np.sqrt(np.log1p(self.points.portfolio.amount_deviation[kind.pick] ** 2))))
        benefit = kind.by_outcome(parts.death_benefit, len(self.factors.causes))
        benefit = np.tile(benefit, (len(block.chances) // len(benefit), 1))
        return replace(
            block,
            causes=np.tile(block.causes, AMOUNT_POINTS),
            chances=np.vstack([block.chances * chance for chance in chances]),
            amounts=np.vstack([block.amounts + benefit * each for each in multiples / (chances @ multiples) - 1]),
        )

    def _with_and_without_a_spouse(self, block: Block, kind: "_Kind", parts: Parts) -> Block:
        """The member's death brings the whole of the spouse's pension, or none of it."""
        married, on_average = self.points.portfolio.proportion_married[kind.pick], parts.spouse[kind.pick]
        member_dies = np.arange(len(block.chances)) // len(self.factors.causes) % 3 == 0
        chances, amounts = block.chances.copy(), block.amounts.copy()
        chances[member_dies] *= married
        amounts[member_dies] += on_average / married - on_average
        return replace(
            block,
            causes=np.append(block.causes, block.causes[member_dies]),
            chances=np.vstack([chances, block.chances[member_dies] * (1 - married)]),
            amounts=np.vstack([amounts, block.amounts[member_dies] - on_average]),
        )

    def _with_deaths_before_cover(self, block: Block, plain: Block, kind: "_Kind", parts: Parts) -> Block:
        """They come on top of the block's q, and cost what a `plain` death does but for its benefit."""
        covered = self._covered[kind.pick]
        unpaid = plain.amounts - kind.by_outcome(parts.death_benefit, len(self.factors.causes))
        return replace(
            block,
            causes=np.append(block.causes, plain.causes),
            chances=np.vstack([block.chances, plain.chances * (1 / covered - 1)]),
            amounts=np.vstack(
                [np.broadcast_to(block.amounts, block.chances.shape), np.broadcast_to(unpaid, plain.chances.shape)]
            ),
        )


@dataclass(frozen=True, eq=False)
class _Kind:
    """Policies with the same outcomes. `pick` takes their `rows` from an array."""

    rows: Ints
    pick: Ints | slice
    groups: Ints | None
    accidental: bool
    random: bool
    couples: bool
    perhaps_married: bool
    waiting: bool

    def by_outcome(self, amounts: Floats, causes: int) -> Floats:
        """Their columns, with a row for each of a couple's outcomes and causes, or else one for all the causes."""
        if amounts.size == 1:
            return np.full((1, len(self.rows)), amounts.item())
        return np.repeat(amounts[:, self.pick], causes, axis=0) if self.couples else amounts[:1, self.pick]
