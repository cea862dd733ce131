"""The Cash flows sheet."""

from calendar import monthrange
from datetime import date

import numpy as np

from xlmort.arrays import Floats
from xlmort.sheets.layout.axes import money_axis
from xlmort.sheets.layout.look import DATE, PLAIN, RATE, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.valuation.assumptions import END_OF_MONTH, END_OF_YEAR, START_OF_MONTH
from xlmort.valuation.cash_flows import Totals
from xlmort.valuation.payments import Flow
from xlmort.valuation.products import death_benefit, pays
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

_OUTGO = {
    Flow.DEATH_BENEFITS: ("Death benefits", palette.BLUE),
    Flow.MATURITIES: ("Maturities", palette.GOLD),
    Flow.ANNUITIES: ("Annuities", palette.TEAL),
    Flow.SURRENDERS: ("Surrenders", palette.ORANGE),
    Flow.EXPENSES: ("Expenses", palette.GREY),
    Flow.COMMISSION: ("Commission", palette.RED),
}
CLAIM_TIMES = {
    END_OF_YEAR: "at the end of the policy year",
    END_OF_MONTH: "at the end of the month",
    START_OF_MONTH: "at the start of the month",
}
_ALWAYS_SHOWN = (Flow.DEATH_BENEFITS, Flow.MATURITIES, Flow.ANNUITIES)


def fill(page: Page, results: Results) -> None:
    assert results.valued
    flows = results.valued.cash_flows
    yearly = flows.by_period(12)
    text = "Time 0 is the valuation date."
    if flows.between_anniversaries:
        text += (
            " A payment within a year is shown at that year's end but discounted from its own date, so the present"
            " value is not quite the net outgo times the discount factor. The table by month is under that by year."
        )
    else:
        text += " Premiums and expenses start a year, and deaths and lapses end it."
    points = results.valued.points
    in_mid_year = pays(points.portfolio.product, death_benefit) & (points.portfolio.duration % 12 > 0)
    if points.assumptions.claims_paid == END_OF_YEAR and in_mid_year.any():
        text += f" Claims are paid {CLAIM_TIMES[END_OF_YEAR]}, so some of the first year's fall in the second."
    page.note(text)
    charts = page.chart_space()
    shown = [flow for flow in _OUTGO if flow in _ALWAYS_SHOWN or yearly.amounts[flow].any()]

    page.heading("By year")
    time, premiums, *columns = _table(page, "Time", yearly, shown)
    bars = [
        Series(_OUTGO[flow][0], time, cells, _OUTGO[flow][1], "bars")
        for flow, cells in zip(shown, columns, strict=False)
    ]
    series = [each for each in bars if any(each.y.values)] or bars[:1]
    series += [Series("Premiums", time, premiums, palette.NAVY)] * any(premiums.values)
    years, highest = len(yearly.discount), max(*yearly.outgo, *yearly.amounts[Flow.PREMIUMS])
    x = Axis("Years from the valuation date", PLAIN, step=10 if years > 50 else 5 if years > 15 else 1)
    charts.append(Chart("Expected cash flows", x, money_axis("Amount", 0, highest), series))
    if flows.between_anniversaries:
        page.heading("By month")
        monthly, day = flows.by_period(1), results.inputs.settings.valuation_date
        ends = [Field("Month ends", _month_ends(day, len(monthly.discount)), DATE)] if day and day.year < 9000 else []
        _table(page, "Month", monthly, shown, *ends)


def _month_ends(day: date, months: int) -> list[date]:
    """From the last day of a month, they are all last days."""
    is_last = day.day == monthrange(day.year, day.month)[1]
    later = [divmod(12 * day.year + day.month - 1 + month, 12) for month in range(months)]
    return [date(y, m + 1, min(31 if is_last else day.day, monthrange(y, m + 1)[1])) for y, m in later]


def _table(page: Page, period: str, totals: Totals, shown: list[Flow], *more: Field) -> list[Cells]:
    money = money_format([totals.outgo, totals.amounts[Flow.PREMIUMS]])

    def summed(heading: str, amounts: Floats) -> Field:
        return Field(heading, amounts, money, float(amounts.sum()))

    return page.table(
        Field(period, np.arange(len(totals.discount)), PLAIN, "Total"),
        summed("Premiums", totals.amounts[Flow.PREMIUMS]),
        *(summed(_OUTGO[flow][0], totals.amounts[flow]) for flow in shown),
        summed("Net outgo", totals.net_outgo),
        Field("Discount factor", totals.discount, RATE),
        summed("Present value", totals.present_value),
        *more,
    )
