"""Stop losses on the coming year's death claims, and what they leave of a loss.

The claims and the loss each have an exact distribution, and so the expected recovery is exact. A stop loss acts on the
claims and not on the loss, so the net loss needs the two together, and is simulated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlmort.aggregation.distribution import MIN_TAIL, LossDistribution
from xlmort.aggregation.mixture import on_grid
from xlmort.aggregation.risks import Risks
from xlmort.aggregation.sampling import Sampler
from xlmort.aggregation.total import BERNOULLI, total
from xlmort.arrays import Floats
from xlmort.capital.death_risks import DeathRisks
from xlmort.capital.pandemic import Pandemic, with_excess
from xlmort.capital.reinsurance import Recoverable, Treaty, expected_default
from xlmort.capital.standard_formula import CATASTROPHE, LONGEVITY, MORTALITY, Row, StandardFormula
from xlmort.valuation.curve import NO_INTEREST
from xlmort.valuation.payments import Flow
from xlmort.valuation.reserves import first_year_of, reserves

YEARS = 400_000
_BATCHES = 10  # whose differences give the sampling error


@dataclass(frozen=True, eq=False)
class Years:
    """Simulated years, each with its weight, its loss and its claims in each of a cover's groups."""

    weights: Floats
    losses: Floats
    claims: Floats

    @classmethod
    def joined(cls, pieces: Sequence["Years"]) -> "Years":
        return cls(*(np.hstack([getattr(each, name) for each in pieces]) for name in ("weights", "losses", "claims")))

    def by_rank(self, simulated: Floats, exact: LossDistribution) -> Floats:
        """The value of the exact distribution that has the same rank."""
        order, found = np.argsort(simulated, kind="stable"), np.empty(len(simulated))
        levels = (np.cumsum(self.weights[order]) - self.weights[order] / 2) / self.weights.sum()
        places = np.searchsorted(np.cumsum(exact.probabilities), levels.clip(MIN_TAIL, 1 - MIN_TAIL))
        found[order] = exact.values[places.clip(max=len(exact.values) - 1)]
        return found


