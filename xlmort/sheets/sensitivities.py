"""The Sensitivities sheet."""

import numpy as np

from xlmort.capital.sensitivities import ASSUMPTIONS, NAMES, Sensitivities
from xlmort.sheets.layout.axes import money_axis
from xlmort.sheets.layout.breakdowns import group_names
from xlmort.sheets.layout.look import CENTS, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.sheets.layout.widths import on_two_lines
from xlmort.workbook.palette import BLUE, ORANGE
from xlmort.workbook.sheet import Axis, Chart, Series

_ACROSS = 6  # sensitivities in one table of the groups


def fill(page: Page, found: Sensitivities | None) -> None:
    assert found
    money = money_format([found.bel, *found.bels.values()])
    page.note("Each case changes its assumption for every policy, whether the BEL then rises or falls.")
    page.fact("BEL", found.bel, money, key=True)
    if found.duration is None:
        page.note("A BEL of 0 has no duration.")
    else:
        page.fact("Effective duration", found.duration, CENTS, "Years: (BEL at −1% − BEL at +1%) / (2% × BEL)")
        page.fact("Effective convexity", found.convexity, CENTS, "(BEL at −1% + BEL at +1% − 2 × BEL) / (1%² × BEL)")
        page.note("Where premiums nearly offset the outgo, these two can take any size or sign: go by the amounts.")
    _tornado(page, found, money)
    _table(page, "Every sensitivity", found, [name for name in found.changes if name in NAMES], money)
    for assumption, reason in found.left_out.items():
        page.note(f"{assumption.title}: left out, since {reason}.")
    if own := [name for name in found.changes if name not in NAMES]:
        _table(page, "Your own cases", found, own, money)
    if any(found.groups):
        _by_group(page, found, money)


def _tornado(page: Page, found: Sensitivities, money: str) -> None:
    pairs = {
        each.title: [float(found.changes[name].sum()) for name in each.names]
        for each in ASSUMPTIONS
        if each not in found.left_out
    }
    titles = sorted(pairs, key=lambda title: -np.ptp([0, *pairs[title]]))
    ups, downs = np.transpose([pairs[title] for title in titles])
    page.heading("What moves the BEL most")
    charts = page.chart_space()
    page.row += 1
    labels, up, down = page.table(
        Field("Assumption", titles), Field("Change if up", ups, money), Field("Change if down", downs, money)
    )
    scale = money_axis("Change in BEL", min(0, *ups, *downs), max(0, *ups, *downs))
    series = [Series("Up", labels, up, BLUE, "tornado"), Series("Down", labels, down, ORANGE, "tornado")]
    charts.append(Chart("Change in BEL, the widest swing first", Axis("Assumption"), scale, series))


def _table(page: Page, heading: str, found: Sensitivities, names: list[str], money: str) -> None:
    page.heading(heading)
    changes = np.array([found.changes[name].sum() for name in names])
    relative = [Field("% of |BEL|", changes / abs(found.bel), "0.00%")] if found.duration is not None else []
    page.table(
        Field("Case", names),
        Field("BEL", found.bel + changes, money),
        Field("Change", changes, money),
        *relative,
        remarks=Field("What changes", [found.meanings[name] for name in names]),
    )


def _by_group(page: Page, found: Sensitivities, money: str) -> None:
    groups = Field("Group", group_names(found.groups), total="Total")
    page.heading("By group")
    page.table(
        groups,
        Field("BEL", found.base, money, found.bel),
        Field("Duration", found.durations[:-1], CENTS, found.duration),
        Field("Convexity", found.convexities[:-1], CENTS, found.convexity),
    )
    page.heading("Change in each group's BEL")
    fields = [
        Field(on_two_lines(name) if name in NAMES else name, each, money, float(each.sum()))
        for name, each in found.changes.items()
    ]
    for first in range(0, len(fields), _ACROSS):
        page.table(groups, *fields[first : first + _ACROSS])
        page.row += 1
