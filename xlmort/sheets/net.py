"""The Net results sheet: the book before and after its reinsurance."""

import math

import numpy as np

from xlmort.aggregation.distribution import LossDistribution
from xlmort.capital.internal_model import InternalModel
from xlmort.capital.partial_scr import PartialScr
from xlmort.capital.reinsurance import QUOTA_SHARE, STOP_LOSS, Treaty
from xlmort.capital.retentions import Retentions
from xlmort.inputs.settings.text import percent
from xlmort.sheets.layout.axes import money_axis
from xlmort.sheets.layout.distributions import bands
from xlmort.sheets.layout.look import money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.sheets.scr import NAMES
from xlmort.steps.results import Net, Results
from xlmort.workbook import palette
from xlmort.workbook.sheet import Chart, Series

_OF_STOP_LOSS = (
    "The cost is the value of the expected recovery. A reinsurer would add its margin to that. "
    "Any limit stays as it is, so a lower retention may save less. The savings are simulated."
)
_OF_PROPORTIONAL = (
    "The cost is the rise in the net BEL: the expected profit that is ceded. It is negative where the claims ceded "
    "are worth more than their premiums. Any stop loss is left out."
)


def fill(page: Page, results: Results) -> None:
    """With as much as the steps that ran have worked out."""
    assert results.net and results.valued
    net, level = results.net, results.inputs.settings.confidence
    loss = results.loss.distribution if results.loss else None
    gross = _figures(results.valued.bel, results.partial_scr, loss, results.internal, level)
    after = _figures(net.bel, net.scr, net.loss, net.internal, level)
    money = money_format(list(gross.values()))
    page.note("Proportional treaties are on the original terms, with no commission, and all expenses are kept.")
    page.heading("Gross and net")
    page.table(
        Field("Figure", list(gross)),
        Field("Gross", list(gross.values()), money),
        Field("Net", list(after.values()), money),
        Field("Reduction", [gross[name] - after[name] for name in gross], money),
    )
    _recoverables(page, net, money)
    if net.cover:
        page.fact(
            "Expected recovery",
            net.expected_recovery,
            money,
            "Of the stop loss on the coming year's death claims, not discounted",
        )
    if net.cover and net.cover.is_stacked:
        page.note("The book's stop loss acts on what those of its groups leave, so its expected recovery is simulated.")
    if net.cover and net.loss:
        page.fact(
            "Sampling error",
            net.sampling_error,
            money,
            "Of the net VaR, for which the claims and the loss are simulated together",
        )
    for tried in net.retentions:
        _retentions(page, tried, money)
    if loss and net.loss:
        page.chart_space().append(bands(page, "One-year loss", {"Gross": loss, "Net": net.loss}))


def _figures(
    bel: float, scr: PartialScr | None, loss: LossDistribution | None, internal: InternalModel | None, level: float
) -> dict[str, float]:
    figures = {"Best estimate liability": bel}
    if scr:
        figures |= {f"{name} SCR": each for name, each in zip(NAMES, scr.formula.modules.tolist(), strict=True)}
        figures["Life SCR, standard formula"] = scr.formula.life
        figures |= {} if scr.interest.charge is None else {"Interest-rate charge": scr.interest.charge}
        figures["Operational risk"] = scr.operational
    if loss:
        figures["One-year loss: standard deviation"] = loss.std
        figures[f"Value at risk {percent(level)}"] = loss.quantile(level)
        figures[f"Expected shortfall {percent(level)}"] = loss.expected_shortfall(level)
    return figures | ({"Internal SCR, biometric risks only": internal.scr} if internal else {})


def _recoverables(page: Page, net: Net, money: str) -> None:
    page.heading("Recoverables")
    headings = {
        "recoveries": "Recoveries",
        "premiums": "Less premiums",
        "default": "Less expected\ndefault",
        "amount": "Recoverable",
    }
    columns = {heading: [getattr(each, name) for each in net.recoverables] for name, heading in headings.items()}
    page.table(
        Field("Treaty", [_described(each.treaty) for each in net.recoverables], total="Total"),
        *(Field(heading, figures, money, sum(figures)) for heading, figures in columns.items()),
    )
    page.note("These are present values. A negative recoverable means that the business ceded is profitable.")


def _described(treaty: Treaty) -> str:
    if treaty.kind == QUOTA_SHARE:
        terms = f"of {percent(treaty.share)}" + f", up to {treaty.limit:,.0f}" * math.isfinite(treaty.limit)
    else:
        terms = f"of {treaty.limit:,.0f} " * math.isfinite(treaty.limit) + f"above {treaty.retention:,.0f}"
        terms += f", {percent(treaty.share)} placed" * (treaty.share < 1)
    return f"{treaty.kind.capitalize()} {terms}" + f", on {treaty.group}" * bool(treaty.group)


def _retentions(page: Page, tried: Retentions, money: str) -> None:
    kind = tried.treaty.kind
    page.heading(f"The {kind} at other retentions")
    saved = {"Value at risk": tried.value_at_risk_saved}
    if tried.life_scr_saved is not None:
        saved["Life SCR"] = tried.life_scr_saved
    _, cost, *cells = page.table(
        Field("Share kept", tried.retentions, "0.0%")
        if kind == QUOTA_SHARE
        else Field("Retention", tried.retentions, money),
        Field("Cost", tried.costs, money),
        *(Field(f"{name}\nsaved", figures, money) for name, figures in saved.items()),
    )
    page.note(_OF_STOP_LOSS if kind == STOP_LOSS else _OF_PROPORTIONAL)
    every = np.array(list(saved.values()))
    x = money_axis("Cost", min(tried.costs.min(), 0), max(tried.costs.max(), 0))
    y = money_axis("Capital saved", min(every.min(), 0), max(every.max(), 0))
    series = [
        Series(name, cost, each, colour)
        for name, each, colour in zip(saved, cells, (palette.BLUE, palette.ORANGE), strict=False)
    ]
    page.chart_space().append(Chart(f"The {kind}: capital saved against cost", x, y, series))
