"""The additive model's part of the Fit sheet."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from xlmort.columns import stacked
from xlmort.steps.results import Results
from xlmort.steps.sheets.axes import round_axis
from xlmort.steps.sheets.look import CENTS, RATE, SEX_COLOURS, WHOLE
from xlmort.steps.sheets.page import Field, Page
from xlmort.workbook.sheet import Axis, Chart, Series

if TYPE_CHECKING:
    pass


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
