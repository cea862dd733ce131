"""The additive model's part of the Fit sheet, and its Factors and Chains sheets."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from xlmort.columns import stacked
from xlmort.steps.results import Results
from xlmort.steps.sheets.look import CENTS, FOUR, PLAIN, RATE, SEX_COLOURS, WHOLE, round_axis
from xlmort.steps.sheets.page import Field, Page
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series

if TYPE_CHECKING:
    from xlmort.mortality.additive.fit import AdditiveFit

_TRACE_POINTS = 300
_FACTORS_A_CHART = 5


def statistics(results: Results) -> list[Field]:
    fits = results.additive_fits
    return [Field("DIC", [fit.dic for fit in fits], CENTS)] * bool(fits[0]._estimate.chains)


def describe(page: Page, results: Results) -> None:
    page.note(
        "m = Laplace(alpha + beta T + gamma), and a cause's weight is in proportion to exp(u + v T), where T is time "
        "with trend reduction. Under MCMC the estimates are posterior means, and the likelihood is at its maximum."
    )
    for fit in results.additive_fits:
        if weights := fit.smoothing_weights:
            page.detail(f"Smoothing, {fit.sex}", ", ".join(f"{name} {weight:g}" for name, weight in weights.items()))


def parameters(page: Page, results: Results) -> Chart:
    columns = stacked([fit._parameters for fit in results.additive_fits])
    page.heading("Parameters")
    page.note("The age of a gamma is its year of birth. A sigma without a band is not drawn.")
    cells = page.columns(
        columns,
        parameter="Parameter",
        sex="Sex",
        age="Age",
        cause="Cause",
        estimate=("Estimate", RATE),
        lower=("5%", RATE),
        upper=("95%", RATE),
        rhat=("R-hat", "0.000"),
        ess=("Effective size", WHOLE),
    )
    page.heading("Trend by age")
    series = []
    for sex, fit in results.fits.items():
        rows = np.flatnonzero((columns["parameter"] == "beta") & (columns["sex"] == sex))
        (age,) = page.table(Field(f"{sex.capitalize()} middle age", fit._surfaces[sex].middles, "0.0"))
        series.append(Series(sex.capitalize(), age, cells["estimate"].part(rows[0], rows[-1] + 1), SEX_COLOURS[sex]))
    ages = np.concatenate([np.array(one.x.values) for one in series])
    return Chart("Trend of the death rates", round_axis("Age", ages.min(), ages.max()), Axis("beta", "0.0%"), series)


def fill_factors(page: Page, results: Results) -> None:
    from xlmort.mortality.additive import summaries

    fit, year = results.additive_fits[0], results.inputs.year
    assert year
    found, factors = fit._estimate, fit._estimate.layout.factors
    page.note(
        "Each year, a cause's death rates at all ages are multiplied by its gamma factor, of mean 1 and deviation σ."
    )
    page.fact("Variance growth d", fit.variance_growth, "0.000", "The variance h years after the data is σ² (1 + d h)²")
    page.row += 1
    columns = summaries.factors(found)
    columns |= {"ahead": np.sqrt(fit._factors_in(year)[1][factors]), "held": np.where(columns["held"], "held", "")}
    page.columns(
        columns,
        cause="Cause",
        sigma=("σ", FOUR),
        lower=("5%", FOUR),
        upper=("95%", FOUR),
        maximum=("At the\nmaximum", FOUR),
        approximate=("Without\nfactors", FOUR),
        moments=("By\nmoments", FOUR),
        ahead=(f"σ in\n{year}", FOUR),
        held="Note",
    )
    charts = page.chart_space()
    page.heading("Realisations")
    page.note("The most probable value of each factor. They should scatter about 1, without a trend.")
    realised, years = found.totals.realisations(found.variances)[factors], found.panel.years
    order = np.argsort(-columns["sigma"])
    x, *cells = page.table(
        Field("Year", years, PLAIN), *(Field(columns["cause"][k], realised[k], "0.000") for k in order)
    )
    series = [Series(columns["cause"][k], x, y, colour) for k, y, colour in zip(order, cells, cycle(palette.SERIES))]
    for title, part in (
        ("Factor realisations", slice(_FACTORS_A_CHART)),
        ("The steadier factors", slice(_FACTORS_A_CHART, None)),
    ):
        if len(shown := realised[order[part]]):
            y = round_axis("Factor", shown.min(), shown.max(), "0.00", 0.01)
            charts.append(Chart(title, round_axis("Year", years[0], years[-1], least_step=1), y, series[part]))


def fill_chains(page: Page, results: Results) -> None:
    fits = results.additive_fits
    page.note(
        "Hamiltonian Monte Carlo. The chains should overlap, with no trend. The Fit sheet has each parameter's figures."
    )
    page.table(
        Field("Sex", [fit.sex for fit in fits]),
        Field("Chains", [len(fit._estimate.chains) for fit in fits], WHOLE),
        Field("Draws in each", [len(fit._estimate.chains[0].draws) for fit in fits], WHOLE),
        Field("Largest R-hat", [fit.rhat for fit in fits], "0.000"),
        Field("Least effective size", [fit.ess for fit in fits], WHOLE),
        Field("Divergences", [sum(chain.divergences for chain in fit._estimate.chains) for fit in fits], WHOLE),
        Field("Converged", ["yes" if fit.converged else "NO" for fit in fits]),
    )
    for fit, charts in [(fit, page.chart_space()) for fit in fits]:
        charts += _traces(page, fit)


def _traces(page: Page, fit: AdditiveFit) -> list[Chart]:
    found, columns = fit._estimate, fit._parameters
    assert found.sampled
    chains, slowest = (
        found.chains[: len(palette.SERIES)],
        int(np.flatnonzero(found.sampled.free)[fit._diagnosed[1].argmin()]),
    )
    row = int(np.nanargmin(columns["ess"]))
    name = " ".join(
        str(columns[part][row]) for part in ("parameter", "sex", "age", "cause") if columns[part][row] is not None
    )
    draws = np.arange(0, len(chains[0].draws), -(-len(chains[0].draws) // _TRACE_POINTS))
    traces = {
        f"Log-likelihood, {fit.sex}": [chain.logliks[draws] for chain in chains],
        f"Slowest to mix: {name}": [
            found.layout.as_published(found.sampled.filled(c.draws[draws]))[:, slowest] for c in chains
        ],
    }
    charts = []
    for title, values in traces.items():
        page.heading(title)
        x, *cells = page.table(
            Field("Draw", draws + 1, PLAIN), *(Field(f"Chain {n}", v, "#,##0.0000") for n, v in enumerate(values, 1))
        )
        series = [Series(f"Chain {n + 1}", x, y, palette.SERIES[n], "points") for n, y in enumerate(cells)]
        y = round_axis("Value", np.min(values), np.max(values), "General")
        charts.append(Chart(title, round_axis("Draw", 0, draws[-1] + 1), y, series))
    return charts
