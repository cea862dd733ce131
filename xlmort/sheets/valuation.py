"""The Valuation sheet."""

from collections.abc import Iterator

import numpy as np

from xlmort.sheets.layout.breakdowns import by_group, group_labels, groupings, policy_labels, starts_by_policy
from xlmort.sheets.layout.look import CENTS, PLAIN, RATE, WHOLE, count_format, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.tables.sexes import SEXES
from xlmort.valuation.portfolio import LIVES, Portfolio
from xlmort.valuation.products import product_names


def fill(page: Page, results: Results) -> None:
    valued = results.valued
    assert valued
    p, per_life = valued.points.portfolio, valued.per_life
    values = {
        "Benefits": p.count * per_life.benefits,
        **({"Expenses": p.count * per_life.expenses} if per_life.expenses.any() else {}),
        **({"Commission": p.count * per_life.commission} if per_life.commission.any() else {}),
        "Premiums": p.count * per_life.premiums,
        "BEL": p.count * per_life.bel,
    }
    page.note(
        "The BEL is the present value of benefits, expenses and commission, less that of premiums. "
        "Benefits include surrenders."
    )
    money = money_format([each.sum() for each in values.values()])
    for name, groups in groupings(valued).items():
        page.heading(f"By {name}")
        page.table(
            group_labels(name, groups),
            by_group("Policies", groups, np.ones(len(p)), WHOLE),
            by_group("Lives", groups, p.count, count_format(p.count)),
            *(by_group(heading, groups, each, money) for heading, each in values.items()),
        )

    if not starts_by_policy(page, results):
        return
    text = "Present values are for all the lives of a policy. The sum at risk is what one death would cost, discounted."
    if p.on_two_lives.any():
        text += " On two lives, q is the chance that either dies, and the sum at risk is that of the first."
    if not p.count.all():
        text += " A policy with no lives, such as one that has ended, has neither a q nor a sum at risk."
    page.note(text)
    cents = CENTS if p.amount.max() >= 10 else money_format(p.amount)
    page.table(
        Field("Policy", policy_labels(results)),
        Field("Age", p.first.age / 12, "0.00" if (p.first.age % 12).any() else PLAIN),
        Field("Lives", p.count, count_format(p.count)),
        *(Field(heading, each, cents) for heading, each in values.items()),
        Field("First-year q", np.where(p.count > 0, valued.first_q, np.nan), RATE),
        Field("Sum at risk", np.where(p.count > 0, valued.sum_at_risk, np.nan), cents),
        Field("Product", product_names(p.product)),
        Field("Sex", np.array(SEXES, dtype=object)[p.first.sex]),
        *[Field("Group", p.group)] * any(valued.groups.labels),
        *_further_terms(p),
    )


def _further_terms(p: Portfolio) -> Iterator[Field]:
    """How the columns were understood, where there was more than one way."""
    if p.first.life_class.any():
        yield Field("Class", np.array(p.classes, dtype=object)[p.first.life_class])
    if p.on_two_lives.any():
        yield Field("Second life", np.array(["", *LIVES[1:]], dtype=object)[p.lives])
        yield Field("Second age", np.where(p.on_two_lives, p.second.age / 12, np.nan), "0.00")
