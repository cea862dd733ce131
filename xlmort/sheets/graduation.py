"""The Graduation and Graduated table sheets."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from xlmort.columns import by_sex
from xlmort.graduation.names import P_SPLINE, SMOOTHERS
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.reading import Inputs
from xlmort.sheets.layout import look
from xlmort.sheets.layout.axes import rate_axis, round_axis
from xlmort.sheets.layout.look import CENTS, FOUR, PLAIN, RATE, SEX_COLOURS, count_format, paler
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.studies.own_tables import life_table_columns
from xlmort.studies.study import AMOUNTS
from xlmort.tables.sexes import sex_of
from xlmort.workbook.palette import GREY, NAVY
from xlmort.workbook.sheet import Cells, Chart, Series

if TYPE_CHECKING:
    from xlmort.graduation.graduated import Graduation

_FIGURES = {
    "smoothing": ("Lambda", "0.000E+00"),
    "smoothing across": ("Lambda\nacross", "0.000E+00"),
    "edf": ("Degrees of\nfreedom", CENTS),
    "deviance": ("Deviance", CENTS),
    "criterion": ("Criterion", CENTS),
}
_LAW = "μ = (exp(c) + exp(z)) / (1 + exp(z + rho)), with z = a + b (age + ½ − 70), less the terms that this law lacks."
_NONE = "The data allow no graduation; the Summary says why."


def describe(inputs: Inputs) -> str:
    settings = inputs.settings
    source = f"the records, by {settings.study_weight}" if inputs.own_lives else f"the {EXPERIENCE} sheet"
    return f"{settings.graduation.capitalize()} by {settings.graduate_by}, from {source}"


def fill(page: Page, results: Results) -> None:
    from xlmort.graduation.graduated import adherence_columns, summary_columns

    inputs, graduations = results.inputs, results.graduations
    page.heading("The graduation")
    page.detail("Method", describe(inputs))
    page.detail("Criterion", _criterion(inputs))
    use = "It is the valuation's life table." if inputs.graduated else "To value on it, set experience to graduated."
    page.detail("Use", use)
    if inputs.own_lives and inputs.settings.study_weight == AMOUNTS:
        page.detail("Amounts", "Deaths and exposure are amounts, in the unit that makes them vary as a count does.")
    if not graduations:
        page.note(_NONE, look.WARNING)
        return

    page.heading("Fit")
    summary = by_sex({key: summary_columns(each) for key, each in graduations.items()})
    figures = {name: summary["value"][summary["figure"] == name] for name in _FIGURES if name in summary["figure"]}
    page.columns({"sex": np.array(list(graduations), dtype=object), **figures}, sex="Lives", **_FIGURES)
    if (of_law := ~np.isin(summary["figure"], list(_FIGURES))).any():
        page.heading("Parameters")
        page.note(_LAW)
        page.columns(
            {name: values[of_law] for name, values in summary.items()},
            sex="Lives",
            figure="Parameter",
            value=("Estimate", RATE),
            standard_error=("Standard\nerror", RATE),
        )

    page.heading("Tests of adherence")
    page.note(
        "Neighbouring ages are taken together until they expect 5 deaths. Signs counts the positive deviations, and "
        "runs their groups. A p-value below 5% speaks against the graduation."
    )
    tests = by_sex({key: adherence_columns(each) for key, each in graduations.items()})
    page.columns(
        tests,
        sex="Lives",
        test="Test",
        statistic=("Statistic", CENTS),
        expected=("Expected", CENTS),
        p_value=("p", FOUR),
    )
    spaces = {}
    for key in graduations:
        page.heading(key.capitalize())
        spaces[key] = page.chart_space()
    for key, each in graduations.items():
        page.heading(f"Rates: {key}")
        spaces[key] += _charts(key, each, _rates(page, each))


def fill_table(page: Page, results: Results) -> None:
    """In a layout that the Life table sheet accepts, so that it can be frozen or passed on."""
    if not results.graduations:
        page.note(_NONE, look.WARNING)
        return
    page.note("The probability of dying within the year. These rates can be pasted into a Life table sheet.")
    page.sheet.frozen = page.row + 1, 0
    formats = {"sex": "General", "class": "General", "qx": "0.00000000"}
    columns = life_table_columns(results.graduations)
    headings = {name: name if name == "qx" else name.capitalize() for name in columns}
    page.table(*(Field(headings[name], values, formats.get(name, PLAIN)) for name, values in columns.items()))


def _criterion(inputs: Inputs) -> str:
    method = inputs.settings.graduation
    if method not in SMOOTHERS:
        return "The BIC. The law is fitted by Poisson likelihood."
    chosen = "Lambda is as set." if inputs.settings.graduation_smoothing else "Lambda is chosen to minimise it."
    return f"{'The BIC' if method == P_SPLINE else 'Minus the log marginal likelihood'}. {chosen}"


def _rates(page: Page, graduation: Graduation) -> dict[str, Cells]:
    from xlmort.graduation.graduated import cell_columns

    columns = cell_columns(graduation)
    columns["crude"] = np.where(columns["crude"] > 0, columns["crude"], np.nan)  # a log scale has no 0
    if "duration" in columns:
        last = columns["duration"].max()
        columns["duration"] = np.array(
            [n + 1 if n < last else f"{n + 1}+" for n in columns["duration"].tolist()], object
        )
    return page.columns(
        columns,
        age=("Age", PLAIN),
        year=("Year", PLAIN),
        duration=("Policy year", PLAIN),
        exposure=("Central\nexposure", CENTS),
        deaths=("Deaths", count_format(columns["deaths"])),
        fitted=("Fitted\ndeaths", CENTS),
        crude=("Crude\nforce", RATE),
        rate=("Graduated\nforce", RATE),
        lower=("2.5%", RATE),
        upper=("97.5%", RATE),
        qx=("q", RATE),
        deviation=("Deviation", "0.00"),
    )


def _charts(key: str, graduation: Graduation, cells: dict[str, Cells]) -> list[Chart]:
    """In two dimensions they show the last year, or the ultimate rates, with the first beside them."""
    ages, colour = graduation.ages, SEX_COLOURS[sex_of(key)]
    assert ages is not None
    count = len(cells["age"].values)
    last = {name: each.part(count - len(ages), count) for name, each in cells.items()}
    x, axis = last["age"], round_axis("Age", ages[0], ages[-1])
    series = [
        Series("Crude", x, last["crude"], GREY, "points"),
        Series("Graduated", x, last["rate"], colour),
        Series("2.5%", x, last["lower"], paler(colour), "dashes"),
        Series("97.5%", x, last["upper"], paler(colour), "dashes"),
    ]
    title = key
    if second := next((name for name in ("year", "duration") if name in cells), None):
        lead = "Year" if second == "year" else "Policy year"
        series.append(Series(f"{lead} {cells[second].values[0]}", x, cells["rate"].part(0, len(ages)), NAVY))
        title = f"{key}, {lead.lower()} {cells[second].values[-1]}"
    rates = np.array([one.y.values for one in series if one.look != "dashes"], dtype=float)
    deviations = np.nan_to_num(np.array(cells["deviation"].values, dtype=float))
    reach = max(3.0, float(np.abs(deviations).max()))
    return [
        Chart(f"Force of mortality: {title}", axis, rate_axis("Force", rates), series),
        Chart(
            f"Standardised deviations: {key}",
            axis,
            round_axis("(A − E) / √E", -reach, reach),
            [Series("Deviation", cells["age"], cells["deviation"], colour, "points")],
        ),
    ]
