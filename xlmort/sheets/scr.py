"""The SCR sheet."""

import math
from dataclasses import replace

from xlmort.capital.internal_model import InternalModel
from xlmort.capital.partial_scr import PartialScr
from xlmort.capital.standard_formula import CORRELATION, LAPSES, MODULES, SHOCKS, Row, StandardFormula
from xlmort.inputs.assets import ASSETS
from xlmort.inputs.settings.text import percent
from xlmort.sheets.layout.axes import money_axis
from xlmort.sheets.layout.breakdowns import by_group, group_labels
from xlmort.sheets.layout.look import WHOLE, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

SCOPE = (
    "No figure here is a firm's whole SCR. Left out are disability risk, market risks other than interest rates, "
    "counterparty default, profit sharing and the loss absorption of tax. The internal model has the risks of "
    "mortality and longevity alone, with catastrophe only if a pandemic is set."
)
NAMES = [module.capitalize() for module in MODULES]
LEFT_OUT = "left out"
_LAPSE_READING = (
    "A policy's lapse rates are shocked in all its years, and it counts if its BEL then rises. A mass lapse is by "
    "surrender: no policy is made paid-up. Another reading of Article 142 could give another charge."
)


def fill(page: Page, results: Results) -> None:
    assert results.scr and results.valued and results.internal and results.partial_scr
    scr, internal, groups = results.scr, results.internal, results.valued.groups
    money = money_format([*scr.modules, internal.scr])
    page.note(SCOPE + " This sheet is gross of reinsurance." * bool(results.net))
    _side_by_side(page, scr, internal, money)

    shown = slice(None) if scr.modules[-1] else slice(-1)  # the last is revision, which is rare
    names, charges = NAMES[shown], scr.charges[shown]
    page.heading("Standard formula")
    page.table(
        Field("Risk", [*names, "Diversification"], total="Life SCR"),
        Field("Capital", [*scr.modules[shown].tolist(), scr.life - float(scr.modules.sum())], money, scr.life),
        Field("Policies affected", [*(charges > 0).sum(axis=1).tolist(), None], WHOLE),
        remarks=Field("Shock", [*(SHOCKS[shock] for shock in scr.binding[shown]), None]),
    )
    page.note("Each charge is the rise in BEL of the policies whose BEL rises (Delegated Regulation (EU) 2015/35).")
    _with_other_modules(page, results.partial_scr, money)
    page.heading("Lapse risk is the worst of three")
    page.table(Field("Shock", SHOCKS[LAPSES]), Field("Rise in BEL", scr.rises[LAPSES].sum(axis=1), money))
    page.note(_LAPSE_READING)
    page.heading("Correlations")
    page.table(
        Field("Risk", names),
        *(Field(name, row, "0.00") for name, row in zip(names, CORRELATION[shown, shown], strict=True)),
    )
    if any(groups.labels):
        page.heading("By group, before diversification")
        charged = zip(names, charges, strict=True)
        page.table(group_labels("group", groups), *(by_group(name, groups, row, money) for name, row in charged))


def _with_other_modules(page: Page, scr: PartialScr, money: str) -> None:
    life, interest, volumes = scr.formula.life, scr.interest.charge, scr.volumes
    rows = {
        "Life underwriting": (life, None),
        "Interest rates": (
            (LEFT_OUT, f"It needs the {ASSETS} sheet")
            if interest is None
            else (interest, "The worse of a rise and a fall")
        ),
        "Diversification": (scr.basic - life - (interest or 0), "At a correlation of 0.25"),
        "Operational": (
            scr.operational,
            f"On premiums of {volumes.earned[0]:,.0f} or the BEL, up to 30% of the rows above",
        ),
    }
    page.heading("With interest-rate and operational risk: still only part of an SCR")
    page.table(
        Field("Module", list(rows), total="These modules alone"),
        Field("Capital", [figure for figure, _ in rows.values()], money, scr.total),
        remarks=Field("Basis", [remark for _, remark in rows.values()]),
    )


def _side_by_side(page: Page, scr: StandardFormula, internal: InternalModel, money: str) -> None:
    page.heading("Biometric risks, like with like")
    mortality, longevity, catastrophe = scr.modules[: Row.EXPENSE].tolist()
    rows: dict[str, tuple[float | str | None, float | str | None]] = {
        "Mortality": (mortality, None),
        "Longevity": (longevity, None),
        "Level": (None, LEFT_OUT if internal.level_risk is None else internal.level_risk),
        "Trend": (None, LEFT_OUT if internal.trend_risk is None else internal.trend_risk),
        "Volatility": (None, internal.experience_variance),
        "Catastrophe": (LEFT_OUT, LEFT_OUT) if internal.catastrophe is None else (catastrophe, internal.catastrophe),
    }
    fields = [Field("Part", [*rows, "Diversification"], total="SCR")]
    totals = {"Standard formula": internal.same_risks(scr), "Internal model": internal.scr}
    for (name, total), parts in zip(totals.items(), zip(*rows.values(), strict=True), strict=True):
        fields.append(
            Field(name, [*parts, total - sum(each for each in parts if isinstance(each, float))], money, total)
        )
    columns = page.table(*fields)
    levels = f"The standard formula is at 99.5%, but the internal model at {percent(internal.level)}"
    page.note(
        f"{'Both are at 99.5%' if internal.level == 0.995 else levels}. Level is the VaR of the portfolio's mortality "
        "about its table, trend that of the projection, and volatility that of the year's deaths. Catastrophe is what "
        "a pandemic adds to the last; without one in the settings, both sides leave it out."
    )
    page.fact("Change in assumptions", internal.change_in_assumptions, money, "Level and trend together")
    page.fact("Scenarios", len(internal.means), WHOLE, "Within each, the distribution is exact")
    error = "unknown" if math.isnan(internal.sampling_error) else internal.sampling_error
    page.fact("Sampling error", error, money, "One standard error of the internal SCR")
    if internal.assets:
        page.fact("Loss on the bond", internal.assets, money, "It is certain, and is in the row for diversification")
    with_totals = [
        replace(cells, values=[*(None if each == LEFT_OUT else each for each in cells.values), field.total])
        for cells, field in zip(columns, fields, strict=True)
    ]
    page.chart_space().append(_chart(*with_totals))


def _chart(parts: Cells, standard: Cells, internal: Cells) -> Chart:
    figures = [figure for figure in (*standard.values, *internal.values) if isinstance(figure, float)]
    series = [
        Series("Standard formula", parts, standard, palette.BLUE, "columns"),
        Series("Internal model", parts, internal, palette.ORANGE, "columns"),
    ]
    y = money_axis("Capital", min(0, *figures), max(figures))
    return Chart("Standard formula and internal model", Axis("Part"), y, series)
