"""The internal model: the one-year change in own funds, exact within each scenario and mixed over them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice, tee
from typing import NamedTuple, Protocol

import numpy as np

from xlmort.aggregation.conditions import random_factors
from xlmort.aggregation.distribution import MIN_TAIL, LossDistribution, shifted
from xlmort.aggregation.mixture import Part, mixed
from xlmort.aggregation.risks import Risks
from xlmort.aggregation.total import POISSON, given, poisson_parts, total
from xlmort.aggregation.unit import MAX_ADDED_VARIANCE, MAX_POINTS, workable
from xlmort.arrays import Floats
from xlmort.capital.death_risks import DeathRisks
from xlmort.capital.factors import Factors
from xlmort.capital.pandemic import Pandemic, with_and_without
from xlmort.capital.standard_formula import StandardFormula
from xlmort.capital.stop_loss import YEARS, Cover, Years
from xlmort.checks import Check
from xlmort.parallel.executor import spread
from xlmort.tables.life_table import LifeTable
from xlmort.valuation.revaluation import Revaluation

Scenario = tuple[Mapping[str, LifeTable], Factors]  # a year on: life tables by sex, and the year's factors
_Revalued = tuple[list[tuple[float, Risks]], float]
_POINTS = 2**15  # of the mixture
_TOGETHER = 4  # batches that are revalued as one, so that few of the engine's lanes are left empty


class Scenarios(Protocol):
    """A batch of them."""

    @property
    def count(self) -> int: ...

    def __call__(self) -> Iterator[Scenario]: ...

    def without_trend(self) -> "Scenarios":
        """The same draws of the portfolio's level of mortality, on today's projection."""


@dataclass(frozen=True, eq=False)
class InternalModel:
    """`means` has each scenario's expected loss: the change in assumptions. Without scenarios it is empty.

    `of_level` is the part of each that the portfolio's level of mortality brings.
    """

    distribution: LossDistribution
    experience: LossDistribution  # with the assumptions fixed, and no pandemic
    level: float  # of confidence
    assets: float  # what they lose
    catastrophe: float | None = None  # what a pandemic adds to the VaR of the `experience`
    means: Floats = field(default_factory=lambda: np.zeros(0))
    of_level: Floats | None = None
    sampling_error: float = 0.0  # the standard error of the SCR
    checks: list[Check] = field(default_factory=list)
    years: Years | None = None  # simulated, for a stop loss

    @property
    def scr(self) -> float:
        return self.distribution.quantile(self.level)

    @property
    def experience_variance(self) -> float:
        return self.experience.quantile(self.level)

    @property
    def change_in_assumptions(self) -> float:
        return self._value_at_risk(self.means) if len(self.means) else 0.0

    def same_risks(self, formula: StandardFormula) -> float:
        """The standard formula for only the risks that this model has."""
        return formula.without_catastrophe if self.catastrophe is None else formula.biometric

    @property
    def level_risk(self) -> float | None:
        return None if self.of_level is None else self._value_at_risk(self.of_level)

    @property
    def trend_risk(self) -> float | None:
        if not len(self.means) or self.of_level is self.means:
            return None
        return self._value_at_risk(self.means - (0.0 if self.of_level is None else self.of_level))

    def _value_at_risk(self, losses: Floats) -> float:
        return float(np.quantile(losses, self.level, method="inverted_cdf"))


@dataclass(frozen=True, eq=False)
class Book:
    """What every scenario starts from."""

    deaths: DeathRisks
    revaluation: Revaluation
    law: str
    pandemic: Pandemic | None = None
    cover: Cover | None = None

    def under(self, scenarios: Iterable[Scenario]) -> Iterator[_Revalued]:
        """In each, the year's deaths with their chance, and the change in the book's value if all were to survive."""
        ahead, behind = tee(scenarios)
        policies = self.deaths.points.portfolio
        today = policies.count.dot(self.deaths.first_year.if_alive)  # unlike @, dot lets other threads run
        for year, (_, factors) in zip(self.revaluation.on(tables for tables, _ in ahead), behind, strict=True):
            kinds = with_and_without(self.pandemic, year, policies)
            losses = [(chance, self.deaths.losses_given(each, factors)) for chance, each in kinds]
            yield losses, float(policies.count.dot(year.if_alive) - today)

    def expected_losses(self, scenarios: Scenarios) -> Floats:
        count, today = self.deaths.points.portfolio.count, self.deaths.first_year.bel
        return np.array(
            [count.dot(year.bel - today) for year in self.revaluation.on(tables for tables, _ in scenarios())]
        )


class _Batch(NamedTuple):
    """The sum of the scenarios' distributions, with each one's moments in closed form."""

    part: Part
    means: Floats
    variances: Floats
    means_without_pandemic: Floats
    years: list[Years]


def without_scenarios(fixed: LossDistribution, level: float, assets: float) -> InternalModel:
    """`fixed` is the loss with the assumptions fixed, and `assets` what the assets lose."""
    return InternalModel(shifted(fixed, assets), fixed, level, assets)


def with_pandemic(plain: InternalModel, deaths: DeathRisks, pandemic: Pandemic, method: str, law: str) -> InternalModel:
    """The exact distributions of an ordinary year and of a pandemic, mixed."""
    during, checks = total(pandemic.losses(deaths), None, method, law)
    kinds = (1 - pandemic.probability, plain.experience, deaths.losses.mean), (pandemic.probability, during, 0.0)
    parts = [Part(each.values[0] + shift, each.unit, chance * each.probabilities) for chance, each, shift in kinds]
    width = max(part.end for part in parts) - min(part.start for part in parts)
    unit = max(min(part.unit for part in parts), width / MAX_POINTS)
    loss = mixed(parts, unit).as_distribution(during.method, -deaths.losses.mean)
    added = loss.quantile(plain.level) - plain.experience_variance
    return replace(
        plain,
        distribution=shifted(loss, plain.assets),
        catastrophe=added,
        checks=[each.about("Pandemic") for each in checks],
    )


def internal_model(book: Book, plain: InternalModel, batches: Sequence[Scenarios], seed: int) -> InternalModel:
    """The `plain` model, with the risk that the assumptions change."""
    level, assets, count = plain.level, plain.assets, sum(batch.count for batch in batches)
    kinds, _ = next(book.under([next(batches[0]())]))
    unit = max(workable(risks.claims(loadings)) for _, risks in kinds for _, loadings in risks.dependence)
    seeded = [(batch, [seed, number]) for number, batch in enumerate(batches)]
    tasks = [seeded[first : first + _TOGETHER] for first in range(0, len(seeded), _TOGETHER)]
    work = partial(_batches, book, unit, -(-YEARS // count))
    done = list(chain.from_iterable(spread(work, tasks, "Scenarios", threads=True)))
    parts, expected = [batch.part for batch in done], book.deaths.losses.mean
    means, variances = np.hstack([(batch.means, batch.variances) for batch in done])
    grid, shares = (
        max(part.unit for part in parts),
        [replace(part, probabilities=part.probabilities / count) for part in parts],
    )
    loss = mixed(shares, grid).as_distribution("fft", assets - expected)

    variance = float(variances.mean() + means.var())
    checks = [
        Check("Internal model: total probability against 1", float(loss.probabilities.sum()), 1.0, 1e-8),
        Check(
            "Internal model: mean against closed form",
            loss.mean,
            means.mean() - expected + assets,
            1e-6 * variance**0.5 + 1e-12 * abs(expected),
        ),
        Check(
            "Internal model: variance against closed form",
            loss.std**2,
            variance,
            3 * MAX_ADDED_VARIANCE * variance + grid**2,
        ),
    ]
    at = loss.quantile(level) + expected - assets + grid / 2
    tails = np.array(
        [part.probabilities[max(math.floor((at - part.start) / part.unit) + 1, 0) :].sum() for part in parts]
    )
    return replace(
        plain,
        distribution=loss,
        means=np.concatenate([batch.means_without_pandemic for batch in done]) - expected,
        sampling_error=_standard_error(loss, level, tails, np.array([batch.count for batch in batches])),
        checks=plain.checks + checks,
        years=Years.joined([each for batch in done for each in batch.years]) if book.cover else None,
    )


def _batches(book: Book, unit: float, simulated: int, seeded: Sequence[tuple[Scenarios, list[int]]]) -> list[_Batch]:
    """For a stop loss, each scenario has so many `simulated` years too."""
    revalued = book.under(chain.from_iterable(batch() for batch, _ in seeded))
    return [_batch(book, unit, simulated, islice(revalued, batch.count), seed) for batch, seed in seeded]


def _batch(book: Book, unit: float, simulated: int, revalued: Iterable[_Revalued], seed: list[int]) -> _Batch:
    parts, moments, years = [], [], []
    random, for_years = np.random.default_rng(seed), np.random.default_rng([*seed, YEARS])
    for kinds, change in revalued:
        of_kinds = []
        for chance, risks in kinds:
            if book.law == POISSON:
                own, (mean, variance) = poisson_parts(risks, unit), (risks.mean, risks.variance)
            else:
                part, (mean, variance) = given(risks, unit, _drawn_levels(risks, random))
                own = [part]
            parts += [Part(part.start + change, part.unit, chance * part.probabilities) for part in own]
            of_kinds.append((chance, mean + change, variance))
            if book.cover:
                years.append(book.cover.simulated(risks, simulated, chance, for_years, change))
        chances, means, variances = np.transpose(of_kinds)
        moments.append((chances @ means, chances @ (variances + (means - chances @ means) ** 2), means[0]))
    # Powers of two, so that each batch's grid fits into the coarsest.
    width = max(part.end for part in parts) - min(part.start for part in parts)
    together = mixed(parts, unit * 2.0 ** math.ceil(math.log2(max(width, unit) / unit / _POINTS)))
    means, variances, without_pandemic = np.transpose(moments)
    return _Batch(together, means, variances, without_pandemic, years)


def _drawn_levels(risks: Risks, random: np.random.Generator) -> Floats:
    """To integrate Bernoulli deaths over the factors in each scenario is too slow, so each scenario draws them."""
    _, loadings = risks.dependence[random.choice(len(risks.dependence), p=[chance for chance, _ in risks.dependence])]
    values = np.ones(len(risks.variances))
    for factor in random_factors(risks, loadings):
        values[factor] = random.gamma(1 / risks.variances[factor], risks.variances[factor])
    return loadings @ values


def _standard_error(loss: LossDistribution, level: float, tails: Floats, sizes: Floats) -> float:
    """From how the batches differ in their probability beyond the SCR, carried over to the quantile."""
    if len(sizes) < 2:
        return math.nan
    apart = tails - sizes * tails.sum() / sizes.sum()
    error = math.sqrt(apart @ apart * len(sizes) / (len(sizes) - 1)) / sizes.sum()
    lower, upper = loss.quantile(np.clip([level - error, level + error], MIN_TAIL, 1 - max((1 - level) / 10, MIN_TAIL)))
    return float(upper - lower) / 2
