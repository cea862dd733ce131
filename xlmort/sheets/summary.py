"""The Summary sheet. Its headline cells never move, since users' formulas point at them."""

from collections.abc import Mapping, Sequence
from itertools import takewhile

from xlmort.capital.internal_model import InternalModel
from xlmort.capital.standard_formula import MODULES, StandardFormula
from xlmort.cells.addresses import Place
from xlmort.cells.grid import Grid, is_blank
from xlmort.inputs.settings.text import percent
from xlmort.sheets.checks import verdict
from xlmort.sheets.layout import look
from xlmort.sheets.layout.breakdowns import by_group, group_labels
from xlmort.sheets.layout.chart_copies import copied
from xlmort.sheets.layout.page import Page
from xlmort.sheets.scr import SCOPE
from xlmort.sheets.summary_basis import basis_in_words
from xlmort.sheets.warning_order import warnings_and_notes
from xlmort.steps.results import Results, Valued
from xlmort.valuation.groups import Groups
from xlmort.valuation.products import product_names
from xlmort.workbook.sheet import Sheet

PURPOSE = "The headline figures, what to know before relying on them, and where to find the rest."
NOT_CALCULATED = "not calculated"
_CONTENTS = "Contents"
_MAX_GROUPS = 10


def fill(page: Page, results: Results, contents: Mapping[str, str], charted: Sequence[Sheet]) -> dict[str, str]:
    """`contents` has each sheet's purpose, and the charts of the `charted` ones are repeated here.

    Returns the workbook names.
    """
    names, money = _headlines(page, results)
    _messages(page, results)
    page.heading(_CONTENTS)
    for name, purpose in contents.items():
        page.link(name, purpose)
    originals = [(sheet, frame.chart) for sheet in charted for frame in sheet.frames]
    charts = page.chart_space() if originals else []
    if results.valued:
        _breakdown(page, results.valued, results.scr, money)

    page.heading("Basis")
    for label, text in basis_in_words(results).items():
        page.detail(label, text)
    if results.scr:
        page.detail("Scope of the SCR", SCOPE)
    for sheet, chart in originals:
        page.heading(f"Behind the chart: {chart.title[0].lower()}{chart.title[1:]}")
        charts.append(copied(page, sheet, chart))
    return names


def link_cells(sheet: Grid) -> set[Place]:
    """Of an earlier Summary. They are known by the text beside them, since some programs drop a formula's value."""
    top = next(
        (at for at, row in enumerate(sheet.rows) if len(row) > 1 and row[0] == _CONTENTS and is_blank(row[1])), None
    )
    if top is None:
        return set()
    listed = takewhile(lambda at: not is_blank(sheet.rows[at][1]), range(top + 1, len(sheet.rows)))
    return {(at, 0) for at in listed}


def _headlines(page: Page, results: Results) -> tuple[dict[str, str], str]:
    """Returns their names and their number format. A name without a figure is #N/A, which no sum can pass over."""
    valued, scr, confidence = results.valued, results.scr, results.inputs.settings.confidence
    loss = results.loss.distribution if results.loss else None
    internal, margin = results.internal, results.run_off.risk_margin if results.run_off else None
    level, tail = percent(confidence), percent(1 - confidence)
    headlines = {
        "xm_bel": (
            "Best estimate liability",
            valued.bel if valued else None,
            "Benefits and expenses less premiums, discounted",
        ),
        "xm_scr_standard": (
            "SCR, standard formula",
            scr.life if scr else None,
            "Life underwriting risk only. Not a whole SCR, and not comparable with the next line.",
        ),
        "xm_scr_internal": ("SCR, internal model", internal and internal.scr, _about(internal, scr)),
        "xm_var": (
            "Value at risk",
            loss and loss.quantile(confidence),
            f"One year's deaths, assumptions fixed, at {level}",
        ),
        "xm_es": ("Expected shortfall", loss and loss.expected_shortfall(confidence), f"The mean of the worst {tail}"),
        "xm_risk_margin": ("Risk margin", margin, "The cost of capital until the last policy ends"),
        "xm_technical_provisions": (
            "Technical provisions",
            valued.bel + margin if valued and margin is not None else None,
            "BEL and risk margin",
        ),
    }
    money = look.money_format([figure or 0 for _, figure, _ in headlines.values()])
    page.heading("Headline figures")
    names = {}
    for name, (label, figure, comment) in headlines.items():
        page.sheet.heights[page.row] = 19
        cell = page.fact(label, NOT_CALCULATED if figure is None else figure, money, comment, key=figure is not None)
        names[name] = "NA()" if figure is None else cell.reference
    return names, money


def _messages(page: Page, results: Results) -> None:
    page.row += 1
    if results.net:
        page.note(
            f"These figures are gross of reinsurance, but for the risk margin. The net BEL is {results.net.bel:,.0f}."
        )
    page.note(verdict(results), look.TEXT if results.passed else look.WARNING)
    warnings, notes = warnings_and_notes(results)
    for heading, texts, style in (
        ("Warnings that bear on a figure", warnings, look.WARNING),
        ("Notes", notes, look.TEXT),
    ):
        if texts:
            page.heading(heading)
        for text in texts:
            page.note(text, style)


def _about(internal: InternalModel | None, scr: StandardFormula | None) -> str:
    if internal is None or scr is None:
        return "Biometric risks"
    error = f", with a sampling error of {internal.sampling_error:,.0f}" * (internal.sampling_error > 0)
    return (
        f"Biometric risks only{error}. For the same risks the standard formula gives {internal.same_risks(scr):,.0f}."
    )


def _breakdown(page: Page, valued: Valued, scr: StandardFormula | None, money: str) -> None:
    portfolio = valued.points.portfolio
    by_product = not 1 < len(valued.groups.labels) <= _MAX_GROUPS
    name, groups = ("product", Groups(product_names(portfolio.product))) if by_product else ("group", valued.groups)
    charges = zip(MODULES, scr.charges, strict=True) if scr else ()
    page.heading(f"By {name}")
    page.table(
        group_labels(name, groups),
        by_group("Lives", groups, portfolio.count, look.count_format(portfolio.count)),
        by_group("BEL", groups, portfolio.count * valued.per_life.bel, money),
        *(by_group(f"{module.capitalize()}\nSCR", groups, row, money) for module, row in charges if row.any()),
    )
