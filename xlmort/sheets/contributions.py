"""The Contributions sheet: where the one-year loss comes from, and what moves it."""

import numpy as np

from xlmort.aggregation.total import POISSON
from xlmort.arrays import Floats, Ints
from xlmort.inputs.settings.text import percent
from xlmort.sheets.layout.axes import money_axis
from xlmort.sheets.layout.breakdowns import by_group, group_labels, groupings, policy_labels, starts_by_policy
from xlmort.sheets.layout.look import CENTS, FOUR, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.valuation.products import product_names
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series

_LARGEST = 15
_MEASURES = ("Value at risk", "Expected shortfall")


def fill(page: Page, results: Results) -> None:
    assert results.attribution and results.valued and results.deaths
    found, valued, factors = results.attribution, results.valued, results.deaths.factors
    settings = results.inputs.settings
    by_policy, portfolio = found.contributions.sum(axis=1), valued.points.portfolio
    money, labels = money_format(by_policy.sum(axis=1)), np.array(policy_labels(results), dtype=object)
    text = (
        f"Exact parts of the one-year loss at {percent(settings.confidence)}, with the assumptions fixed. Each is the "
        "expected loss from that source, given a loss at the VaR or beyond it. Those of the VaR are erratic where a "
        "few policies dominate."
    )
    if settings.deaths != POISSON:
        text += " They are for Poisson deaths, and add up to that model's figures."
    page.note(text)

    def measures(figures: Floats, prefix: str = "", number_format: str = money, *, total: bool = False) -> list[Field]:
        return [
            Field(prefix + (name.lower() if prefix else name), row, number_format, float(row.sum()) if total else None)
            for name, row in zip(_MEASURES, figures, strict=True)
        ]

    page.heading("The largest risks")
    largest = _places_of_largest(by_policy[1])
    names, _, shortfalls, *_ = page.table(
        Field("Policy", labels[largest]),
        *measures(by_policy[:, largest]),
        Field("Sum at risk", valued.sum_at_risk[largest], money),
        Field("Product", product_names(portfolio.product)[largest]),
    )
    y = money_axis("Expected shortfall", min(by_policy[1, largest].min(), 0), max(by_policy[1].max(), 0))
    page.chart_space().append(
        Chart(
            "The largest contributions",
            Axis("Policy"),
            y,
            [Series("Contribution", names, shortfalls, palette.BLUE, "bars")],
        )
    )

    for name, groups in groupings(valued).items():
        page.heading(f"By {name}")
        page.table(
            group_labels(name, groups),
            *(by_group(each, groups, row, money) for each, row in zip(_MEASURES, by_policy, strict=True)),
        )
    if len(factors.causes) > 1:
        page.heading("By cause")
        page.table(
            Field("Cause", factors.causes, total="Total"), *measures(found.contributions.sum(axis=2), total=True)
        )

    page.heading("Sensitivities")
    page.note(
        "The rise in each measure for 1% more deaths from a cause, and for 0.001 more variance in its "
        "factor. The sums at risk are held, and the loss is measured from the new expected deaths."
    )
    shares = np.zeros(found.by_weight.shape[1:])
    for block in results.deaths.losses.blocks:
        np.add.at(shares, (block.causes[:, None], block.rows), block.chances)
    page.table(
        Field("Cause", factors.causes),
        *measures((found.by_weight * shares).sum(axis=2) / 100, "Deaths + 1%:\n"),
        Field("σ", np.sqrt(factors.variances), FOUR),
        *measures(found.by_variance[:, 1:] / 1000, "Variance + 0.001:\n"),
    )
    if not starts_by_policy(page, results):
        return
    page.table(
        Field("Policy", labels),
        *measures(by_policy, "", CENTS),
        *measures(found.by_probability * valued.first_q / 100, "q + 1%:\n", CENTS),
    )


def _places_of_largest(figures: Floats) -> Ints:
    """The largest first. To rank only these is much quicker than to rank a million."""
    places = np.flatnonzero(~(figures < np.sort(figures)[-_LARGEST:][0]))
    return places[np.argsort(-figures[places], kind="stable")[:_LARGEST]]
