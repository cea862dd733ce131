"""The SCR and Risk margin sheets."""

import math

import numpy as np

from xlmort.capital.internal_model import InternalModel
from xlmort.capital.risk_margin import REFORM
from xlmort.capital.standard_formula import BIOMETRIC, CORRELATION, MODULES, SHOCKS, StandardFormula
from xlmort.steps.results import Results
from xlmort.steps.settings import percent
from xlmort.steps.sheets.look import PLAIN, RATE, WHOLE, money_axis, money_format
from xlmort.steps.sheets.loss import bands
from xlmort.steps.sheets.page import Field, Page
from xlmort.steps.sheets.valuation import by_group, group_labels
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series

SCOPE = (
    "Life underwriting risk only, without disability and revision risk. Market, counterparty and operational risk, "
    "reinsurance, profit sharing and tax are out of scope. The internal model covers deaths and mortality "
    "assumptions, but no catastrophe beyond what its data show."
)
NAMES = [module.capitalize() for module in MODULES]


def fill(page: Page, results: Results) -> None:
    assert results.scr and results.valued and results.internal
    scr, internal, groups = results.scr, results.internal, results.valued.groups
    money = money_format([*scr.modules, internal.scr])
    page.note(SCOPE)
    _side_by_side(page, scr, internal, money)

    page.heading("Standard formula")
    page.table(
        Field("Risk", [*NAMES, "Diversification"], total="Life SCR"),
        Field("Capital", [*scr.modules.tolist(), scr.life - float(scr.modules.sum())], money, scr.life),
        Field("Policies affected", [*(scr.charges > 0).sum(axis=1).tolist(), None], WHOLE),
        Field("Shock", [*(SHOCKS[shock] for shock in scr.binding), None]),
    )
    page.note("Each charge is the rise in BEL of the policies whose BEL rises (Delegated Regulation (EU) 2015/35).")
    page.heading("Lapse risk is the worst of three")
    page.table(Field("Shock", SHOCKS[-3:]), Field("Rise in BEL", scr.rises[-3:].sum(axis=1), money))
    page.heading("Correlations")
    page.table(Field("Risk", NAMES), *(Field(name, row, "0.00") for name, row in zip(NAMES, CORRELATION, strict=True)))
    if any(groups.labels):
        page.heading("By group, before diversification")
        charged = zip(NAMES, scr.charges, strict=True)
        page.table(group_labels("group", groups), *(by_group(name, groups, row, money) for name, row in charged))


def _side_by_side(page: Page, scr: StandardFormula, internal: InternalModel, money: str) -> None:
    page.heading("Biometric risks, like with like")
    standard, own = scr.modules[:BIOMETRIC].tolist(), [internal.experience_variance, internal.change_in_assumptions]
    parts, left, right = page.table(
        Field("Part", [*NAMES[:BIOMETRIC], "Experience variance", "Change in assumptions", "Diversification", "SCR"]),
        Field("Standard formula", [*standard, None, None, scr.biometric - sum(standard), scr.biometric], money),
        Field("Internal model", [*[None] * BIOMETRIC, *own, internal.scr - sum(own), internal.scr], money),
    )
    page.note(
        f"The standard formula is set at 99.5%, and the internal model is at {percent(internal.level)}. Experience "
        "variance is the VaR of the year's deaths alone; change in assumptions is that of the scenarios' "
        "expected losses."
    )
    page.fact("Scenarios", len(internal.means), WHOLE, "Within each, the distribution is exact")
    error = "unknown" if math.isnan(internal.sampling_error) else internal.sampling_error
    page.fact("Sampling error", error, money, "One standard error of the internal SCR")
    if internal.assets:
        page.fact("Loss on the bond", internal.assets, money, "It is certain, and is in the row for diversification")
    figures = [figure for cells in (left, right) for figure in cells.values if isinstance(figure, float)]
    charts, y = page.chart_space(), money_axis("Capital", min(0, *figures), max(figures))
    series = [
        Series("Standard formula", parts, left, palette.BLUE, "columns"),
        Series("Internal model", parts, right, palette.ORANGE, "columns"),
    ]
    charts.append(Chart("Standard formula and internal model", Axis("Part"), y, series))


def fill_internal(page: Page, results: Results) -> None:
    assert results.internal
    internal, loss = results.internal, results.internal.distribution
    levels = sorted({0.005, 0.05, 0.5, 0.95, 0.99, 0.995, 0.999, internal.level})
    money = money_format([internal.scr])
    page.note(
        "The fall in own funds over one year, discounted: the year's deaths, and the revaluation of the survivors."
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
    page.table(
        Field("Source", ["Deaths, within the scenarios", "Assumptions, between them"]),
        Field("Standard deviation", np.sqrt([max(loss.std**2 - between, 0), between]), money),
        Field("Share of the variance", [1 - (share := between / (loss.std**2 or 1)), share], "0.0%"),
    )
    charts.append(
        bands(page, "Fall in own funds", {"With assumption risk": loss, "Assumptions fixed": internal.experience})
    )


def fill_risk_margin(page: Page, results: Results) -> None:
    assert results.run_off and results.valued
    later, bel, regime = results.run_off, results.valued.bel, results.run_off.regime
    money = money_format([bel, *later.scr])
    page.note(
        "The cost of holding the standard formula's life SCR until the last policy ends. Each year's SCR "
        "comes from revaluing the policies expected to be in force."
    )
    page.heading("Technical provisions")
    page.fact("Best estimate liability", bel, money)
    page.fact("Risk margin", later.risk_margin, money)
    page.fact("Technical provisions", bel + later.risk_margin, money, key=True)
    page.heading("Regime")
    page.fact(
        "Cost of capital",
        regime.cost_of_capital,
        "0.00%",
        f"The defaults change on {REFORM.day} {REFORM:%B %Y}; check the later ones against the law",
    )
    page.fact("Taper", regime.taper, "0.0%", "Year t counts for this to the power t")
    page.fact("Taper floor", regime.floor, "0.0%")
    charts = page.chart_space()
    page.heading("Run-off")
    time, _, *_, scr, _, _, _ = page.table(
        Field("Time", np.arange(len(later.bel)), PLAIN, "Total"),
        Field("BEL", later.bel, money),
        *(Field(name, row, money) for name, row in zip(NAMES, later.modules, strict=True) if row.any()),
        Field("Life SCR", later.scr, money),
        Field("Taper", later.tapers, "0.0%"),
        Field("Discount,\na year on", later.discount[1:], RATE),
        Field("Cost", later.costs, money, later.risk_margin),
    )
    x = Axis("Years from the valuation date", PLAIN, step=10 if len(later.bel) > 30 else 1)
    charts.append(
        Chart(
            "Run-off of the SCR",
            x,
            money_axis("Life SCR", 0, later.scr.max()),
            [Series("SCR", time, scr, palette.BLUE, "bars")],
        )
    )
