"""The Risk margin sheet."""

import numpy as np

from xlmort.capital.risk_margin import REFORM
from xlmort.inputs.settings.text import in_words
from xlmort.sheets.layout.axes import money_axis, round_axis
from xlmort.sheets.layout.look import PLAIN, RATE, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.sheets.scr import NAMES
from xlmort.steps.results import Results
from xlmort.workbook import palette
from xlmort.workbook.sheet import Chart, Series


def fill(page: Page, results: Results) -> None:
    assert results.run_off and results.valued and results.inputs.curves
    curves = results.inputs.curves
    run_off, bel, regime = results.run_off, results.valued.bel, results.run_off.regime
    money = money_format([bel, *run_off.scr])
    text = (
        "The cost of holding the standard formula's capital for life and operational risk until the last policy ends. "
        "Each year's SCR comes from revaluing the policies expected to be in force."
    )
    if curves.basic is not curves.valuation:
        text += " The run-off is on the basic curve, without the volatility adjustment."
    if results.net:
        text += " The run-off, with its BEL, is net of the proportional treaties; the technical provisions are gross."
    page.note(text)
    page.heading("Technical provisions")
    page.fact("Best estimate liability", bel, money)
    page.fact("Risk margin", run_off.risk_margin, money)
    page.fact("Technical provisions", bel + run_off.risk_margin, money, key=True)
    page.heading("Regime")
    page.fact(
        "Cost of capital",
        regime.cost_of_capital,
        "0.00%",
        f"The defaults change on {in_words(REFORM)}; check the later ones against the law",
    )
    page.fact("Taper", regime.taper, "0.0%", "Year t counts for this to the power t")
    page.fact("Taper floor", regime.floor, "0.0%")
    charts = page.chart_space()
    page.heading("Run-off")
    time, *_, scr, _taper, _discount, _cost = page.table(
        Field("Time", np.arange(len(run_off.bel)), PLAIN, "Total"),
        Field("BEL", run_off.bel, money),
        *(Field(name, row, money) for name, row in zip(NAMES, run_off.modules, strict=True) if row.any()),
        Field("Life SCR", run_off.life, money),
        Field("Operational", run_off.operational, money),
        Field("SCR", run_off.scr, money),
        Field("Taper", run_off.tapers, "0.0%"),
        Field("Discount,\na year on", run_off.discount[1:], RATE),
        Field("Cost", run_off.costs, money, run_off.risk_margin),
    )
    x = round_axis("Years from the valuation date", 0, len(run_off.bel) - 1, least_step=1)
    # A line needs two points.
    series = Series("SCR", time, scr, palette.BLUE, "line" if len(run_off.bel) > 1 else "points")
    charts.append(Chart("Run-off of the SCR", x, money_axis("SCR", 0, run_off.scr.max()), [series]))
