"""The Change sheet: from the previous valuation's BEL to today's."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import counted
from xlmort.inputs.settings.text import in_words
from xlmort.sheets.layout import look
from xlmort.sheets.layout.breakdowns import group_names
from xlmort.sheets.layout.page import Field, Page
from xlmort.sheets.layout.waterfall import waterfall
from xlmort.steps.movement.analysis import Line, Movement
from xlmort.steps.movement.change import Change

# Each line's short name, for the chart and for a column's heading, and what it holds.
_LINES = {
    Line.OPENING: ("Opening", "The previous valuation's BEL."),
    Line.RESTATEMENT: ("Restatement", "From valuing its inputs again."),
    Line.PREMIUMS: ("Net\nincome", "Expenses include commission."),
    Line.UNWINDING: ("Unwinding", "Interest on the earlier curve."),
    Line.BENEFITS: ("Benefits", "Claims, annuities, maturities and surrenders."),
    Line.EXITS: ("Exits", "More or fewer deaths and lapses."),
    Line.TRANSFERS: ("Transfers", "Policies that have changed group."),
    Line.POLICIES: ("Policy\nchanges", "Amounts, terms and lives not as expected."),
    Line.MORTALITY: ("Mortality", "The life tables and the mortality factors."),
    Line.ASSUMPTIONS: ("Other\nbasis", "Lapses, costs, inflation, spouses and timing."),
    Line.CURVE: ("Curve", "From the earlier forward rates to today's."),
    Line.NEW_BUSINESS: ("New\nbusiness", "New ids and added lives, on today's basis."),
    Line.UNEXPLAINED: ("Unexplained", "Expected survivors, less the roll-forward."),
    Line.CLOSING: ("Closing", "Today's BEL."),
}
_MOST_ACROSS = 6  # groups; more than these go down the page


def fill(page: Page, change: Change | None) -> None:
    assert change
    tolerance = change.movement.tolerance
    totals = {line: 0.0 if abs(amount) <= tolerance else amount for line, amount in change.totals.items()}
    if not change.restatement:
        del totals[Line.RESTATEMENT]
    amounts = np.array(list(totals.values()))
    levels, money = np.cumsum(amounts[:-1]), look.money_format(amounts)

    opening, closing = change.dates
    dates = f", from {in_words(opening)} to {in_words(closing)}" if opening and closing else ", by the policies' ages"
    page.note(
        f"Since {change.workbook}: {counted(change.months, 'month')}{dates}. The BEL is gross of reinsurance. "
        "Each step is taken after those above it, so its size depends on that order. "
        "What was actually paid and received is cash, and is not here."
    )
    charts = page.chart_space()
    page.heading("Steps")
    page.table(
        Field("Step", [line.capitalize() for line in totals]),
        Field("Amount", amounts, money),
        Field("BEL after it", [*levels.tolist(), totals[Line.CLOSING]], money),
        remarks=Field("What it holds", [_LINES[line][1] for line in totals]),
    )
    if totals[Line.POLICIES]:
        page.row += 1
        page.note(
            "Changes to policies also hold the rounding of dates, the new instalment dates of a pension that has "
            "started between anniversaries, and surrender values that have followed a changed amount."
        )
    if len(change.movement.groups) > 1:
        _by_group(page, change, money)
    _lives(page, change.movement)
    page.heading("The chart's bars")
    names = [_LINES[line][0].replace("\n", " ") for line in totals]
    charts.append(waterfall(page, "From the previous BEL to today's", "BEL", names, amounts, money))


def _by_group(page: Page, change: Change, money: str) -> None:
    movement = change.movement
    amounts = {line: _cleared(each, movement.tolerance) for line, each in movement.amounts.items()}
    totals = _cleared(np.array([movement.total(line) for line in amounts]), movement.tolerance)
    page.heading("By group")
    if change.restatement:
        page.note("The opening here is after the restatement.")
    if len(movement.groups) <= _MOST_ACROSS:
        columns = zip(group_names(movement.groups), np.transpose(list(amounts.values())), strict=True)
        page.table(
            Field("Step by group", [line.capitalize() for line in amounts]),
            *(Field(label, column, money) for label, column in columns),
            Field("All groups", totals, money),
        )
    else:
        page.table(
            Field("Group", group_names(movement.groups), total="Total"),
            *(
                Field(_LINES[line][0], each, money, total)
                for (line, each), total in zip(amounts.items(), totals.tolist(), strict=True)
            ),
        )


def _lives(page: Page, movement: Movement) -> None:
    page.heading("Lives")
    page.note("Exits are deaths, lapses and policies that have ended. One that goes on for a survivor is no exit.")
    several, fields = len(movement.groups) > 1, []
    for name, lives in movement.lives.items():
        lives = lives.round(6) + 0.0  # which turns -0 into 0
        total = round(float(lives.sum()), 6) if several else None
        fields.append(Field(name.capitalize().replace(" ", "\n"), lives, look.count_format(lives), total))
    labels = group_names(movement.groups) if several else ["All policies"]
    page.table(Field("Lives of", labels, total="Total" if several else None), *fields)


def _cleared(amounts: Floats, tolerance: float) -> Floats:
    """Of rounding errors, which would show as -0."""
    return np.where(np.abs(amounts) <= tolerance, 0.0, amounts)
