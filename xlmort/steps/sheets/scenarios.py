"""The Scenario results sheet."""

import numpy as np

from xlmort.aggregation.distribution import LossDistribution
from xlmort.steps.results import Results
from xlmort.steps.settings import percent
from xlmort.steps.sheets.look import CENTS, RATE, money_axis, money_format
from xlmort.steps.sheets.page import Field, Page
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series

_BANDS = 60
_TITLES = {"loss": "One-year loss", "payments": "Total payments"}


def fill(page: Page, results: Results) -> None:
    outcomes, confidence = results.scenarios, results.inputs.settings.confidence
    page.note(
        "A scenario fixes the factors of the causes that it names, for the coming year only. The loss is measured from "
        "the best estimate. The payments are that year's death benefits, maturities and annuities, not discounted."
    )
    charts = page.chart_space()
    for name, title in _TITLES.items():
        totals = [getattr(outcome, name) for outcome in outcomes.values()]
        levels = sorted({0.05, 0.95, 0.99, confidence})
        money = money_format([total.quantile(confidence) for total in totals])
        page.heading(title)
        page.table(
            Field("Scenario", list(outcomes)),
            Field("Expected deaths", [outcome.expected_deaths for outcome in outcomes.values()], CENTS),
            Field("Mean", [round(total.mean, 4) + 0.0 for total in totals], money),
            Field("Deviation", [total.std for total in totals], money),
            *(Field(percent(level), [total.quantile(level) for total in totals], money) for level in levels),
        )
    for name, title in _TITLES.items():
        charts.append(_overlaid(page, title, {label: getattr(outcome, name) for label, outcome in outcomes.items()}))


def _overlaid(page: Page, title: str, totals: dict[str, LossDistribution]) -> Chart:
    low = min(total.quantile(5e-4) - total.unit for total in totals.values())
    high = max(total.quantile(1 - 5e-4) + total.unit for total in totals.values())
    edges = np.linspace(low, high, _BANDS + 1)
    # The grids differ, so each point's probability is spread over its unit, or the curves would look jagged.
    shares = [
        np.diff(np.interp(edges, each.values + each.unit / 2, each.cdf(each.values), left=0))
        for each in totals.values()
    ]
    page.heading(f"{title}: the probability of each band")
    x, *cells = page.table(
        Field("Middle", (edges[:-1] + edges[1:]) / 2, money_format(edges)),
        *(Field(label, share, RATE) for label, share in zip(totals, shares, strict=True)),
    )
    series = [
        Series(label, x, y, colour)
        for label, y, colour in zip(totals, cells, (palette.NAVY, *palette.SERIES[1:]), strict=False)
    ]
    return Chart(f"{title} by scenario", money_axis(title, low, high), Axis("Probability of the band", "0.0%"), series)
