"""What the steps of a run have worked out so far."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from xlmort.aggregation.attribution import Attribution
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.joint import JointDistribution
from xlmort.arrays import Floats, Ints
from xlmort.capital.death_risks import DeathRisks
from xlmort.capital.factors import Factors
from xlmort.capital.health_scenarios import Outcome
from xlmort.capital.internal_model import InternalModel
from xlmort.capital.one_year_loss import OneYearLoss
from xlmort.capital.partial_scr import PartialScr
from xlmort.capital.reinsurance import Recoverable
from xlmort.capital.retentions import Retentions
from xlmort.capital.risk_margin import RunOff
from xlmort.capital.sensitivities import Sensitivities
from xlmort.capital.standard_formula import StandardFormula, shocked_reserves, standard_formula
from xlmort.capital.stop_loss import Cover
from xlmort.checks import Check
from xlmort.inputs.reading import Inputs
from xlmort.mortality.compare import Comparison
from xlmort.mortality.experience import ExperienceFactors
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.fitting import as_public
from xlmort.mortality.public import MortalityFit
from xlmort.steps.movement.change import Change
from xlmort.studies.study import Study
from xlmort.tables.life_table import LifeTable
from xlmort.valuation.bel import Valuation, value_with_cash_flows
from xlmort.valuation.cash_flows import CashFlows
from xlmort.valuation.groups import Groups
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.reserves import Reserves

if TYPE_CHECKING:
    from xlmort.graduation.graduated import Graduation

FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
COHORT_YEARS = 30


@dataclass(frozen=True, eq=False)
class Valued:
    points: ModelPoints
    per_life: Valuation
    cash_flows: CashFlows
    groups: Groups

    @classmethod
    def of(cls, points: ModelPoints) -> "Valued":
        return cls(points, *value_with_cash_flows(points), Groups(points.portfolio.group))

    @cached_property
    def reserves(self) -> Reserves:
        """One pass gives the first year's outcomes, the standard formula and its run-off."""
        return shocked_reserves(self.points)

    @cached_property
    def standard_formula(self) -> StandardFormula:
        return standard_formula(self.points, self.per_life, self.reserves)

    @cached_property
    def first_q(self) -> Floats:
        """The chance of a death in the coming year, while each policy is on risk."""
        return np.asarray(self.reserves.first_year.chances.sum(axis=0))

    @cached_property
    def sum_at_risk(self) -> Floats:
        """On the death of the first life alone."""
        return np.asarray(DeathRisks(self.points, self.reserves.first_year, Factors.of({}, None)).sums_at_risk[0])

    @property
    def bel(self) -> float:
        return float(self.points.portfolio.count @ self.per_life.bel)

    @property
    def tolerance(self) -> float:
        """For a reconciliation of the BEL."""
        return 1e-10 * float(self.points.portfolio.count @ self.per_life.size)


@dataclass(eq=False)
class Net:
    """The book after reinsurance. `valued`, `deaths` and `retained` are net of the proportional treaties alone."""

    valued: Valued
    deaths: DeathRisks
    cover: Cover | None
    recoverables: list[Recoverable]
    bel: float
    retained: OneYearLoss | None = None
    loss: LossDistribution | None = None
    sampling_error: float = 0.0  # of its VaR
    scr: PartialScr | None = None
    internal: InternalModel | None = None
    retentions: list[Retentions] = field(default_factory=list)

    @property
    def recoverable(self) -> float:
        return sum(each.amount for each in self.recoverables)

    @property
    def expected_recovery(self) -> float | None:
        """Of the stop losses, not discounted."""
        return float(self.cover.expected().sum()) if self.cover else None


@dataclass(frozen=True, eq=False)
class Outlook:
    """One sex's bootstrap. Each figure has the quantiles of FAN on its first axis, and `ages` on its second."""

    ages: Ints
    years: Ints
    q: Floats
    expectancy: Floats
    annuity: Floats | None
    cohort_q: Floats  # of the lives of those ages in the first year valued, in each year from then
    alive: Floats  # their share at the end of each year
    all_ages: Ints
    last_q: Floats  # at all the ages, in the last of the `years`
    unadjusted_q: Floats | None  # as `q`, on the same paths without the experience factors


@dataclass(eq=False)
class Results:
    """`fits` holds a joint fit under each of its sexes. `tables` include any experience factors."""

    inputs: Inputs
    fits: dict[str, Fitted] = field(default_factory=dict)
    tables: dict[str, LifeTable] = field(default_factory=dict)
    population_tables: dict[str, LifeTable] = field(default_factory=dict)
    experience: dict[str, ExperienceFactors] = field(default_factory=dict)
    study: Study | None = None
    graduations: "dict[str, Graduation]" = field(default_factory=dict)
    outlooks: dict[str, Outlook] = field(default_factory=dict)
    bel_paths: Floats | None = None
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    bel_by_model: dict[str, float] = field(default_factory=dict)
    valued: Valued | None = None
    sensitivities: Sensitivities | None = None
    change: Change | None = None
    deaths: DeathRisks | None = None
    loss: OneYearLoss | None = None
    joint: JointDistribution | None = None
    attribution: Attribution | None = None
    scenarios: dict[str, Outcome] = field(default_factory=dict)
    scr: StandardFormula | None = None
    partial_scr: PartialScr | None = None
    run_off: RunOff | None = None
    net: Net | None = None
    internal: InternalModel | None = None
    checks: list[Check] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)

    @property
    def distinct_fits(self) -> list[Fitted]:
        return list(dict.fromkeys(self.fits.values()))

    def public_fits(self) -> dict[str, MortalityFit]:
        """As Python users get them."""
        public = {fit: as_public(fit) for fit in self.distinct_fits}
        return {sex: public[fit] for sex, fit in self.fits.items()}

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def warnings(self) -> list[str]:
        failures = [check.failure for check in self.checks if not check.passed]
        return list(dict.fromkeys(failures + self.inputs.findings.warnings))
