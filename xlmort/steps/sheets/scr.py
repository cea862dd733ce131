"""The SCR sheet."""

from xlmort.capital.standard_formula import CORRELATION, MODULES
from xlmort.steps.results import Results
from xlmort.steps.sheets.look import WHOLE, money_axis, money_format
from xlmort.steps.sheets.page import Field, Page
from xlmort.steps.sheets.valuation import by_group, group_labels
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series

SCOPE = (
    "Mortality, longevity and catastrophe risk only. Expense, lapse, disability and revision risk are not "
    "included, nor are market risk, reinsurance and the risk margin."
)


def fill(page: Page, results: Results) -> None:
    assert results.scr and results.valued
    scr, groups = results.scr, results.valued.groups
    names = [module.name.capitalize() for module in MODULES]
    diversification = scr.life - float(scr.modules.sum())
    money = money_format(scr.modules)
    page.note(SCOPE)

    page.heading("Standard formula")
    risks, charges, *_ = page.table(
        Field("Risk", [*names, "Diversification"], total="Life SCR"),
        Field("Capital", [*scr.modules.tolist(), diversification], money, scr.life),
        Field("Policies affected", [*(scr.charges > 0).sum(axis=1).tolist(), None], WHOLE),
        Field("Shock", [*(module.description for module in MODULES), None]),
    )
    page.note("Each charge is the rise in BEL of the policies whose BEL rises (Delegated Regulation (EU) 2015/35).")
    y = money_axis("Capital", diversification, scr.modules.max())
    series = Series("Capital", risks, charges, palette.BLUE, "bars")
    page.chart_space().append(Chart("Capital by risk", Axis("Risk"), y, [series]))

    page.heading("Correlations")
    page.table(Field("Risk", names), *(Field(name, row, "0.00") for name, row in zip(names, CORRELATION, strict=True)))
    if any(groups.labels):
        page.heading("By group, before diversification")
        charged = zip(names, scr.charges, strict=True)
        page.table(group_labels("group", groups), *(by_group(name, groups, row, money) for name, row in charged))