@dataclass(frozen=True, eq=False)
class Cover:
    """The stop losses on a `book` that is net of the proportional treaties.

    Those of the whole book act on what those of the groups have left. Several on the same claims are layers of them.
    """

    book: DeathRisks
    treaties: Sequence[Treaty]
    method: str
    law: str
    seed: int

    @cached_property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(treaty.group for treaty in self.treaties))

    @property
    def is_stacked(self) -> bool:
        return "" in self.groups and len(self.groups) > 1

    @cached_property
    def claims(self) -> list[DeathRisks]:
        """Of each of the `groups`, not discounted, with the same outcomes as the book's losses."""
        points, found = self.book.points, []
        for group in self.groups:
            covered = Treaty("", group=group).covers(points.portfolio)
            paid = [
                replace(each, amount=each.amount * covered)
                for each in points.payments
                if each.flow == Flow.DEATH_BENEFITS
            ]
            own = points.paying(paid, NO_INTEREST, months=12)
            found.append(replace(self.book, points=own, first_year=reserves(own).first_year))
        return found

    @cached_property
    def distributions(self) -> list[LossDistribution]:
        return [total(each.losses, None, self.method, self.law)[0] for each in self.claims]

    @cached_property
    def discount(self) -> float:
        """Of the year's claims on average; the recoveries come with them."""
        points = self.book.points
        claims = [each for each in points.payments if each.flow == Flow.DEATH_BENEFITS]
        discounted, paid = (
            points.portfolio.count @ first_year_of(points, claims, curve).bel for curve in (None, NO_INTEREST)
        )
        return float(discounted / paid) if paid else 1.0

    def recoveries(self, claims: Floats, treaties: Sequence[Treaty] | None = None) -> Floats:
        """By treaty, from the `claims` of each of the groups."""
        treaties = treaties or self.treaties
        found = np.array([treaty.takes(claims[self.groups.index(treaty.group)]) for treaty in treaties])
        of_groups = found[[bool(treaty.group) for treaty in treaties]].sum(axis=0)
        for place, treaty in enumerate(treaties):
            if not treaty.group:
                found[place] = treaty.takes(claims[self.groups.index("")] - of_groups)
        return found

    def expected(
        self, treaties: Sequence[Treaty] | None = None, distributions: Sequence[LossDistribution] = ()
    ) -> Floats:
        """Each treaty's recovery. Exact, but for one on the whole book that follows others on its groups."""
        treaties, distributions = treaties or self.treaties, distributions or self.distributions
        claims = (distributions[self.groups.index(treaty.group)] for treaty in treaties)
        found = np.array(
            [each.probabilities @ treaty.takes(each.values) for treaty, each in zip(treaties, claims, strict=True)]
        )
        if self.is_stacked:
            years = self.years
            paid = np.array([years.by_rank(own, each) for own, each in zip(years.claims, distributions, strict=True)])
            found = np.where(
                [not treaty.group for treaty in treaties], self.recoveries(paid, treaties).mean(axis=1), found
            )
        return found

    def recoverables(self, lost: float) -> list[Recoverable]:
        """For their default, the recoveries are taken to come in a year."""
        a_year = float(self.book.points.curve.discount(np.ones(1))[0])
        return [
            Recoverable(
                treaty, value, treaty.premium, expected_default(value * a_year, treaty.default_probability, lost)
            )
            for treaty, value in zip(self.treaties, (self.discount * self.expected()).tolist(), strict=True)
        ]

    def relieving(self, formula: StandardFormula) -> StandardFormula:
        """Less what each shock to mortality adds to the expected recoveries, shared among the policies pro rata."""
        rises, q, policies = formula.rises.copy(), self.book.first_year.q, self.book.points.portfolio
        for row, shock in zip(
            (Row.MORTALITY, Row.LONGEVITY, Row.CATASTROPHE), (MORTALITY, LONGEVITY, CATASTROPHE), strict=True
        ):
            if charge := rises[row].sum():
                shocked = np.where(rises[row] > 0, with_excess(shock.multiple * q, shock.addition, policies), q)
                relief = self.discount * (self.expected_with(shocked) - self.expected().sum())
                rises[row] *= max(1 - relief / charge, 0)
        return StandardFormula(rises)

    def expected_with(self, q: Floats) -> float:
        """All the recoveries, were these each life's chance of dying in the year."""
        shocked = (replace(each, first_year=replace(each.first_year, q=q)).losses for each in self.claims)
        return float(
            self.expected(distributions=[total(each, None, self.method, self.law)[0] for each in shocked]).sum()
        )

    @cached_property
    def years(self) -> Years:
        """With the assumptions fixed."""
        return self.simulated(self.book.losses, YEARS, 1.0, np.random.default_rng([self.seed, YEARS]))

    def years_with(self, pandemic: Pandemic) -> Years:
        random, chance = np.random.default_rng([self.seed, YEARS, 1]), pandemic.probability
        ordinary = replace(self.years, weights=(1 - chance) * self.years.weights)
        return Years.joined([ordinary, self.simulated(pandemic.losses(self.book), YEARS, chance, random)])

    def simulated(
        self, losses: Risks, years: int, weight: float, random: np.random.Generator, shift: float = 0
    ) -> Years:
        """`losses` are the book's, perhaps under other assumptions."""
        sums = self._sampler(losses, years, random)
        return Years(np.full(years, weight / years), sums[0] + shift - self.book.losses.mean, sums[1:])

    def matched(self, years: Years, loss: LossDistribution, claims: Sequence[LossDistribution] = ()) -> Years:
        """A sum that has a normal part in the simulation takes the shape of its exact distribution.

        One that is drawn claim by claim is left as it is, since moving a year by a whole claim would part the sums.
        """
        sums = [years.losses, *years.claims]
        for place, exact in enumerate([loss, *claims]):
            if not self._sampler.whole[place]:
                sums[place] = years.by_rank(sums[place], exact)
        return Years(years.weights, sums[0], np.array(sums[1:]))

    def net(self, years: Years, unit: float, treaties: Sequence[Treaty] | None = None) -> LossDistribution:
        """The loss less the recoveries beyond those expected."""
        recovered = self.recoveries(years.claims, treaties).sum(axis=0) - self.expected(treaties).sum()
        return on_grid(
            years.losses - self.discount * recovered, years.weights / years.weights.sum(), unit
        ).as_distribution("fft")

    def sampling_error(
        self, years: Years, loss: LossDistribution, claims: Sequence[LossDistribution], level: float
    ) -> float:
        """One standard error of the net quantile, from simulating these `years`."""
        batches = (
            Years(years.weights[n::_BATCHES], years.losses[n::_BATCHES], years.claims[:, n::_BATCHES])
            for n in range(_BATCHES)
        )
        quantiles = [self.net(self.matched(batch, loss, claims), loss.unit).quantile(level) for batch in batches]
        return float(np.std(quantiles, ddof=1)) / math.sqrt(_BATCHES)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.book.losses, [each.losses for each in self.claims], once_only=self.law == BERNOULLI)
