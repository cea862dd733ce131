"""The tables by policy, product or group that several sheets have."""

from collections.abc import Iterable

from xlmort.arrays import Floats
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results, Valued
from xlmort.valuation.groups import Groups
from xlmort.valuation.products import product_names


def starts_by_policy(page: Page, results: Results) -> bool:
    """Whether a table of the policies is to follow the heading."""
    page.heading("By policy")
    if elsewhere := results.inputs.policy_results:
        page.note(f"These are in {elsewhere.name}, beside the portfolio file.")
    return not elsewhere


def policy_labels(results: Results) -> list[str]:
    assert results.inputs.policies
    return results.inputs.policies.labels


def groupings(valued: Valued) -> dict[str, Groups]:
    """By product, and by group if any policy has one."""
    by_product = {"product": Groups(product_names(valued.points.portfolio.product))}
    return by_product | ({"group": valued.groups} if any(valued.groups.labels) else {})


def group_names(labels: Iterable[str]) -> list[str]:
    return [label or "(none)" for label in labels]


def group_labels(name: str, groups: Groups) -> Field:
    return Field(name.capitalize(), group_names(groups.labels), total="Total")


def by_group(heading: str, groups: Groups, values: Floats, number_format: str) -> Field:
    return Field(heading, groups.totals(values), number_format, float(values.sum()))
