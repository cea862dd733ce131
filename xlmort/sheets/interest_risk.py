"""The Interest risk sheet: the shocks in force, and those of the other regime beside them."""

from dataclasses import astuple

import numpy as np

from xlmort.capital.interest import InterestRisk, ShockTable
from xlmort.capital.interest_regimes import Shocked
from xlmort.capital.risk_margin import REFORM
from xlmort.inputs.assets import ASSETS
from xlmort.inputs.reading import Inputs
from xlmort.inputs.settings.definitions import FIRST_SMOOTHING_POINT
from xlmort.inputs.settings.text import in_words
from xlmort.sheets.layout.axes import round_axis
from xlmort.sheets.layout.look import PLAIN, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.workbook import palette
from xlmort.workbook.sheet import Chart, Series

_MOVES = ("base", "up", "down")
_OF_THE_SHOCKS = {"ufr_shock", "short_floor", "long_floor"}
_MATURITIES = np.array([1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 90.0])


def is_called_for(inputs: Inputs) -> bool:
    """With assets there is a charge. Without, only this sheet shows what the user's own shocks do."""
    assert inputs.solvency
    usual = all(map(np.array_equal, astuple(inputs.solvency.rules_2027.table), astuple(ShockTable.of_2027())))
    return bool(inputs.solvency.assets or not usual or _OF_THE_SHOCKS & {*inputs.reader.given})


def fill(page: Page, results: Results) -> None:
    assert results.valued
    regimes, flows, settings = results.inputs.regimes, results.valued.cash_flows, results.inputs.settings
    both = {"Before 2027": regimes.before, "From 2027": regimes.after}
    risks = [regimes.risk(flows, shocked) for shocked in both.values()]
    money = money_format([figure for risk in risks for figure in risk.bel])
    page.note(
        f"The rules change on {in_words(REFORM)}. The later formulas and shocks are second-hand: check them against "
        "the Official Journal before you report on them." + " The figures are gross of reinsurance." * bool(results.net)
    )
    page.heading("Interest-rate risk")
    columns = [_figures(risk) for risk in risks]
    standing = ("replaced", "in force") if regimes.reformed else ("in force", "to come")
    page.table(
        Field("Figure", list(columns[0])),
        *(
            Field(f"{name},\n{word}", list(each.values()), money)
            for name, word, each in zip(both, standing, columns, strict=True)
        ),
    )
    if regimes.assets is None:
        page.note(
            f"These are the liabilities alone. For the charge, add an {ASSETS} sheet with a maturity and a cash flow."
        )
    if settings.extrapolation != FIRST_SMOOTHING_POINT:
        text = (
            "The rules from 2027 need market rates past the first smoothing point too. The curve's own rates stand in "
            "for them, so that column is approximate."
        )
        if not regimes.reformed:
            text += " Its base curve is extrapolated by those rules too."
        page.note(text)
    method = regimes.rules.extrapolation
    page.heading("The extrapolation from 2027")
    page.fact("First smoothing point", method.point, PLAIN, "In years")
    page.fact(
        "Last liquid forward rate",
        method.last_liquid_forward(regimes.curves.market.spot),
        "0.0000%",
        "Continuously compounded",
    )
    page.fact("Ultimate forward rate", method.ufr, "0.00%")
    page.fact("Speed", method.speed, "0.0%", "Phased in" * settings.phasing_in)
    _curves(page, both)


def _figures(risk: InterestRisk) -> dict[str, float | None]:
    figures: dict[str, float | None] = {
        f"BEL, {move}": bel for move, bel in zip(_MOVES, risk.bel.tolist(), strict=True)
    }
    if risk.assets is not None and risk.losses is not None:
        figures |= {f"Assets, {move}": each for move, each in zip(_MOVES, risk.assets.tolist(), strict=True)}
        figures |= {
            f"Loss of own funds, {move}": each for move, each in zip(_MOVES[1:], risk.losses.tolist(), strict=True)
        }
        figures["Interest-rate charge"] = risk.charge
    return figures


def _curves(page: Page, both: dict[str, Shocked]) -> None:
    charts = page.chart_space()
    page.heading("Spot rates")
    rates = {
        f"{name},\n{move}": curves.valuation.spot(_MATURITIES)
        for name, shocked in both.items()
        for move, curves in zip(_MOVES, shocked, strict=True)
    }
    x, *cells = page.table(
        Field("Maturity", _MATURITIES, PLAIN), *(Field(name, each, "0.000%") for name, each in rates.items())
    )
    colours = (palette.NAVY, palette.ORANGE, palette.BLUE) * 2
    series = [
        Series(name.replace("\n", " "), x, y, colour, "line" if name.startswith("Before") else "dashes")
        for name, y, colour in zip(rates, cells, colours, strict=True)
    ]
    every = np.array(list(rates.values()))
    y = round_axis("Spot rate", min(every.min(), 0), every.max(), "0.0%")
    charts.append(Chart("The curve and its shocks", round_axis("Maturity", 0, _MATURITIES[-1]), y, series))
