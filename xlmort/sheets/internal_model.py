"""The Internal model sheet."""

import numpy as np

from xlmort.sheets.layout.distributions import bands
from xlmort.sheets.layout.look import money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results


def fill(page: Page, results: Results) -> None:
    assert results.internal
    internal, loss = results.internal, results.internal.distribution
    levels = sorted({0.005, 0.05, 0.5, 0.95, 0.99, 0.995, 0.999, internal.level})
    money = money_format([internal.scr])
    page.note(
        "The fall in own funds over one year, discounted: the year's deaths, and the revaluation of the survivors."
        + " Only the figures with assumption risk have the pandemic." * (internal.catastrophe is not None)
    )
    charts = page.chart_space()
    page.heading("Quantiles")
    page.table(
        Field("Level", levels, "0.0###%"),
        Field("With assumption risk", loss.quantile(levels), money),
        Field("Assumptions fixed", internal.experience.quantile(levels), money),
        Field("Scenarios' means", np.quantile(internal.means, levels, method="inverted_cdf"), money),
    )
    page.heading("Variance")
    between = float(internal.means.var())
    share = between / (loss.std**2 or 1)
    page.table(
        Field("Source", ["Deaths and any pandemic, within the scenarios", "Assumptions, between them"]),
        Field("Standard deviation", np.sqrt([max(loss.std**2 - between, 0), between]), money),
        Field("Share of the variance", [1 - share, share], "0.0%"),
    )
    charts.append(
        bands(page, "Fall in own funds", {"With assumption risk": loss, "Assumptions fixed": internal.experience})
    )
