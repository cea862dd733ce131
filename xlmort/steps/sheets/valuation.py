"""The Valuation and Cash flows sheets."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.steps.results import Results, Valued
from xlmort.steps.sheets.look import CENTS, PLAIN, RATE, WHOLE, count_format, money_axis, money_format
from xlmort.steps.sheets.page import Field, Page
from xlmort.tables.sexes import SEXES
from xlmort.valuation.groups import Groups
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series


def fill(page: Page, results: Results) -> None:
    valued = results.valued
    assert valued
    p, per_life = valued.paths.portfolio, valued.per_life
    products = p.product_names
    values = {
        "Benefits": p.count * per_life.benefits,
        **({"Expenses": p.count * per_life.expenses} if p.expense is not None else {}),
        "Premiums": p.count * per_life.premiums,
        "BEL": p.count * per_life.bel,
    }
    page.note(
        "BEL is the present value of benefits, surrenders among them, and of any expenses, less that of premiums."
    )
    for name, groups in (("product", Groups(products)), ("group", valued.groups)):
        if any(groups.labels):
            page.heading(f"By {name}")
            money = money_format([each.sum() for each in values.values()])
            page.table(
                group_labels(name, groups),
                by_group("Policies", groups, np.ones(len(p)), WHOLE),
                by_group("Lives", groups, p.count, count_format(p.count)),
                *(by_group(heading, groups, each, money) for heading, each in values.items()),
            )

    if not starts_by_policy(page, results):
        return
    page.note(
        "Present values are for all the lives of a policy. The sum at risk is what one death would cost, discounted."
    )
    cents = CENTS if p.amount.max() >= 10 else money_format(p.amount)
    page.table(
        Field("Policy", policy_labels(results)),
        Field("Age", p.age, PLAIN),
        Field("Lives", p.count, count_format(p.count)),
        *(Field(heading, each, cents) for heading, each in values.items()),
        Field("First-year q", per_life.q, RATE),
        Field("Sum at risk", per_life.sum_at_risk, cents),
        Field("Product", products),
        Field("Sex", np.array(SEXES, dtype=object)[p.sex]),
        *[Field("Group", p.group)] * any(valued.groups.labels),
    )


def starts_by_policy(page: Page, results: Results) -> bool:
    """Whether a table of the policies is to follow the heading."""
    page.heading("By policy")
    if elsewhere := results.inputs.policy_results:
        page.note(f"These are in {elsewhere.name}, beside the portfolio file.")
    return not elsewhere


def policy_labels(results: Results) -> list[str]:
    policies = results.inputs.policies
    assert policies
    return [name or f"row {row + 1}" for name, row in zip(policies.portfolio.id, policies.table.rows, strict=True)]


def group_labels(name: str, groups: Groups) -> Field:
    return Field(name.capitalize(), [label or "(none)" for label in groups.labels], total="Total")


def by_group(heading: str, groups: Groups, values: Floats, number_format: str) -> Field:
    return Field(heading, groups.totals(values), number_format, float(values.sum()))


def fill_cash_flows(page: Page, results: Results) -> None:
    assert results.valued
    flows = results.valued.cash_flows
    page.note(_timing(results.valued))
    charts = page.chart_space()
    benefits = {
        "Death benefits": (flows.death_benefits, palette.BLUE),
        "Maturities": (flows.maturities, palette.GOLD),
        "Annuities": (flows.annuities, palette.TEAL),
    }
    others = {"Surrenders": (flows.surrenders, palette.ORANGE), "Expenses": (flows.expenses, palette.GREY)}
    benefits |= {name: kind for name, kind in others.items() if kind[0].any()}
    outgo = flows.net_outgo + flows.premiums
    money = money_format([outgo, flows.premiums])

    def summed(heading: str, amounts: Floats) -> Field:
        return Field(heading, amounts, money, float(amounts.sum()))

    page.heading("By year")
    time, premiums, *columns = page.table(
        Field("Time", np.arange(len(outgo)), PLAIN, "Total"),
        summed("Premiums", flows.premiums),
        *(summed(name, amounts) for name, (amounts, _) in benefits.items()),
        summed("Net outgo", flows.net_outgo),
        Field("Discount factor", flows.discount, RATE),
        summed("Present value", flows.present_value),
    )
    kinds = [(name, cells, colour) for (name, (_, colour)), cells in zip(benefits.items(), columns, strict=False)]
    kinds = [kind for kind in kinds if any(kind[1].values)] or kinds[:1]
    series = [Series(name, time, cells, colour, "bars") for name, cells, colour in kinds]
    series += [Series("Premiums", time, premiums, palette.NAVY)] * bool(flows.premiums.any())
    x = Axis("Years from the valuation date", PLAIN, step=10 if len(outgo) > 50 else 5 if len(outgo) > 15 else 1)
    charts.append(Chart("Expected cash flows", x, money_axis("Amount", 0, max(*outgo, *flows.premiums)), series))


def _timing(valued: Valued) -> str:
    text = "Time 0 is the valuation date. Premiums and expenses start a year, and deaths and lapses end it."
    if (valued.paths.portfolio.frequency[valued.paths.portfolio.annuity > 0] > 1).any():
        text += (
            " Annuity instalments within a year are shown at its end but discounted from their own dates, so"
            " their present value is not quite the outgo times the discount factor."
        )
    return text
