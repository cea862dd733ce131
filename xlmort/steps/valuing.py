"""The steps that value the portfolio and measure its risk."""

import numpy as np

from xlmort.capital.health_scenarios import outcomes
from xlmort.capital.one_year_loss import Factors, one_year_loss
from xlmort.capital.standard_formula import standard_formula
from xlmort.checks import Check
from xlmort.steps import cautions
from xlmort.steps.modelling import placed
from xlmort.steps.results import Results, Valued
from xlmort.tables.life_table import for_each_sex
from xlmort.valuation.bel import value
from xlmort.valuation.cash_flows import cash_flows
from xlmort.valuation.groups import Groups
from xlmort.valuation.paths import Paths


def value_portfolio(results: Results) -> None:
    inputs = results.inputs
    assert inputs.policies and inputs.portfolio and inputs.curve
    portfolio, curve = inputs.portfolio, inputs.curve
    paths = Paths(portfolio, for_each_sex(results.tables), inputs.year)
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


def aggregate(results: Results) -> None:
    assert results.valued
    inputs = results.inputs
    per_life, portfolio, method = results.valued.per_life, results.valued.paths.portfolio, inputs.settings.aggregation
    factors = Factors.of(for_each_sex(results.fits), portfolio, inputs.year)
    with placed(inputs, "aggregation"):
        results.loss = one_year_loss(per_life, portfolio.count, factors, method)
        if inputs.basis.scenarios:
            results.scenarios = outcomes(per_life, portfolio.count, factors, inputs.basis.scenarios, method)
    results.checks += results.loss.checks + [check for each in results.scenarios.values() for check in each.checks]
    inputs.findings.warnings += cautions.of_loss(results.loss, inputs.settings.confidence)


def capital(results: Results) -> None:
    assert results.valued
    results.scr = standard_formula(results.valued.paths, results.valued.curve, results.valued.per_life)
