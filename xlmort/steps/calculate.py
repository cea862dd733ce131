"""The steps of a run. Each adds to the results, and none knows which book it serves."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from xlmort.capital.one_year_loss import OneYearLoss, one_year_loss
from xlmort.capital.standard_formula import StandardFormula, standard_formula
from xlmort.checks import Check
from xlmort.errors import InputError, Problem
from xlmort.mortality.fitting import MortalityFit, fit
from xlmort.mortality.lee_carter import LOG_RATE_TOLERANCE
from xlmort.steps import cautions
from xlmort.steps.inputs import Inputs
from xlmort.tables.life_table import SEXES, UNISEX, LifeTable
from xlmort.valuation.bel import Valuation, value
from xlmort.valuation.cash_flows import CashFlows, cash_flows
from xlmort.valuation.curve import Curve
from xlmort.valuation.groups import Groups
from xlmort.valuation.paths import Paths

Progress = Callable[[str], None]
_YEARS_PROJECTED = 125  # beyond the valuation year: enough for a life born in it


def quiet(message: str) -> None:
    """No progress is shown."""


@dataclass(frozen=True, eq=False)
class Valued:
    paths: Paths
    curve: Curve
    per_life: Valuation
    cash_flows: CashFlows
    groups: Groups

    @property
    def bel(self) -> float:
        return float(self.paths.portfolio.count @ self.per_life.bel)


@dataclass(eq=False)
class Results:
    inputs: Inputs
    fits: dict[str, MortalityFit] = field(default_factory=dict)
    tables: dict[str, LifeTable] = field(default_factory=dict)
    valued: Valued | None = None
    loss: OneYearLoss | None = None
    scr: StandardFormula | None = None
    checks: list[Check] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def warnings(self) -> list[str]:
        failures = [check.failure for check in self.checks if not check.passed]
        return failures + self.inputs.findings.warnings


def _fit(results: Results) -> None:
    inputs = results.inputs
    assert inputs.fit_data
    problems = []
    for sex, data in inputs.fit_data.by_sex.items():
        try:
            fitted = results.fits[sex] = fit(data)
            if not fitted.converged:
                raise InputError("the likelihood has no clear maximum; leave out the ages with few deaths")
        except InputError as error:
            place = inputs.reader.place("fit_ages")
            problems += [Problem(f"fit ages: for {sex} lives, {each.message}", *place) for each in error.problems]
            continue
        inputs.findings.warnings += cautions.of_fit(fitted, inputs.settings)
        observed = fitted._observed_deaths
        results.checks += [
            Check(f"Fit, {sex}: convergence, the last step against 0", fitted._last_step, 0, LOG_RATE_TOLERANCE),
            Check(f"Fit, {sex}: fitted deaths against observed", fitted._fitted_deaths, observed, 1e-9 * observed),
        ]
    if problems:
        raise InputError(*problems)


def _project(results: Results) -> None:
    inputs = results.inputs
    own = inputs.own_tables or {}
    results.tables = {sex: own[sex].closed() for sex in (*SEXES, UNISEX) if sex in own}
    for sex, fitted in results.fits.items():
        last = max(inputs.year or 0, fitted.years[-1]) + _YEARS_PROJECTED
        results.tables[sex] = fitted._table(np.arange(fitted.years[0], last + 1), inputs.settings.jump_off)
    inputs.findings.warnings += cautions.of_tables(inputs)


def _value(results: Results) -> None:
    inputs, tables = results.inputs, results.tables
    assert inputs.policies and inputs.portfolio and inputs.curve
    portfolio, curve = inputs.portfolio, inputs.curve
    paths = Paths(portfolio, dict.fromkeys(SEXES, tables[UNISEX]) if set(tables) == {UNISEX} else tables, inputs.year)
    per_life = value(paths, curve)
    valued = results.valued = Valued(paths, curve, per_life, cash_flows(paths, curve), Groups(portfolio.group))
    if inputs.settings.interest is None:
        inputs.findings.warnings += cautions.of_curve(curve, valued.cash_flows)
    tolerance = 1e-10 * float(portfolio.count @ (per_life.benefits + per_life.premiums))
    discounted = float(valued.cash_flows.present_value.sum())
    by_group = float(valued.groups.totals(portfolio.count * per_life.bel).sum())
    results.checks += [
        Check(
            "Policies valued against policies read", int(np.isfinite(per_life.bel).sum()), len(inputs.policies.table), 0
        ),
        Check("BEL of the policies against discounted cash flows", valued.bel, discounted, tolerance),
        Check("BEL of the policies against that of the groups", valued.bel, by_group, tolerance),
    ]


def _aggregate(results: Results) -> None:
    assert results.valued
    inputs, count = results.inputs, results.valued.paths.portfolio.count
    try:
        results.loss = one_year_loss(results.valued.per_life, count, inputs.settings.aggregation)
    except InputError as error:
        raise InputError(Problem(f"aggregation: {error}", *inputs.reader.place("aggregation"))) from None
    results.checks += results.loss.checks
    inputs.findings.warnings += cautions.of_loss(results.loss, inputs.settings.confidence)


def _capital(results: Results) -> None:
    assert results.valued
    results.scr = standard_formula(results.valued.paths, results.valued.curve, results.valued.per_life)


@dataclass(frozen=True)
class Step:
    work: Callable[[Results], None]
    doing: str
    needs: tuple[str, ...] = ()


STEPS = {
    "fit": Step(_fit, "Fitting the mortality model"),
    "project": Step(_project, "Building the life tables", ("fit",)),
    "value": Step(_value, "Valuing the portfolio", ("fit", "project")),
    "aggregate": Step(_aggregate, "Aggregating the loss", ("fit", "project", "value")),
    "capital": Step(_capital, "Applying the standard formula", ("fit", "project", "value")),
}


def possible_steps(inputs: Inputs) -> list[str]:
    missing = [] if inputs.fit_data else ["fit"]
    missing += [] if inputs.portfolio else ["value", "aggregate", "capital"]
    return [name for name in STEPS if name not in missing]


def calculate(inputs: Inputs, wanted: Iterable[str], progress: Progress = quiet) -> Results:
    """Run the wanted steps and those that they need."""
    needed = {name for step in wanted for name in (step, *STEPS[step].needs)}
    results = Results(inputs)
    for name in possible_steps(inputs):
        if name in needed:
            progress(STEPS[name].doing)
            start = time.perf_counter()
            STEPS[name].work(results)
            results.timings[name] = time.perf_counter() - start
    return results
